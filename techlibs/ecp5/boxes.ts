/** The logic cells as ABC9 is to time them: on the scale of Yosys's own figures for the ECP5, in ps. */
import type { TimingBox } from '../../src/fabric/boxes.js';
import { LUT_PORTS } from './cells.js';

/** The route that synth_ecp5 has ABC9 add to each LUT. */
const WIRE = 300;
/** From a half's pins A to D to its own sum, and what the way to the next sum or to COUT adds. */
const TO_SUM = [379, 379, 275, 141];
const [TO_NEXT_SUM, TO_CARRY] = [251, 137];

const fromHalf = (side: number, more = 0): Record<string, number> =>
  Object.fromEntries(LUT_PORTS.map((port, pin) => [port + side, TO_SUM[pin] + more]));

const carryCell: TimingBox = {
  type: 'CCU2C',
  parameters: { INIT0: "16'h0", INIT1: "16'h0", INJECT1_0: '"YES"', INJECT1_1: '"YES"' },
  inputs: ['CIN', ...[0, 1].flatMap((side) => Object.keys(fromHalf(side)))],
  outputs: {
    S0: { ...fromHalf(0), CIN: 257 },
    S1: { ...fromHalf(0, TO_NEXT_SUM), ...fromHalf(1), CIN: 273 },
    COUT: { ...fromHalf(0, TO_CARRY), ...fromHalf(1, TO_CARRY), CIN: 43 },
  },
};

const lut: TimingBox = {
  type: 'LUT4',
  parameters: { INIT: "16'h0" },
  inputs: LUT_PORTS,
  outputs: { Z: Object.fromEntries(LUT_PORTS.map((port) => [port, WIRE + TO_SUM[2]])) },
};

export const BOXES: readonly TimingBox[] = [lut, carryCell, { ...carryCell, open: 'CIN' }];
