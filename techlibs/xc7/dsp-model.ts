/**
 * What a DSP48E1, DSP48E2 or DSP58 without registers computes, decoded field by field as AMD's user guides give them.
 * It shares no table with the code that sets a block up, so that the proof catches a wrong setting.
 */
import { range } from '../../src/collections.js';
import { constantAt } from '../../src/fabric/models.js';
import type { Primitive } from '../../src/fabric/target.js';
import type { Word } from '../../src/logic/terms.js';
import type { Cell } from '../../src/netlist/types.js';
import { netsAt, numberOf, textOf } from '../../src/netlist/values.js';

const SIZES: Readonly<Record<string, { a: number; b: number; shift: number }>> = {
  DSP48E1: { a: 25, b: 18, shift: 17 },
  DSP48E2: { a: 27, b: 18, shift: 17 },
  DSP58: { a: 27, b: 24, shift: 23 },
};

/** Each of these is 1 unless it is set. */
const STAGES =
  'AREG BREG CREG DREG ADREG MREG PREG ACASCREG BCASCREG ALUMODEREG CARRYINREG CARRYINSELREG INMODEREG OPMODEREG'.split(
    ' ',
  );

/** The texts under which the multiplier takes A and B straight from their ports, and the adder is one word. */
const PLAIN_TEXTS: Readonly<Record<string, RegExp>> = {
  A_INPUT: /^DIRECT$/,
  B_INPUT: /^DIRECT$/,
  USE_DPORT: /^FALSE$/,
  AMULTSEL: /^A$/,
  BMULTSEL: /^B$/,
  USE_MULT: /^MULTIPLY$/,
  USE_SIMD: /^ONE[45]8$/,
  DSP_MODE: /^INT24$/,
};

function isPlain(cell: Cell): boolean {
  const { parameters = {}, connections } = cell;
  const controls = ['ALUMODE', 'INMODE', 'CARRYINSEL', 'CARRYIN', ...(connections.NEGATE ? ['NEGATE'] : [])];
  return (
    STAGES.every((name) => numberOf(parameters[name] ?? 1) === 0) &&
    Object.entries(parameters).every(
      ([name, value]) => STAGES.includes(name) || PLAIN_TEXTS[name]?.test(textOf(value)),
    ) &&
    controls.every((port) => constantAt(cell, port) === 0)
  );
}

export const blockPrimitive = (delay: number): Primitive => ({
  form(cell) {
    const { a, b, shift } = SIZES[cell.type];
    const signed = (port: string, from = 0, to?: number): Word => ({
      bits: netsAt(cell, port).slice(from, to),
      signed: true,
    });
    const opmode = constantAt(cell, 'OPMODE');
    const [x, y, z, w] = [opmode & 3, (opmode >> 2) & 3, (opmode >> 4) & 7, opmode >> 7];
    // The product comes in two halves, through the X and Y selects.
    const multiplies = x === 1 && y === 1 && w === 0;
    const addends = [[], [signed('PCIN')], undefined, [signed('C')], undefined, [signed('PCIN', shift)]][z];
    if (!multiplies || !addends || !isPlain(cell)) return undefined;
    const terms = [[signed('A', 0, a), signed('B', 0, b)], ...addends.map((word) => [word])];
    return { output: netsAt(cell, 'P'), summands: terms.map((words) => ({ weight: 1n, words })) };
  },
  gates: (cell) =>
    range(cell.connections.PCOUT?.length ?? 0).map((index) => ({
      output: { port: 'PCOUT', index },
      inputs: [{ port: 'P', index, delay: 0 }],
      logic: (row) => row,
    })),
  formDelay: (port) => (port === 'PCIN' ? delay / 2 : delay),
});

/** The same as statements of a simulation model, where `plain` tells whether all else is set as above. Otherwise P is x. */
export function blockBehaviour(type: string, width: number): string {
  const { a, b, shift } = SIZES[type];
  return `  wire signed [${width - 1}:0] product = $signed(A[${a - 1}:0]) * $signed(B[${b - 1}:0]), shifted = $signed(PCIN) >>> ${shift};
  wire [2:0] z = OPMODE[6:4];
  wire [${width - 1}:0] added = z == 0 ? 0 : z == 1 ? PCIN : z == 3 ? C : z == 5 ? shifted : 'bx;
  assign P = plain && OPMODE[3:0] == 4'b0101 && OPMODE >> 7 == 0 ? product + added : 'bx, PCOUT = P;`;
}
