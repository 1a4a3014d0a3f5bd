/** MULT18X18 without its registers: an 18 by 18 product, each operand signed or not. */
import { constantAt, constantNets } from '../../src/fabric/models.js';
import type { DspModel } from '../../src/fabric/dsp.js';
import type { Primitive } from '../../src/fabric/target.js';
import { resized } from '../../src/logic/terms.js';
import { netsAt, parameter } from '../../src/netlist/values.js';
import { DELAY } from './cells.js';

const WIDTH = 18;
const REGISTERS = ['AREG', 'BREG', 'ASIGN_REG', 'BSIGN_REG', 'PIPE_REG', 'OUT_REG'];

export const mult18Primitive: Primitive = {
  form(cell) {
    const output = netsAt(cell, 'DOUT');
    const operands = ['A', 'B'].map((port) => ({
      bits: netsAt(cell, port),
      sign: constantAt(cell, `${port}SIGN`),
      isShiftedIn: constantAt(cell, `${port}SEL`) !== 0,
    }));
    const isPlain =
      output.length === 2 * WIDTH &&
      !REGISTERS.some((name) => parameter(cell, name)) &&
      operands.every(({ bits, sign, isShiftedIn }) => bits.length === WIDTH && !Number.isNaN(sign) && !isShiftedIn);
    const words = operands.map(({ bits, sign }) => ({ bits, signed: sign === 1 }));
    return isPlain ? { output, summands: [{ weight: 1n, words }] } : undefined;
  },
  formDelay: () => DELAY.dsp,
};

export const mult18: DspModel = {
  unsigned: [WIDTH, WIDTH],
  signed: [WIDTH, WIDTH],
  cascadeShifts: [],
  addendWidth: 0,
  resultWidth: 2 * WIDTH,
  delay: DELAY.route + DELAY.dsp,
  cascadeDelay: 0,
  is: (cell) => cell.type === 'MULT18X18',
  make: (draft, { a, b }) =>
    draft.add(
      'MULT18X18',
      {},
      {
        A: resized(a, WIDTH),
        B: resized(b, WIDTH),
        ASIGN: Number(a.signed),
        BSIGN: Number(b.signed),
        SIA: constantNets(0, WIDTH),
        SIB: constantNets(0, WIDTH),
        ASEL: 0,
        BSEL: 0,
        CLK: 0,
        CE: 0,
        RESET: 0,
      },
      { DOUT: draft.nets.word(2 * WIDTH) },
    ),
};

/** Yosys declares the block without a behaviour. This one covers the mode above, in which newer versions of Yosys use it. */
export const MULT18_MODEL = `module MULT18X18(
  input [${WIDTH - 1}:0] A, B, SIA, SIB,
  input ASIGN, BSIGN, ASEL, BSEL, CLK, CE, RESET,
  output [${2 * WIDTH - 1}:0] DOUT
);
  wire signed [${2 * WIDTH - 1}:0] product = $signed({ASIGN & A[${WIDTH - 1}], A}) * $signed({BSIGN & B[${WIDTH - 1}], B});
  assign DOUT = ASEL | BSEL ? ${2 * WIDTH}'bx : product;
endmodule
`;
