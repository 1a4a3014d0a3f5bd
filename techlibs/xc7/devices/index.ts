/** The primitives of the 7-series and UltraScale+, for the final check. */
import type { DeviceModels } from '../../../src/fabric/device/device.js';
import { BLOCK_RAM } from './block-ram.js';
import { dspSlice } from './dsp.js';
import { LOGIC } from './logic.js';
import { LUT_RAM } from './lut-ram.js';

export const DEVICES: DeviceModels = {
  ...LOGIC,
  ...LUT_RAM,
  ...BLOCK_RAM,
  DSP48E1: dspSlice({ a: 25, b: 18, p: 48, shift: 17 }),
  DSP48E2: dspSlice({ a: 27, b: 18, p: 48, shift: 17 }),
};
