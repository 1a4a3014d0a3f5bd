/** Block RAM and LUT RAM for the final check. Where their contents are not given, the bitstream has zeros. */
import { range } from '../../src/collections.js';
import { type DeviceModel, type DeviceModels, Instance } from '../../src/fabric/device/device.js';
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
import { invertiblePin } from './device-pins.js';

/** By a port's width: how many of the low address pins select no word. */
const IDLE_ADDRESS_PINS: Readonly<Record<number, number>> = { 1: 0, 2: 1, 4: 2, 9: 3, 18: 4, 36: 5 };
const ADDRESS_PINS = 14;
const BYTE = 9;

/** Lowest digit first. The value may also be a text such as "0x1F". */
function contentsOf(cell: Instance, name: string, width: number): string {
  const [, hexadecimal] = /^0x([\da-f]+)$/i.exec(cell.text(name)) ?? [];
  if (hexadecimal) return constant(BigInt(`0x${hexadecimal}`), width).join('');
  return cell.digits(name, width).replace(/[^1]/g, '0');
}

const lutRam: DeviceModel = (cell, logic) => {
  const memory = logic.memory(4, 16, contentsOf(cell, 'INITVAL', 64));
  memory.writes.push({
    clock: invertiblePin(cell, 'WCK', ZERO),
    address: cell.word('WAD', 4),
    data: cell.word('DI', 4),
    enables: filled(4, invertiblePin(cell, 'WRE', ZERO)),
  });
  cell.drive('DO', logic.read(memory, cell.word('RAD', 4)));
};

/** In words of this width. Those narrower than a byte skip every ninth bit. */
function blockMemory(cell: Instance, logic: Logic, width: number): Memory {
  const rows = range(64).map((row) =>
    contentsOf(cell, `INITVAL_${row.toString(16).toUpperCase().padStart(2, '0')}`, 320),
  );
  const bytes = rows.join('').replace(/(.{18})../g, '$1');
  const depth = 2 ** (ADDRESS_PINS - IDLE_ADDRESS_PINS[width]);
  return logic.memory(width, depth, width < BYTE ? bytes.replace(/(.{8})./g, '$1') : bytes);
}

/** One side of a block RAM, on a memory whose words are as wide as those of the wider side. */
class Port {
  readonly clock: Signal;
  readonly address: Word;
  /** The address pins that select a part of the memory's word. */
  private readonly lane: Word;
  private readonly isActive: Signal;
  private readonly isWriting: Signal;
  private readonly reset: Signal;
  private readonly isAsync: boolean;
  readonly data: Word;
  readonly enables: Word;

  constructor(
    private readonly cell: Instance,
    private readonly logic: Logic,
    private readonly memory: Memory,
    private readonly side: string,
    private readonly width: number,
    writeEnable: Signal,
  ) {
    const pins = cell.numbered(`AD${side}`, ADDRESS_PINS);
    const selects = range(3).map((at) => invertiblePin(cell, `CS${side}${at}`, ZERO));
    const isSelected = equal(logic, selects, constant(BigInt(cell.text(`CSDECODE_${side}`, '0b000')), 3));
    this.clock = invertiblePin(cell, `CLK${side}`, ZERO);
    this.address = pins.slice(IDLE_ADDRESS_PINS[memory.width]);
    this.lane = pins.slice(IDLE_ADDRESS_PINS[width], IDLE_ADDRESS_PINS[memory.width]);
    this.isActive = logic.and(invertiblePin(cell, `CE${side}`, ONE), isSelected);
    this.isWriting = writeEnable;
    this.reset = invertiblePin(cell, `RST${side}`, ZERO);
    this.isAsync = cell.text('RESETMODE') === 'ASYNC';

    const written = [...cell.numbered(`DI${side}`, 18), ...cell.numbered('DIB', 18)];
    const writes = logic.all([this.isActive, writeEnable, this.isAsync || width === 36 ? ONE : not(this.reset)]);
    const [data, enables] = [[...filled(memory.width, ZERO)], [...filled(memory.width, ZERO)]];
    for (const lane of range(2 ** this.lane.length)) {
      const writesLane = logic.and(writes, equal(logic, this.lane, constant(lane, this.lane.length)));
      for (const bit of range(width)) {
        data[this.placeOf(lane, bit)] = written[bit];
        enables[this.placeOf(lane, bit)] = logic.and(width > BYTE ? pins[Math.floor(bit / BYTE)] : ONE, writesLane);
      }
    }
    [this.data, this.enables] = [data, enables];
  }

  private placeOf(lane: number, bit: number): number {
    const place = lane * this.width + bit;
    return this.width < BYTE && this.memory.width >= BYTE ? place + (place >> 3) : place;
  }

  /** Bits that the other side writes at the same edge are unknown. */
  private wordBeside(other: Port): Word {
    const { logic } = this;
    const meets = other.clock === this.clock ? equal(logic, this.address, other.address) : ZERO;
    const stored = logic.read(this.memory, this.address);
    return stored.map((bit, at) => logic.mux(logic.and(other.enables[at], meets), bit, UNKNOWN));
  }

  output(other: Port): Word {
    const { cell, logic, side } = this;
    const mode = cell.text(`WRITEMODE_${side}`, 'NORMAL');
    const stored = this.wordBeside(other);
    const word =
      mode === 'WRITETHROUGH' ? stored.map((bit, at) => logic.mux(this.enables[at], bit, this.data[at])) : stored;
    const choices = (bit: number): Word => range(2 ** this.lane.length).map((lane) => word[this.placeOf(lane, bit)]);
    const zeros = filled(this.width, ZERO);
    const clearing = { when: this.reset, value: zeros };
    const common = {
      clock: this.clock,
      initial: zeros,
      ...(this.isAsync ? { overrides: [clearing] } : { reset: clearing }),
    };
    const read = logic.register({
      ...common,
      data: range(this.width).map((bit) => logic.pick(choices(bit), this.lane)),
      enable: mode === 'NORMAL' ? logic.and(this.isActive, not(this.isWriting)) : this.isActive,
    });
    if (cell.text(`REGMODE_${side}`) !== 'OUTREG') return read;
    return logic.register({ ...common, data: read, enable: invertiblePin(cell, `OCE${side}`, ONE) });
  }
}

/** With a side A of 36 bits, that side only writes and B only reads. Each then takes the other's data pins too. */
const blockRam: DeviceModel = (cell, logic) => {
  const widths = ['A', 'B'].map((side) => cell.number(`DATA_WIDTH_${side}`, 18));
  const isOneWay = widths[0] === 36;
  const isDecoded = ['A', 'B'].every((side) => /^0b[01]{3}$/.test(cell.text(`CSDECODE_${side}`, '0b000')));
  if (!isDecoded || !widths.every((width) => width in IDLE_ADDRESS_PINS) || (widths[1] === 36 && !isOneWay))
    return false;
  const memory = blockMemory(cell, logic, Math.max(...widths));
  const [a, b] = ['A', 'B'].map((side, at) => {
    const writeEnable = isOneWay ? [ONE, ZERO][at] : invertiblePin(cell, `WE${side}`, ZERO);
    return new Port(cell, logic, memory, side, widths[at], writeEnable);
  });
  for (const { clock, address, data, enables } of [a, b])
    if (enables.some((enable) => enable !== ZERO)) memory.writes.push({ clock, address, data, enables });
  const fromB = b.output(a);
  const outputs = widths[1] === 36 ? [fromB.slice(0, 18), fromB.slice(18)] : [isOneWay ? [] : a.output(b), fromB];
  for (const [at, word] of outputs.entries())
    cell.driveNumbered(
      `DO${'AB'[at]}`,
      range(18).map((bit) => word[bit] ?? UNKNOWN),
    );
  return undefined;
};

/** The name that a port or parameter of PDPW16KD has on DP16KD. */
function dualPortName(name: string): string {
  const [, stem, digits] = /^(BE|ADW|DI|DO)(\d+)$/.exec(name) ?? [];
  const place = Number(digits);
  if (stem === 'BE' || stem === 'ADW') return `ADA${stem === 'BE' ? place : place + 5}`;
  if (stem) return `${stem}${place < 18 === (stem === 'DI') ? 'A' : 'B'}${place % 18}`;
  if (name === 'RST' || name === 'REGMODE') return name === 'RST' ? 'RSTB' : 'REGMODE_B';
  return name.replace(/(?<=^(AD|CS|CLK|O?CE|DATA_WIDTH_|CSDECODE_))[WR]/, (side) => (side === 'W' ? 'A' : 'B'));
}

const simpleDualPortRam: DeviceModel = ({ cell, nets }, logic) => {
  const renamed = <T>(record: Record<string, T>): Record<string, T> =>
    Object.fromEntries(Object.entries(record).map(([name, value]) => [dualPortName(name), value]));
  const parameters = renamed({ DATA_WIDTH_R: 36, ...cell.parameters, DATA_WIDTH_W: 36 });
  return blockRam(new Instance(cell.with({ parameters, connections: renamed(cell.connections) }), nets), logic);
};

export const ramDevices: DeviceModels = { TRELLIS_DPR16X4: lutRam, DP16KD: blockRam, PDPW16KD: simpleDualPortRam };
