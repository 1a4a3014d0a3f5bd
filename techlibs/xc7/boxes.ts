/** The LUTs and carry cells as ABC9 is to time them: on the scale of Yosys's own figures for the 7-series, in ps. */
import { range } from '../../src/collections.js';
import type { TimingBox } from '../../src/fabric/boxes.js';

/** A middling pin of a LUT, with the route that synth_xilinx has ABC9 add to each. */
const THROUGH_LUT = 350 + 300;
const CHAIN = { toOwnSum: 220, toLaterSum: 550, toCarry: 500, carryToSum: 300, carryToCarry: 120 };

const pins = (count: number): string[] => range(count).map((at) => `I${at}`);
const from = (ports: readonly string[], delay: number): Record<string, number> =>
  Object.fromEntries(ports.map((port) => [port, delay]));

const lut = (inputs: number): TimingBox => ({
  type: `LUT${inputs}`,
  parameters: { INIT: `${2 ** inputs}'h0` },
  inputs: pins(inputs),
  outputs: { O: from(pins(inputs), THROUGH_LUT) },
});

const dualLut: TimingBox = {
  ...lut(6),
  type: 'LUT6_2',
  outputs: { O6: from(pins(6), THROUGH_LUT), O5: from(pins(5), THROUGH_LUT) },
};

function carryCell(length: number, carries: readonly string[], parameters = {}): TimingBox {
  const operands = (count: number): string[] => range(count).flatMap((at) => [`S[${at}]`, `DI[${at}]`]);
  const outputs = range(length).flatMap((at) => [
    [
      `O[${at}]`,
      { ...from(carries, CHAIN.carryToSum), ...from(operands(at), CHAIN.toLaterSum), [`S[${at}]`]: CHAIN.toOwnSum },
    ],
    [`CO[${at}]`, { ...from(carries, CHAIN.carryToCarry), ...from(operands(at + 1), CHAIN.toCarry) }],
  ]);
  return {
    type: `CARRY${length}`,
    parameters,
    inputs: [...carries, 'S', 'DI'],
    widths: { S: length, DI: length, O: length, CO: length },
    outputs: Object.fromEntries(outputs),
  };
}

export const BOXES: readonly TimingBox[] = [
  ...range(6).map((at) => lut(at + 1)),
  dualLut,
  carryCell(4, ['CI', 'CYINIT']),
  carryCell(8, ['CI', 'CI_TOP'], { CARRY_TYPE: '"SINGLE_CY8"' }),
];
