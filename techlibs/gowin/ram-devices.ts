/** Gowin's LUT RAM and block RAM, for the final check. */
import { range } from '../../src/collections.js';
import type { DeviceModel, DeviceModels, Instance } from '../../src/fabric/device/device.js';
import {
  type Logic,
  type Memory,
  not,
  ONE,
  type Signal,
  UNKNOWN,
  type Word,
  ZERO,
} from '../../src/fabric/device/logic.js';
import { constant, equal, filled } from '../../src/fabric/device/words.js';

const LUT_WORDS = 16;

const lutRam: DeviceModel = (cell, logic) => {
  const width = Number(cell.type.at(-1));
  const columns = range(width).map((bit) => cell.digits(`INIT_${bit}`, LUT_WORDS));
  const initial = range(LUT_WORDS).flatMap((word) => columns.map((column) => column[word]));
  const memory = logic.memory(width, LUT_WORDS, initial.join(''));
  const [written, read] = (cell.type.includes('SDP') ? ['WAD', 'RAD'] : ['AD', 'AD']).map((port) => cell.word(port, 4));
  const enables = filled(width, cell.bit('WRE'));
  memory.writes.push({ clock: cell.bit('CLK'), address: written, data: cell.word('DI', width), enables });
  cell.drive('DO', logic.read(memory, read));
};

const ADDRESS_BITS = 14;
const INIT_ROWS = 64;
/** By WRITE_MODE, what a port shows while it writes. In mode 0 its output stays. */
const [SHOWS_NEW, SHOWS_OLD] = [1, 2];

interface Port {
  readonly width: number;
  readonly clock: Signal;
  /** Its low bits are byte enables, where a word has several bytes. */
  readonly address: Word;
  readonly data: Word;
  readonly isSelected: Signal;
  readonly writes: Signal;
  /** The names of the pins and parameters by which it reads, if it does. */
  readonly output?: Readonly<Record<'pins' | 'enable' | 'reset' | 'readMode' | 'writeMode', string>>;
}

/** A port's view of the memory, whose words are as wide as the widest port. */
interface Access {
  readonly port: Port;
  readonly row: Word;
  /** Which of the port's own words in the row. */
  readonly place: Word;
  /** For each bit of the row, whether the port writes it. */
  readonly enables: Word;
}

const byteOf = ({ type }: Instance): number => (type.includes('X9') ? 9 : 8);
/** The address bits that lie within a word. A ninth bit has no address. */
const bitsWithin = (width: number): number => Math.floor(Math.log2(width));

function accessOf(cell: Instance, logic: Logic, port: Port, rowWidth: number): Access {
  const { width, address, isSelected, writes } = port;
  const place = address.slice(bitsWithin(width), bitsWithin(rowWidth));
  const byte = Math.min(width, byteOf(cell));
  const enables = range(rowWidth / byte).flatMap((at) => {
    const isHere = equal(logic, place, constant(Math.floor((at * byte) / width), place.length));
    const isEnabled = width > byte ? address[at % (width / byte)] : ONE;
    return filled(byte, logic.all([isSelected, writes, isHere, isEnabled]));
  });
  return { port, row: address.slice(bitsWithin(rowWidth)), place, enables };
}

function read(cell: Instance, logic: Logic, memory: Memory, own: Access, others: readonly Access[]): void {
  const { width, clock, data, isSelected, writes, output } = own.port;
  if (!output) return;
  const mode = cell.number(output.writeMode);
  let row = logic.read(memory, own.row);
  if (mode === SHOWS_NEW) row = row.map((bit, at) => logic.mux(own.enables[at], bit, data[at % width]));
  for (const other of others.filter(({ port }) => port.clock === clock)) {
    const isSame = equal(logic, own.row, other.row);
    row = row.map((bit, at) => logic.mux(logic.and(other.enables[at], isSame), bit, UNKNOWN));
  }
  const cleared = { when: cell.bit(output.reset), value: filled(width, ZERO) };
  const reset = cell.text('RESET_MODE', 'SYNC') === 'SYNC' ? { reset: cleared } : { overrides: [cleared] };
  const stage = (word: Word, enable: Signal): Word =>
    logic.register({ clock, data: word, enable, ...reset, initial: cleared.value });
  const candidates = (bit: number): Word => row.filter((_, at) => at % width === bit);
  const word = stage(
    range(width).map((bit) => logic.pick(candidates(bit), own.place)),
    mode === SHOWS_NEW || mode === SHOWS_OLD ? isSelected : logic.and(isSelected, not(writes)),
  );
  cell.drive(output.pins, cell.number(output.readMode) ? stage(word, cell.bit(output.enable)) : word);
}

const blockRam =
  (portsOf: (cell: Instance, logic: Logic) => Port[]): DeviceModel =>
  (cell, logic) => {
    const [ports, byte] = [portsOf(cell, logic), byteOf(cell)];
    const widths = [...(byte === 8 ? [1, 2, 4] : []), byte, 2 * byte, 4 * byte];
    if (!ports.every(({ width }) => widths.includes(width))) return false;
    const width = Math.max(...ports.map((port) => port.width));
    const initial = range(INIT_ROWS).map((row) =>
      cell.digits(`INIT_RAM_${row.toString(16).toUpperCase().padStart(2, '0')}`, 32 * byte),
    );
    const memory = logic.memory(width, 2 ** (ADDRESS_BITS - bitsWithin(width)), initial.join(''));
    const accesses = ports.map((port) => accessOf(cell, logic, port, width));
    const writers = accesses.filter(({ port }) => port.writes !== ZERO);
    for (const { port, row, enables } of writers) {
      const data = range(width).map((at) => port.data[at % port.width]);
      memory.writes.push({ clock: port.clock, address: row, data, enables });
    }
    for (const own of accesses)
      read(
        cell,
        logic,
        memory,
        own,
        writers.filter((other) => other !== own),
      );
    return undefined;
  };

/** `side` is A, B, or empty for the only port. The older types have one BLKSEL for both sides. */
function portOf(cell: Instance, logic: Logic, side: string, usualBytes: number): Port {
  const index = side && `_${'AB'.indexOf(side)}`;
  const width = cell.number(`BIT_WIDTH${index}`, usualBytes * byteOf(cell));
  const [selects, block] = cell.has('BLKSEL') ? ['BLKSEL', 'BLK_SEL'] : [`BLKSEL${side}`, `BLK_SEL${index}`];
  return {
    width,
    clock: cell.bit(`CLK${side}`),
    address: cell.word(`AD${side}`, ADDRESS_BITS),
    data: cell.word(`DI${side}`, width),
    isSelected: logic.and(cell.bit(`CE${side}`), equal(logic, cell.word(selects, 3), cell.constants(block, 3))),
    writes: cell.bit(`WRE${side}`),
    output: {
      pins: `DO${side}`,
      enable: `OCE${side}`,
      reset: `RESET${side}`,
      readMode: `READ_MODE${index.slice(1)}`,
      writeMode: `WRITE_MODE${index.slice(1)}`,
    },
  };
}

const singlePort = blockRam((cell, logic) => [portOf(cell, logic, '', 4)]);
const dualPort = blockRam((cell, logic) => ['A', 'B'].map((side) => portOf(cell, logic, side, 2)));

/** Side A writes, whenever it is enabled if it has no WREA, and side B reads. */
const semiDualPort = blockRam((cell, logic) => {
  const [a, b] = ['A', 'B'].map((side) => portOf(cell, logic, side, 4));
  return [
    { ...a, data: cell.word('DI', a.width), writes: cell.bit('WREA', ONE), output: undefined },
    { ...b, writes: ZERO, output: { ...b.output!, pins: 'DO', enable: 'OCE', readMode: 'READ_MODE' } },
  ];
});

const all = (types: string, model: DeviceModel): DeviceModels =>
  Object.fromEntries(types.split(' ').map((type) => [type, model]));

export const ramDevices: DeviceModels = {
  ...all('RAM16S1 RAM16S2 RAM16S4 RAM16SDP1 RAM16SDP2 RAM16SDP4', lutRam),
  ...all('SP SPX9 pROM pROMX9', singlePort),
  ...all('DP DPX9 DPB DPX9B', dualPort),
  ...all('SDP SDPX9 SDPB SDPX9B', semiDualPort),
};
