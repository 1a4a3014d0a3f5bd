/** Yosys's own memories, as one cell or as a cell for each port. */
import { groupBy } from '../../collections.js';
import type { Instance } from '../../fabric/device/device.js';
import {
  type Logic,
  not,
  ONE,
  type Signal,
  UNKNOWN,
  type Word,
  type WritePort,
  ZERO,
} from '../../fabric/device/logic.js';
import { add, constant, equal, filled, resized, subtract } from '../../fabric/device/words.js';
import type { Module } from '../../netlist/module.js';
import { digitOf } from '../../netlist/nets.js';
import { hasFlag, numberOf } from '../../netlist/values.js';

/** One port, whether it has a cell of its own or a slice of each of the memory's signals. */
interface Port {
  word(name: string): Word;
  /** A parameter with a bit for each bit of the data. */
  value(name: string): Word;
  isSet(flag: string): boolean;
  /** Whether a mask of this port has the bit of that write port. */
  masks(mask: string, write: Port): boolean;
  readonly id: number;
  drive(data: Word): void;
}

interface Description {
  readonly width: number;
  readonly size: number;
  readonly offset: number;
  readonly initial: string;
  readonly reads: readonly Port[];
  readonly writes: readonly Port[];
  /** Whether the source leaves open what a read gives while the word is written. */
  readonly ignoresClashes: boolean;
}

const NO_CLASH_CHECK = 'no_rw_check';

function packed(cell: Instance): Description {
  const [width, size, writeCount] = ['WIDTH', 'SIZE', 'WR_PORTS'].map((name) => cell.number(name));
  const portsOf = (side: string, count: number): Port[] =>
    Array.from({ length: count }, (_, id) => ({
      id,
      word(name) {
        const all = cell.word(`${side}_${name}`);
        return all.slice((id * all.length) / count, ((id + 1) * all.length) / count);
      },
      value: (name) => cell.constants(`${side}_${name}`, count * width, 'x').slice(id * width, (id + 1) * width),
      isSet: (flag) => cell.digits(`${side}_${flag}`, count)[id] === '1',
      masks: (mask, write) => cell.digits(`${side}_${mask}`, count * writeCount)[id * writeCount + write.id] === '1',
      drive: (data) => data.forEach((bit, at) => cell.nets.drive(cell.cell.bit('RD_DATA', id * width + at)!, bit)),
    }));
  return {
    width,
    size,
    offset: cell.number('OFFSET') | 0,
    initial: cell.digits('INIT', size * width, 'x'),
    reads: portsOf('RD', cell.number('RD_PORTS')),
    writes: portsOf('WR', writeCount),
    ignoresClashes: hasFlag(cell.cell, NO_CLASH_CHECK),
  };
}

/** A port that is several words wide counts as several ports. */
function portsOfCell(logic: Logic, cell: Instance, width: number): Port[] {
  const isOld = !cell.type.endsWith('_v2');
  return Array.from({ length: cell.widthOf('DATA') / width }, (_, part) => {
    const own = <T>(all: readonly T[]): T[] => all.slice(part * width, (part + 1) * width);
    return {
      id: cell.number(isOld ? 'PRIORITY' : 'PORTID'),
      word(name) {
        if (name === 'ADDR') return add(logic, cell.word(name), constant(part, cell.widthOf(name)));
        return cell.widthOf(name) > width ? own(cell.word(name)) : cell.word(name);
      },
      value: (name) => own(cell.constants(name, cell.widthOf('DATA'), 'x')),
      isSet: (flag) => cell.number(flag) === 1,
      masks: (mask, { id }) =>
        isOld
          ? mask === 'PRIORITY_MASK' || (mask === 'TRANSPARENCY_MASK' && cell.number('TRANSPARENT') === 1)
          : cell.digits(mask, id + 1)[id] === '1',
      drive: (data) => own(cell.cell.bits('DATA')).forEach((bit, at) => cell.nets.drive(bit, data[at])),
    };
  });
}

function unpacked(
  logic: Logic,
  cells: readonly Instance[],
  memory: NonNullable<Module['memories']>[string],
): Description {
  const { width, size, start_offset: offset = 0 } = memory;
  const ofKind = (kind: string): Instance[] => cells.filter(({ type }) => type.startsWith(kind));
  const fillers = ofKind('$meminit').sort((a, b) => a.number('PRIORITY') - b.number('PRIORITY'));
  const initial = new Array<string>(fillers.length && size * width).fill('x');
  for (const { cell } of fillers) {
    const { ADDR, DATA, EN } = cell.connections;
    const from = (numberOf(ADDR.map(digitOf).reverse().join('')) - offset) * width;
    DATA.forEach((bit, at) => {
      if (EN?.[at % width] !== 0 && from + at in initial) initial[from + at] = digitOf(bit);
    });
  }
  const portsOf = (kind: string): Port[] => ofKind(kind).flatMap((cell) => portsOfCell(logic, cell, width));
  const writes = portsOf('$memwr').sort((a, b) => a.id - b.id);
  const ignoresClashes = hasFlag(memory, NO_CLASH_CHECK);
  return { width, size, offset, initial: initial.join(''), reads: portsOf('$memrd'), writes, ignoresClashes };
}

const clockOf = (port: Port): Signal => port.word('CLK')[0] ^ Number(!port.isSet('CLK_POLARITY'));

function build(logic: Logic, { width, size, offset, initial, reads, writes, ignoresClashes }: Description): void {
  if (!writes.every((port) => port.isSet('CLK_ENABLE')))
    return reads.forEach((port) => port.drive(filled(width, UNKNOWN)));
  const memory = logic.memory(width, size, initial);
  const addressWidth = Math.max(...[...reads, ...writes].map((port) => port.word('ADDR').length));
  const addressOf = (port: Port): Word =>
    subtract(logic, resized(port.word('ADDR'), addressWidth), constant(offset, addressWidth));
  for (const [at, port] of writes.entries()) {
    const overrides = [...writes.keys()].slice(0, at).filter((other) => port.masks('PRIORITY_MASK', writes[other]));
    const [data, enables] = [port.word('DATA'), port.word('EN')];
    memory.writes.push({ clock: clockOf(port), address: addressOf(port), data, enables, overrides });
  }
  const delayed = (write: WritePort): WritePort => {
    const late = (data: Word): Word => logic.register({ clock: write.clock, data, initial: filled(data.length, ZERO) });
    return { ...write, address: late(write.address), enables: late(write.enables) };
  };
  // The read's register may be on its data or on its address, so the clash may be now or at the last edge.
  const open = ignoresClashes ? memory.writes.flatMap((write) => [write, delayed(write)]) : [];
  for (const port of reads) {
    const address = addressOf(port);
    let data = logic.read(memory, address);
    const meet = (write: WritePort, value = filled(width, UNKNOWN)): void => {
      const isSame = equal(logic, address, write.address);
      data = data.map((bit, at) => logic.mux(logic.and(isSame, write.enables[at]), bit, value[at]));
    };
    const isClocked = port.isSet('CLK_ENABLE');
    for (const [at, write] of (isClocked ? memory.writes : []).entries()) {
      if (port.masks('TRANSPARENCY_MASK', writes[at])) meet(write, write.data);
      if (port.masks('COLLISION_X_MASK', writes[at])) meet(write);
    }
    for (const write of open) meet(write);
    port.drive(isClocked ? registered(logic, port, data) : data);
  }
}

function registered(logic: Logic, port: Port, data: Word): Word {
  const [[enable = ONE], [resets = ZERO], [clears = ZERO]] = ['EN', 'SRST', 'ARST'].map((name) => port.word(name));
  const waits = port.isSet('CE_OVER_SRST') ? not(enable) : ZERO;
  return logic.register({
    clock: clockOf(port),
    data,
    enable,
    reset: { when: logic.and(not(waits), resets), value: port.value('SRST_VALUE') },
    overrides: [{ when: clears, value: port.value('ARST_VALUE') }],
    initial: port.value('INIT_VALUE'),
  });
}

export const isMemoryCell = (type: string): boolean => /^\$mem(_v2|(rd|wr|init)(_v2)?)$/.test(type);

/** With `ignoresClashes`, no memory defines a read of the word that is being written. */
export function buildMemories(logic: Logic, module: Module, cells: readonly Instance[], ignoresClashes: boolean): void {
  const idOf = (cell: Instance): Instance | string =>
    cell.type === '$mem_v2' ? cell : cell.text('MEMID').replace(/^\\/, '');
  for (const [id, own] of groupBy(cells, idOf)) {
    const description = typeof id === 'string' ? unpacked(logic, own, module.memories![id]) : packed(id);
    build(logic, { ...description, ignoresClashes: ignoresClashes || description.ignoresClashes });
  }
}
