/** Plans are numbers only: which atom stands where and takes which bits. */
import type { Goal } from '../goal.js';
import type { Atom, Kind } from './atom.js';

export interface ShapeBit {
  readonly kind: Kind;
  /** The modelled arrival time in ns. In a pipeline, each stage adds one period. */
  readonly time: number;
  /** The sites that it takes to put the bit on a net, if it is on none. */
  readonly cost: number;
  /** Equal for bits that share a guard; 0 for none. */
  readonly guard: number;
}

/** A heap's bits, column by column. */
export type Shape = readonly (readonly ShapeBit[])[];

export interface Objective {
  readonly goal: Goal;
  /** Area and delay that the whole has apart from this heap. */
  readonly otherArea: number;
  readonly otherDelay: number;
  /** The logic delay that one pipeline stage may have. */
  readonly period?: number;
  /** In a pipeline: by when the result is due. */
  readonly deadline?: number;
  /** The delay within which the goal is to be pursued. */
  readonly limit?: number;
}

export interface Problem extends Objective {
  readonly shape: Shape;
  /** Whether a result bit may be left as the complement of a net. */
  readonly invertedResults: boolean;
}

export interface Placement {
  readonly atom: Atom;
  readonly column: number;
  readonly stage: number;
  /** Bits of the shape, or outputs of earlier placements. */
  readonly inputs: readonly ShapeBit[];
  /** Undefined for an output beyond the last column. */
  readonly outputs: readonly (ShapeBit | undefined)[];
  /** The placement whose link this one takes. */
  readonly after?: Placement;
}

export interface Plan {
  readonly shape: Shape;
  /** Each after those that it depends on. */
  readonly placements: readonly Placement[];
  /** The one bit left in each column, if any. */
  readonly results: readonly (ShapeBit | undefined)[];
  readonly area: number;
  readonly delay: number;
  /** No plan from these atoms has less area, if a planner could show that. */
  readonly areaBound?: number;
}

export const stageAt = (time: number, period: number | undefined): number =>
  period ? Math.max(0, Math.ceil(time / period - 1e-9) - 1) : 0;
