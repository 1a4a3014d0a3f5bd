/** LUTs, wide multiplexers, carry cells, buffers, flip-flops and latches, as UG953 and UG974 describe them. */
import { range } from '../../../src/collections.js';
import type { DeviceModel, DeviceModels } from '../../../src/fabric/device/device.js';
import { not, ONE, type Override, ZERO } from '../../../src/fabric/device/logic.js';
import { clockOf, pinOf } from './pins.js';

export const named = (types: string, model: DeviceModel): DeviceModels =>
  Object.fromEntries(types.split(' ').map((type) => [type, model]));

const lut =
  (inputs: number, output = 'O'): DeviceModel =>
  (cell, logic) =>
    cell.drive(output, logic.pick(cell.constants('INIT', 2 ** inputs), cell.numbered('I', inputs)));

const carry =
  (length: number): DeviceModel =>
  (cell, logic) => {
    const [selects, operands] = [cell.word('S', length), cell.word('DI', length)];
    const isSplit = cell.text('CARRY_TYPE') === 'DUAL_CY4';
    let carried = logic.or(cell.bit('CI'), cell.bit('CYINIT'));
    const positions = selects.map((select, at) => {
      const into = isSplit && at === length / 2 ? cell.bit('CI_TOP') : carried;
      carried = logic.mux(select, operands[at], into);
      return [logic.xor(select, into), carried];
    });
    for (const [which, port] of ['O', 'CO'].entries())
      cell.drive(
        port,
        positions.map((outputs) => outputs[which]),
      );
  };

/** `control` is the pin that forces the value, at the clock's edge or at once. */
const flipFlop =
  (control: string, value: number, when: 'clocked' | 'at once'): DeviceModel =>
  (cell, logic) => {
    const forced: Override = { when: pinOf(cell, control), value: [value] };
    const state = logic.register({
      clock: clockOf(cell, 'C'),
      data: [pinOf(cell, 'D')],
      enable: cell.bit('CE', ONE),
      initial: cell.constants('INIT', 1, String(value)),
      ...(when === 'clocked' ? { reset: forced } : { overrides: [forced] }),
    });
    cell.drive('Q', state);
  };

const latch =
  (control: string, value: number): DeviceModel =>
  (cell, logic) => {
    const data = [cell.bit('D')];
    const overrides = [
      { when: logic.and(cell.bit('GE', ONE), pinOf(cell, 'G')), value: data },
      { when: pinOf(cell, control), value: [value] },
    ];
    cell.drive('Q', logic.register({ data, overrides, initial: cell.constants('INIT', 1, String(value)) }));
  };

export const LOGIC: DeviceModels = {
  ...Object.fromEntries(range(6).map((at) => [`LUT${at + 1}`, lut(at + 1)])),
  LUT6_2(cell, logic) {
    lut(6, 'O6')(cell, logic);
    lut(5, 'O5')(cell, logic);
  },
  INV: (cell) => cell.drive('O', not(cell.bit('I'))),
  GND: (cell) => cell.drive('G', ZERO),
  VCC: (cell) => cell.drive('P', ONE),
  ...named('MUXF7 MUXF8 MUXF9', (cell, logic) => cell.drive('O', logic.pick(cell.numbered('I', 2), [cell.bit('S')]))),
  MUXCY: (cell, logic) => cell.drive('O', logic.mux(cell.bit('S'), cell.bit('DI'), cell.bit('CI'))),
  XORCY: (cell, logic) => cell.drive('O', logic.xor(cell.bit('LI'), cell.bit('CI'))),
  CARRY4: carry(4),
  CARRY8: carry(8),

  // These pass z on, as the bare wires of the source do.
  ...named('IBUF IBUFG OBUF BUFG', (cell) => cell.drive('O', cell.raw('I'))),
  OBUFT: (cell, logic) => cell.drive('O', logic.tristate(not(cell.bit('T')), cell.bit('I'))),
  IOBUF(cell, logic) {
    cell.drive('IO', logic.tristate(not(cell.bit('T')), cell.bit('I')));
    cell.drive('O', cell.raw('IO'));
  },

  ...named('FDRE FDRE_1', flipFlop('R', ZERO, 'clocked')),
  ...named('FDSE FDSE_1', flipFlop('S', ONE, 'clocked')),
  ...named('FDCE FDCE_1', flipFlop('CLR', ZERO, 'at once')),
  ...named('FDPE FDPE_1', flipFlop('PRE', ONE, 'at once')),
  LDCE: latch('CLR', ZERO),
  LDPE: latch('PRE', ONE),
};
