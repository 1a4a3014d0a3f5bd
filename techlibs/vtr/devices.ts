/** The hard cells of a VTR fabric, for the final check. */
import type { DeviceModel, DeviceModels } from '../../src/fabric/device/device.js';
import { ZERO } from '../../src/fabric/device/logic.js';
import { add, multiply, resized } from '../../src/fabric/device/words.js';
import type { MultiplierMode } from './architecture.js';
import { ADDER, FLIP_FLOP } from './cells.js';
import { multiplierType } from './multipliers.js';

const adder: DeviceModel = (cell, logic) => {
  const [sum, carry] = add(logic, [cell.bit('a'), ZERO], [cell.bit('b')], cell.bit('cin'));
  cell.drive('sumout', sum);
  cell.drive('cout', carry);
};

const multiplier: DeviceModel = (cell, logic) => {
  const [a, b] = ['a', 'b'].map((port) => resized(cell.word(port), cell.widthOf('out')));
  cell.drive('out', multiply(logic, a, b));
};

const flipFlop: DeviceModel = (cell, logic) => {
  const initial = cell.cell.bits('Q').map((bit) => cell.nets.initialOf(bit));
  cell.drive('Q', logic.register({ clock: cell.bit('C'), data: cell.word('D'), initial }));
};

export const devicesOf = (multipliers: readonly MultiplierMode[]): DeviceModels => ({
  [ADDER]: adder,
  [FLIP_FLOP]: flipFlop,
  ...Object.fromEntries(multipliers.map((mode) => [multiplierType(mode), multiplier])),
});
