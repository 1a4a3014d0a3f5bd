/** MULT18X18D for the final check, with only those settings that nextpnr writes to the bitstream. */
import type { DeviceModel, Instance } from '../../src/fabric/device/device.js';
import { ONE, type Word, ZERO } from '../../src/fabric/device/logic.js';
import { filled, multiply } from '../../src/fabric/device/words.js';
import { controlPin } from './device-pins.js';

const usesOtherPaths = (cell: Instance): boolean =>
  ['SOURCEA', 'SOURCEB'].some((port) => controlPin(cell, port, ZERO) !== ZERO) ||
  cell.text('SOURCEB_MODE', 'B_SHIFT') !== 'B_SHIFT' ||
  cell.text('MULT_BYPASS', 'DISABLED') !== 'DISABLED' ||
  Object.keys(cell.cell.connections).some((port) => /^(S?RO|SIGNEDP)/.test(port) && cell.has(port));

export const multiplier: DeviceModel = (cell, logic) => {
  if (usesOtherPaths(cell)) return false;
  const behind = (stage: string, data: Word): Word => {
    const clock = cell.text(`REG_${stage}_CLK`, 'NONE');
    if (clock === 'NONE') return data;
    // The output register's choices are not written, or not for every place on the device.
    const chosen = (kind: string): string =>
      stage === 'OUTPUT' ? `${kind}0` : cell.text(`REG_${stage}_${kind}`, `${kind}0`);
    const zeros = filled(data.length, ZERO);
    const reset = { when: controlPin(cell, chosen('RST'), ZERO), value: zeros };
    return logic.register({
      clock: cell.bit(clock),
      data,
      enable: controlPin(cell, chosen('CE'), ONE),
      ...(cell.text('RESETMODE') === 'ASYNC' ? { overrides: [reset] } : { reset }),
      initial: zeros,
    });
  };
  const [a, b] = ['A', 'B'].map((side) => {
    const bits = cell.numbered(side, 18);
    const held = behind(`INPUT${side}`, [...bits, logic.and(cell.bit(`SIGNED${side}`), bits[17])]);
    return [...held, ...filled(17, held[18])];
  });
  return cell.driveNumbered('P', behind('OUTPUT', behind('PIPELINE', multiply(logic, a, b))));
};
