/** Gowin's multipliers, for the final check. */
import type { DeviceModel, DeviceModels } from '../../src/fabric/device/device.js';
import { type Word, ZERO } from '../../src/fabric/device/logic.js';
import { filled, multiply, resized } from '../../src/fabric/device/words.js';

const multiplier =
  (width: number): DeviceModel =>
  (cell, logic) => {
    if (cell.number('OUT0_REG') || cell.number('OUT1_REG')) return false;
    const behind = (register: string, data: Word): Word => {
      if (!cell.number(register)) return data;
      const cleared = { when: cell.bit('RESET'), value: filled(data.length, ZERO) };
      return logic.register({
        clock: cell.bit('CLK'),
        data,
        enable: cell.bit('CE'),
        // gowin_pack builds a synchronous reset only where it is named.
        ...(cell.text('MULT_RESET_MODE') === 'SYNC' ? { reset: cleared } : { overrides: [cleared] }),
        initial: cleared.value,
      });
    };
    const [a, b] = ['A', 'B'].map((side) => {
      const chosen = logic.choose(cell.bit(`${side}SEL`), cell.word(side, width), cell.word(`SI${side}`, width));
      const factor = behind(`${side}REG`, chosen);
      const [isSigned] = behind(`${side}SIGN_REG`, cell.word(`${side}SIGN`, 1));
      cell.drive(`SO${side}`, side === 'A' ? behind('SOA_REG', factor) : factor);
      return resized([...factor, logic.and(isSigned, factor[width - 1])], 2 * width, true);
    });
    cell.drive('DOUT', behind('OUT_REG', behind('PIPE_REG', multiply(logic, a, b))));
    return undefined;
  };

export const multiplierDevices: DeviceModels = Object.fromEntries(
  [9, 18, 36].map((width) => [`MULT${width}X${width}`, multiplier(width)]),
);
