import type { Argument } from '../fabric/certificate.js';
import type { Cell } from '../netlist/cell.js';
import type { Fn, Net } from '../netlist/logic/fn.js';
import { multiplyTerms, scaleTerms, type Term, term, weightAt, type Word, wordTerms } from '../netlist/logic/terms.js';

export interface WeightedBit {
  readonly weight: bigint;
  readonly fn: Fn;
  /** A literal that switches a whole row of bits off, this one among them. */
  readonly guard?: Fn;
  /** Whether the bit comes from, or can merge into, a LUT of ours that nothing else reads. */
  readonly ownLut?: boolean;
}

export interface Product {
  readonly weight: bigint;
  readonly a: Word;
  readonly b: Word;
  /** Equal for two products that are to share a DSP block. */
  readonly pair?: number;
}

/** Arithmetic modulo 2^width. It knows no fabric. A constant is a weighted bit that is always 1. */
export interface Sum {
  readonly width: number;
  readonly bits: readonly WeightedBit[];
  readonly products: readonly Product[];
}

/** Cells of a module that compute one sum, with the argument that they do. */
export interface Region extends Argument {
  readonly root: Cell;
  /** The word-level cells, the root first. */
  readonly cells: readonly Cell[];
  readonly sum: Sum;
  /** Whether the root's bits above the sum's width repeat its sign; otherwise they are zeros. */
  readonly signed: boolean;
  /** How many output bits of small gates before the sum were drawn into it. */
  readonly absorbedGates: number;
}

/** What the sum comes to, before it wraps, when its nets have these values. */
export function valueOfSum({ bits, products }: Sum, bitAt: (net: Net) => number): bigint {
  const valueOf = (net: Net): number => (net > 1 ? bitAt(net) : net);
  const wordValue = (word: Word): bigint =>
    word.bits.reduce((total, net, place) => total + weightAt(word, place) * BigInt(valueOf(net)), 0n);
  const rowOf = ({ nets }: Fn): number => nets.reduce((row, net, at) => row | (valueOf(net) << at), 0);
  const linear = bits.reduce((total, { weight, fn }) => total + weight * BigInt(fn.table[rowOf(fn)]), 0n);
  return products.reduce((total, { weight, a, b }) => total + weight * wordValue(a) * wordValue(b), linear);
}

/** The sum as a polynomial in its nets, for the proofs. */
export const termsOf = ({ bits, products }: Sum): Term[] => [
  ...bits.map(({ weight, fn }) => term(weight, fn)),
  ...products.flatMap(({ weight, a, b }) => multiplyTerms(scaleTerms(wordTerms(a), weight), wordTerms(b))),
];

export function netsOfSum({ bits, products }: Sum): Set<Net> {
  const nets = new Set<Net>();
  for (const { fn } of bits) for (const net of fn.nets) nets.add(net);
  for (const { a, b } of products) for (const net of [...a.bits, ...b.bits]) if (net > 1) nets.add(net);
  return nets;
}
