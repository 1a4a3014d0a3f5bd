/**
 * A certificate tells the checker where to look; none of it is believed.
 * Each fact stands for a polynomial over nets that is zero for every input. The checker establishes each fact
 * from the cells themselves, and a claim holds if the facts, each with its multiplier, add up to it.
 */
import type { Cell } from '../netlist/cell.js';
import type { Fn, Net } from '../netlist/logic/fn.js';
import type { Term } from '../netlist/logic/terms.js';
import type { Assumptions } from '../netlist/ranges.js';

/** The checker tries every value of an identity's cut. */
export const MOST_CUT_NETS = 20;

/** The parts add up to a multiple of 2^width for every value of the `cut` nets, through the gates after them. */
export interface Identity {
  readonly kind: 'identity';
  readonly cut: readonly Net[];
  readonly parts: readonly { readonly weight: number; readonly fn: Fn }[];
  readonly width: number;
}

/** The low `width` bits of a word-level cell's result, less the sum that the cell computes. */
export interface CellFact {
  readonly kind: 'cell';
  readonly cell: Cell;
  readonly width: number;
  readonly signed: boolean;
  /** If given, the fact is the exact equality that the cell's bounds show while these hold. Otherwise it wraps. */
  readonly exactWhile?: Assumptions;
}

/** An unsigned word less its value. It is exact if the value's bounds fit the word, and wraps otherwise. */
export interface SubSum extends Argument {
  readonly kind: 'sub-sum';
  readonly word: readonly Fn[];
  readonly value: readonly Term[];
}

export type Fact = Identity | CellFact | SubSum;

export interface Step {
  readonly fact: Fact;
  readonly times: readonly Term[];
}

export interface Argument {
  readonly steps: readonly Step[];
  /** Nets to be replaced by the gates that drive them, each listed after those it depends on. */
  readonly expand: readonly Net[];
}

/** That some cells compute `word`. */
export interface Certificate extends Argument {
  readonly word: readonly Fn[];
}
