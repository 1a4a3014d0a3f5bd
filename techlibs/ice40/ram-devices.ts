/** The iCE40's block RAM and single-port RAM, for the final check. */
import { range } from '../../src/collections.js';
import type { DeviceModel, DeviceModels, Instance } from '../../src/fabric/device/device.js';
import { not, ONE, type Signal, UNKNOWN, type Word, ZERO } from '../../src/fabric/device/logic.js';
import { constant, equal, filled } from '../../src/fabric/device/words.js';

const [WIDTH, ROW_PINS] = [16, 8];

/**
 * In mode m, each run of 2^m bits of a row shares one data pin, and the address pins above the row's choose among
 * them. This is the place of that pin within its run.
 */
const DATA_PIN = [0, 0, 1, 3];

interface Side {
  readonly clock: Signal;
  readonly row: Word;
  readonly lane: Word;
  readonly run: number;
  pinFor(bit: number): number;
}

function sideOf(cell: Instance, letter: 'R' | 'W', mode: number): Side {
  const address = cell.word(`${letter}ADDR`, ROW_PINS + mode);
  const run = 2 ** mode;
  return {
    clock: cell.has(`${letter}CLKN`) ? not(cell.bit(`${letter}CLKN`)) : cell.bit(`${letter}CLK`),
    row: address.slice(0, ROW_PINS),
    lane: address.slice(ROW_PINS),
    run,
    pinFor: (bit) => bit - (bit % run) + DATA_PIN[mode],
  };
}

const blockRam: DeviceModel = (cell, logic) => {
  if (cell.text('INIT_FILE').trim()) return false;
  const rows = range(16).map((at) => cell.digits(`INIT_${at.toString(16).toUpperCase()}`, 256));
  const memory = logic.memory(WIDTH, 2 ** ROW_PINS, rows.join('').replace(/[^1]/g, '0'));
  const [reading, writing] = [
    sideOf(cell, 'R', cell.number('READ_MODE')),
    sideOf(cell, 'W', cell.number('WRITE_MODE')),
  ];

  const [data, mask] = [cell.word('WDATA', WIDTH), cell.word('MASK', WIDTH)];
  const writes = logic.and(cell.bit('WE'), cell.bit('WCLKE', ONE));
  const isChosen = (bit: number): Signal =>
    writing.run > 1 ? equal(logic, writing.lane, constant(bit % writing.run, writing.lane.length)) : not(mask[bit]);
  const enables = range(WIDTH).map((bit) => logic.and(writes, isChosen(bit)));
  memory.writes.push({
    clock: writing.clock,
    address: writing.row,
    data: range(WIDTH).map((bit) => data[writing.pinFor(bit)]),
    enables,
  });

  const meets = reading.clock === writing.clock ? equal(logic, reading.row, writing.row) : ZERO;
  const row = logic.read(memory, reading.row).map((bit, at) => logic.mux(logic.and(enables[at], meets), bit, UNKNOWN));
  const onPin = (pin: number): Signal => {
    const first = pin - (pin % reading.run);
    return reading.pinFor(pin) === pin ? logic.pick(row.slice(first, first + reading.run), reading.lane) : ZERO;
  };
  const output = logic.register({
    clock: reading.clock,
    data: range(WIDTH).map(onPin),
    enable: logic.and(cell.bit('RE'), cell.bit('RCLKE', ONE)),
    initial: filled(WIDTH, UNKNOWN),
  });
  return cell.drive('RDATA', output);
};

/** Its output is undefined after a write and in standby, and 0 while it sleeps. POWEROFF is active low. */
const singlePortRam: DeviceModel = (cell, logic) => {
  if (cell.bit('POWEROFF') !== ONE) return false;
  const memory = logic.memory(WIDTH, 2 ** 14);
  const [clock, sleeps, stands, writes] = ['CLOCK', 'SLEEP', 'STANDBY', 'WREN'].map((port) => cell.bit(port));
  const [address, nibbles] = [cell.word('ADDRESS', 14), cell.word('MASKWREN', 4)];
  const isActive = logic.all([cell.bit('CHIPSELECT'), not(sleeps), not(stands)]);
  const stores = logic.and(isActive, writes);
  const enables = range(WIDTH).map((bit) => logic.and(stores, nibbles[bit >> 2]));
  memory.writes.push({ clock, address, data: cell.word('DATAIN', WIDTH), enables });
  const unknown = filled(WIDTH, UNKNOWN);
  const output = logic.register({
    clock,
    data: logic.choose(logic.or(writes, stands), logic.read(memory, address), unknown),
    enable: logic.or(isActive, stands),
    overrides: [{ when: sleeps, value: filled(WIDTH, ZERO) }],
    initial: unknown,
  });
  return cell.drive('DATAOUT', output);
};

export const ramDevices: DeviceModels = {
  ...Object.fromEntries(['', 'NR', 'NW', 'NRNW'].map((edges) => [`SB_RAM40_4K${edges}`, blockRam])),
  SB_SPRAM256KA: singlePortRam,
};
