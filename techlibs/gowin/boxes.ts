/** The LUTs as ABC9 is to time them: on the scale of Yosys's own figures, in ps. It sees into an ALU by itself. */
import type { TimingBox } from '../../src/fabric/boxes.js';
import { LUT_PORTS } from './cells.js';

/** A LUT, with the route that synth_gowin has ABC9 add to each. */
const THROUGH_LUT = 1200 + 500;

export const BOXES: readonly TimingBox[] = LUT_PORTS.map((_, last) => {
  const inputs = LUT_PORTS.slice(0, last + 1);
  return {
    type: `LUT${inputs.length}`,
    parameters: { INIT: `${2 ** inputs.length}'h0` },
    inputs,
    outputs: { F: Object.fromEntries(inputs.map((port) => [port, THROUGH_LUT])) },
  };
});
