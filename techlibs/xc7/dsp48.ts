/** DSP48E1 and DSP48E2 without their registers: A * B plus nothing, C, PCIN, or PCIN shifted down by 17. */
import { constantNets } from '../../src/fabric/models.js';
import type { DspModel } from '../../src/fabric/target.js';
import { resized } from '../../src/logic/terms.js';
import type { Values } from '../../src/netlist/types.js';
import { binary, netsAt } from '../../src/netlist/values.js';
import { blockBehaviour } from './dsp-model.js';
import { DELAY } from './luts.js';

export interface Dsp48Variant {
  readonly type: string;
  /** The signed width of the multiplier's A input. */
  readonly widthA: number;
  readonly opmodeWidth: number;
  readonly parameters: Values;
}

const REGISTERS = [
  'A',
  'B',
  'C',
  'D',
  'AD',
  'M',
  'P',
  'ACASC',
  'BCASC',
  'ALUMODE',
  'CARRYIN',
  'CARRYINSEL',
  'INMODE',
  'OPMODE',
];
const COMBINATIONAL: Values = {
  ...Object.fromEntries(REGISTERS.map((name) => [`${name}REG`, binary(0)])),
  A_INPUT: 'DIRECT',
  B_INPUT: 'DIRECT',
  USE_MULT: 'MULTIPLY',
  USE_SIMD: 'ONE48',
};

/** Ports that must be 0, with their widths. */
const MODE_PORTS = { ALUMODE: 4, INMODE: 5, CARRYINSEL: 3, CARRYIN: 1 };
const CLOCKING = [
  'CLK',
  ...['A1', 'A2', 'AD', 'ALUMODE', 'B1', 'B2', 'C', 'CARRYIN', 'CTRL', 'D', 'INMODE', 'M', 'P'].map(
    (name) => `CE${name}`,
  ),
];
const RESETS = ['A', 'ALLCARRYIN', 'ALUMODE', 'B', 'C', 'CTRL', 'D', 'INMODE', 'M', 'P'].map((name) => `RST${name}`);

const OPMODE = { product: 0b000_0101, cascade: 0b001_0101, addend: 0b011_0101, shiftedCascade: 0b101_0101 };
const SHIFT = 17;
const WIDTH = 48;

export const dsp48 = ({ type, widthA, opmodeWidth, parameters }: Dsp48Variant): DspModel => ({
  unsigned: [widthA - 1, 17],
  signed: [widthA, 18],
  cascadeShifts: [0, SHIFT],
  addendWidth: WIDTH,
  resultWidth: WIDTH,
  delay: DELAY.route + DELAY.dsp,
  cascadeDelay: DELAY.dsp / 2,
  is: (cell) => cell.type === type,
  make(draft, { a, b, addend, cascade }) {
    const mode = cascade
      ? cascade.shift
        ? OPMODE.shiftedCascade
        : OPMODE.cascade
      : addend
        ? OPMODE.addend
        : OPMODE.product;
    const inputs = {
      A: resized(a, 30),
      B: resized(b, 18),
      C: resized(addend ?? { bits: [], signed: false }, WIDTH),
      D: constantNets(0, widthA),
      OPMODE: constantNets(mode, opmodeWidth),
      ...Object.fromEntries(Object.entries(MODE_PORTS).map(([port, width]) => [port, constantNets(0, width)])),
      ...Object.fromEntries([...CLOCKING, ...RESETS].map((port) => [port, 0])),
      ...(cascade && { PCIN: netsAt(cascade.from, 'PCOUT') }),
    };
    return draft.add(type, { ...COMBINATIONAL, ...parameters }, inputs, {
      P: draft.nets.word(WIDTH),
      PCOUT: draft.nets.word(WIDTH),
    });
  },
});

/** A simulation model of the modes above, for a variant that Yosys has none of. Any other mode gives x. */
export function dsp48Model({ type, widthA, opmodeWidth, parameters }: Dsp48Variant): string {
  const widths = { A: 30, B: 18, C: WIDTH, D: widthA, PCIN: WIDTH, OPMODE: opmodeWidth, ...MODE_PORTS };
  const ports = [
    ...Object.entries(widths).map(([port, width]) => `input [${width - 1}:0] ${port}`),
    ...[...CLOCKING, ...RESETS].map((port) => `input ${port}`),
  ];
  const texts = Object.entries({ ...COMBINATIONAL, ...parameters }).filter(([name]) => !name.endsWith('REG'));
  return `module ${type} (output [${WIDTH - 1}:0] P, PCOUT, ${ports.join(', ')});
  parameter ${[...REGISTERS.map((name) => `${name}REG = 1`), ...texts.map(([name, value]) => `${name} = "${value}"`)].join(', ')};
  wire plain = !(${REGISTERS.map((name) => `${name}REG`).join(' | ')}) && !{${Object.keys(MODE_PORTS).join(', ')}};
${blockBehaviour(type, WIDTH)}
endmodule
`;
}
