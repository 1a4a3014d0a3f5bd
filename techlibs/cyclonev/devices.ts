/** The Cyclone V's primitives, for the final check. */
import { range } from '../../src/collections.js';
import type { DeviceModel, DeviceModels, Instance } from '../../src/fabric/device/device.js';
import { type Logic, not, ONE, type Signal, UNKNOWN, type Word, ZERO } from '../../src/fabric/device/logic.js';
import { add, equal, filled, multiply, resized } from '../../src/fabric/device/words.js';

const pins = (cell: Instance, ports: readonly string[]): Word => ports.map((port) => cell.bit(port));

const lookUp =
  (inputs: number): DeviceModel =>
  (cell, logic) =>
    cell.drive('Q', logic.pick(cell.constants('LUT', 2 ** inputs), pins(cell, [...'ABCDEF'].slice(0, inputs))));

const fullAdder = (logic: Logic, a: Signal, b: Signal, carry: Signal): Word => add(logic, [a, ZERO], [b], carry);

const arithmetic: DeviceModel = (cell, logic) => {
  const [first, second] = [0, 1].map((side) =>
    logic.pick(cell.constants(`LUT${side}`, 16), pins(cell, ['A', 'B', 'C', `D${side}`])),
  );
  const [sum, carry] = fullAdder(logic, first, not(second), cell.bit('CI'));
  cell.drive('SO', sum);
  cell.drive('CO', carry);
};

const logicCell: DeviceModel = (cell, logic) => {
  if (cell.text('extended_lut') === 'on') return false;
  const mask = cell.constants('lut_mask', 64);
  const entry = (from: number, letters: string): Signal =>
    logic.pick(
      mask.slice(from, from + 2 ** letters.length),
      [...letters].map((letter) => cell.bit(`data${letter}`)),
    );
  const isShared = cell.text('shared_arith') === 'on';
  const second = isShared ? cell.bit('sharein') : not(entry(32, 'abcf'));
  const [sum, carry] = fullAdder(logic, entry(0, 'abcd'), second, cell.bit('cin'));
  cell.drive('combout', entry(0, 'abcdef'));
  cell.drive('sumout', sum);
  cell.drive('cout', carry);
  return cell.drive('shareout', isShared ? entry(32, 'abcd') : ZERO);
};

/** Its clear and load wait for the enable, and ACLR is active low. */
const flipFlop: DeviceModel = (cell, logic) => {
  const loaded = logic.mux(cell.bit('SLOAD'), cell.bit('DATAIN'), cell.bit('SDATA'));
  const output = logic.register({
    clock: cell.bit('CLK'),
    data: [logic.and(not(cell.bit('SCLR')), loaded)],
    enable: cell.bit('ENA', ONE),
    overrides: [{ when: not(cell.bit('ACLR', ONE)), value: [ZERO] }],
    initial: [ZERO],
  });
  cell.drive('Q', output);
};

const multiplier =
  (size: number): DeviceModel =>
  (cell, logic) => {
    const [a, b] = ['A', 'B'].map((port) => resized(cell.word(port), 2 * size, cell.number(`${port}_SIGNED`, 1) !== 0));
    cell.drive('Y', multiply(logic, a, b));
  };

const lutRam: DeviceModel = (cell, logic) => {
  const memory = logic.memory(1, 32, '0'.repeat(32));
  const [address, data, enables] = [cell.word('A1ADDR', 5), cell.word('A1DATA', 1), cell.word('A1EN', 1)];
  memory.writes.push({ clock: cell.bit('CLK1'), address, data, enables });
  cell.drive('B1DATA', logic.read(memory, cell.word('B1ADDR', 5)));
};

/** The write enable is active low, except at the widest setting. */
const blockRam: DeviceModel = (cell, logic) => {
  const [addressBits, width] = [cell.number('CFG_ABITS', 10), cell.number('CFG_DBITS', 10)];
  const memory = logic.memory(width, 2 ** addressBits, cell.digits('INIT', width << addressBits));
  const [clock, writes] = [cell.bit('CLK1'), width === 40 ? cell.bit('A1EN') : not(cell.bit('A1EN'))];
  const [to, from] = ['A1ADDR', 'B1ADDR'].map((port) => cell.word(port, addressBits));
  memory.writes.push({ clock, address: to, data: cell.word('A1DATA', width), enables: filled(width, writes) });
  const unknown = filled(width, UNKNOWN);
  const data = logic.choose(logic.and(writes, equal(logic, to, from)), logic.read(memory, from), unknown);
  cell.drive('B1DATA', logic.register({ clock, data, enable: cell.bit('B1EN'), initial: unknown }));
};

export const devices: DeviceModels = {
  ...Object.fromEntries(range(5).map((at) => [`MISTRAL_ALUT${at + 2}`, lookUp(at + 2)])),
  ...Object.fromEntries([9, 18, 27].map((size) => [`MISTRAL_MUL${size}X${size}`, multiplier(size)])),
  MISTRAL_NOT: (cell) => cell.drive('Q', not(cell.bit('A'))),
  MISTRAL_ALUT_ARITH: arithmetic,
  cyclonev_lcell_comb: logicCell,
  MISTRAL_FF: flipFlop,
  MISTRAL_MLAB: lutRam,
  MISTRAL_M10K: blockRam,
  MISTRAL_CLKBUF: (cell) => cell.drive('Q', cell.bit('A')),
  MISTRAL_IB: (cell) => cell.drive('O', cell.bit('PAD')),
  MISTRAL_OB: (cell) => cell.drive('PAD', cell.bit('I')),
  MISTRAL_IO(cell, logic) {
    cell.drive('PAD', logic.tristate(cell.bit('OE'), cell.bit('I')));
    cell.drive('O', cell.bit('PAD'));
  },
};
