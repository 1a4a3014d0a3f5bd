/** Versal's primitives for the final check, beside those of UltraScale+ that the stock flow leaves. */
import type { DeviceModels } from '../../src/fabric/device/device.js';
import { dspSlice } from '../xc7/devices/dsp.js';
import { DEVICES as ULTRASCALE } from '../xc7/devices/index.js';

export const DEVICES: DeviceModels = {
  ...ULTRASCALE,
  LUT6CY(cell, logic) {
    const [table, inputs] = [cell.constants('INIT', 64), cell.numbered('I', 5)];
    cell.drive('O51', logic.pick(table.slice(0, 32), inputs));
    cell.drive('O52', logic.pick(table.slice(32), inputs));
    cell.drive('PROP', logic.pick(table.slice(0, 16), inputs.slice(0, 4)));
  },
  LOOKAHEAD8(cell, logic) {
    let carry = cell.bit('CIN');
    for (const [even, odd] of ['AB', 'CD', 'EF', 'GH']) {
      const past = logic.mux(cell.bit(`PROP${even}`), cell.bit(`CY${even}`), carry);
      const rippled = cell.bit(`CY${odd}`);
      carry = cell.text(`LOOK${odd}`) === 'TRUE' ? logic.mux(cell.bit(`PROP${odd}`), rippled, past) : rippled;
      cell.drive(`COUT${odd}`, carry);
    }
  },
  DSP58: dspSlice({ a: 27, b: 24, p: 58, shift: 23 }),
};
