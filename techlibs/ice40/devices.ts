/** The iCE40's primitives, for the final check. */
import type { DeviceModel, DeviceModels } from '../../src/fabric/device/device.js';
import { not, ONE, ZERO } from '../../src/fabric/device/logic.js';
import { mac16Device } from './dsp-devices.js';
import { ramDevices } from './ram-devices.js';

/** As in SB_DFFNESR: falling edge, enable, and a set or reset that is synchronous or not. */
const flipFlop: DeviceModel = (cell, logic) => {
  const [, falling, synchronous, port] = /^SB_DFF(N?)E?(S(?=.))?([RS]?)$/.exec(cell.type)!;
  const enable = cell.bit('E', ONE);
  const [when, value] = [cell.bit(port), [port === 'S' ? ONE : ZERO]];
  const output = logic.register({
    clock: falling ? not(cell.bit('C')) : cell.bit('C'),
    data: cell.word('D', 1),
    enable,
    ...(synchronous ? { reset: { when: logic.and(enable, when), value } } : { overrides: [{ when, value }] }),
    initial: [ZERO],
  });
  cell.drive('Q', output);
};

const FLIP_FLOPS = ['', 'N', 'E', 'NE'].flatMap((start) =>
  ['', 'R', 'S', 'SR', 'SS'].map((end) => `SB_DFF${start}${end}`),
);

export const devices: DeviceModels = {
  SB_LUT4: (cell, logic) => cell.drive('O', logic.pick(cell.constants('LUT_INIT', 16), cell.numbered('I', 4))),
  SB_CARRY(cell, logic) {
    const [a, b] = cell.numbered('I', 2);
    cell.drive('CO', logic.mux(logic.xor(a, b), a, cell.bit('CI')));
  },
  ...Object.fromEntries(FLIP_FLOPS.map((type) => [type, flipFlop])),
  ...ramDevices,
  SB_MAC16: mac16Device,
};
