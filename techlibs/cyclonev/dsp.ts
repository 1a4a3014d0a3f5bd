/** The multipliers of a DSP block. Yosys's cells have neither an adder nor a cascade. */
import type { DspModel } from '../../src/fabric/dsp.js';
import type { Primitive } from '../../src/fabric/primitive.js';
import { type Cell, netsAt, parameter } from '../../src/netlist/cell.js';
import { resized } from '../../src/netlist/logic/terms.js';
import { binary } from '../../src/netlist/values.js';
import { DELAY } from './alm.js';

export const SIZES = [9, 18, 27];
/** Yosys leaves a product with a narrower operand to LUTs. */
export const NARROWEST = 4;
const WIDEST = Math.max(...SIZES);

export const typeOf = (size: number): string => `MISTRAL_MUL${size}X${size}`;
const TYPES = SIZES.map(typeOf);

export const isMultiplier = (cell: Cell): boolean => TYPES.includes(cell.type);

const isSigned = (cell: Cell, port: string): boolean =>
  cell.parameters?.[`${port}_SIGNED`] === undefined || parameter(cell, `${port}_SIGNED`) !== 0;

const multiplier = (size: number): Primitive => ({
  form(cell) {
    const words = ['A', 'B'].map((port) => ({ bits: netsAt(cell, port), signed: isSigned(cell, port) }));
    if (words.some(({ bits }) => bits.length !== size)) return undefined;
    return { output: netsAt(cell, 'Y'), summands: [{ weight: 1n, words }] };
  },
  formDelay: () => DELAY.dsp,
});

export const dspPrimitives = Object.fromEntries(SIZES.map((size) => [typeOf(size), multiplier(size)]));

export const dsp: DspModel = {
  unsigned: [WIDEST, WIDEST],
  signed: [WIDEST, WIDEST],
  cascadeShifts: [],
  addendWidth: 0,
  resultWidth: 2 * WIDEST,
  delay: DELAY.route + DELAY.dsp,
  cascadeDelay: 0,
  is: isMultiplier,
  make(builder, { a, b }) {
    const size = SIZES.find((bits) => bits >= Math.max(a.bits.length, b.bits.length))!;
    return builder.add(
      typeOf(size),
      { A_SIGNED: binary(Number(a.signed)), B_SIGNED: binary(Number(b.signed)) },
      { A: resized(a, size), B: resized(b, size) },
      { Y: builder.nets.word(2 * size) },
    );
  },
};
