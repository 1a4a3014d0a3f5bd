/** MULT18X18D without its registers: an 18 by 18 product, each operand signed or not. It has no adder. */
import { range } from '../../src/collections.js';
import { constantAt, onPorts } from '../../src/fabric/models.js';
import type { DspModel, Primitive } from '../../src/fabric/target.js';
import type { Net } from '../../src/logic/fn.js';
import { resized } from '../../src/logic/terms.js';
import type { Cell } from '../../src/netlist/types.js';
import { netsAt, textOf } from '../../src/netlist/values.js';
import { DELAY } from './cells.js';

const WIDTH = 18;

/** Every bit has a port of its own. */
const bus = (name: string, width: number): string[] => range(width).map((place) => name + place);
const [A, B, C, P] = [bus('A', WIDTH), bus('B', WIDTH), bus('C', WIDTH), bus('P', 2 * WIDTH)];

const netsOn = (cell: Cell, ports: readonly string[]): Net[] => ports.flatMap((port) => netsAt(cell, port));

/** The parameters that decide what the block computes, with their defaults: no registers and no bypass. */
const DEFAULTS = {
  REG_INPUTA_CLK: 'NONE',
  REG_INPUTB_CLK: 'NONE',
  REG_PIPELINE_CLK: 'NONE',
  REG_OUTPUT_CLK: 'NONE',
  MULT_BYPASS: 'DISABLED',
  SOURCEB_MODE: 'B_SHIFT',
};

export const mult18Primitive: Primitive = {
  form(cell) {
    const isPlain = Object.entries(DEFAULTS).every(
      ([name, value]) => textOf(cell.parameters?.[name] ?? value) === value,
    );
    const signs = ['SIGNEDA', 'SIGNEDB'].map((port) => constantAt(cell, port));
    const [a, b, output] = [A, B, P].map((ports) => netsOn(cell, ports));
    if (!isPlain || signs.some(Number.isNaN) || ['SOURCEA', 'SOURCEB'].some((port) => constantAt(cell, port) !== 0))
      return undefined;
    if (a.length < WIDTH || b.length < WIDTH || output.length < P.length) return undefined;
    const words = [a, b].map((bits, at) => ({ bits, signed: signs[at] === 1 }));
    return { output, summands: [{ weight: 1n, words }] };
  },
  formDelay: () => DELAY.dsp,
};

export const mult18: DspModel = {
  unsigned: [WIDTH, WIDTH],
  signed: [WIDTH, WIDTH],
  cascadeShifts: [],
  addendWidth: 0,
  resultWidth: P.length,
  delay: DELAY.route + DELAY.dsp,
  cascadeDelay: 0,
  is: (cell) => cell.type === 'MULT18X18D',
  make: (draft, { a, b }) =>
    draft.add(
      'MULT18X18D',
      {},
      {
        ...onPorts(A, resized(a, WIDTH)),
        ...onPorts(B, resized(b, WIDTH)),
        ...onPorts([...C, 'SOURCEA', 'SOURCEB'], []),
        SIGNEDA: Number(a.signed),
        SIGNEDB: Number(b.signed),
      },
      onPorts(P, draft.nets.word(P.length)),
    ),
};

const highestFirst = (ports: readonly string[]): string => ports.toReversed().join(', ');

/** Yosys declares the block without a behaviour. This one covers the mode above, which is also the one Yosys uses. */
export const MULT18_MODEL = `module MULT18X18D(
  input ${[...A, ...B, ...C].join(', ')},
  input SIGNEDA, SIGNEDB, SOURCEA, SOURCEB,
  output ${P.join(', ')}
);
  wire signed [${WIDTH}:0] a = {SIGNEDA & ${A.at(-1)}, ${highestFirst(A)}};
  wire signed [${WIDTH}:0] b = {SIGNEDB & ${B.at(-1)}, ${highestFirst(B)}};
  wire signed [${P.length - 1}:0] product = a * b;
  assign {${highestFirst(P)}} = SOURCEA | SOURCEB ? ${P.length}'bx : product;
endmodule
`;
