/** The LUTs as ABC9 is to time them: on the scale of Yosys's own figures, in ps. It sees into an adder cell by itself. */
import { range } from '../../src/collections.js';
import type { TimingBox } from '../../src/fabric/boxes.js';

/** A middling pin of a LUT, with the route that synth_intel_alm has ABC9 add to each. */
const THROUGH_LUT = 400 + 600;

export const BOXES: readonly TimingBox[] = range(5).map((at) => {
  const inputs = [...'ABCDEF'].slice(0, at + 2);
  return {
    type: `MISTRAL_ALUT${inputs.length}`,
    parameters: { LUT: `${2 ** inputs.length}'h0` },
    inputs,
    outputs: { Q: Object.fromEntries(inputs.map((port) => [port, THROUGH_LUT])) },
  };
});
