/** The planners, and how long one may search. */
import type { Target } from '../../fabric/target.js';
import { WORK } from './tuning.js';

export const PLANNER_NAMES = ['search', 'ilp', 'efficiency', 'strength', 'product', 'dadda'] as const;
export type PlannerName = (typeof PLANNER_NAMES)[number];

/** The ways of forming a heap are screened, the best few are compared again, and the winner is planned in full. */
export type Phase = 'screening' | 'shortlist' | 'final';

/** It counts work, not time, so that results repeat. */
export interface SearchBudget {
  /** The limit in greedy sweeps over the heap, and in atoms placed. */
  readonly sweeps: number;
  readonly work: number;
  /** Whether greedy sweeps will do where one sweep with a beam would overrun it. */
  readonly mayBeGreedy: boolean;
  /** Whether this plan will be built. */
  readonly final: boolean;
}

/** Four-input LUTs make few counters, so that a short search does about as well as a long one. */
export const hasNarrowLuts = ({ lut }: Target): boolean => lut.inputs <= 4;

/** An `effort` of 1 is the usual amount. */
export const budgetFor = (phase: Phase, effort: number, isShort = false): SearchBudget => ({
  sweeps: WORK.sweeps[phase] * effort,
  work: (isShort ? WORK.atomsIfShort : WORK.atoms)[phase] * effort,
  mayBeGreedy: isShort || effort < WORK.leastEffortForBeam,
  final: phase === 'final',
});
