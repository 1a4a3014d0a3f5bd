/** The surroundings in which a sum is built. */
import type { Objective } from '../../fabric/plan.js';
import type { RegisterMaker } from '../../fabric/stages.js';
import type { Target } from '../../fabric/target.js';
import type { Goal } from '../../goal.js';
import type { Cell } from '../../netlist/cell.js';
import type { Net } from '../../netlist/logic/fn.js';
import type { NetSource } from '../../netlist/nets.js';
import type { Planning } from '../plan/planners.js';
import type { PartialSum } from './heap.js';

export interface Pipeline {
  /** The registers on every path through the sum. */
  readonly registers: number;
  /** The logic delay that one stage may have. */
  readonly period: number;
  /** The delay that follows the sum in its last stage. */
  readonly tail: number;
  readonly register: RegisterMaker;
}

export const dueOf = ({ registers, period, tail }: Pipeline): number => registers * period + Math.max(0, period - tail);

/** A sub-sum that a sum has built and later ones may use. */
export interface SharedSubSum {
  readonly sum: PartialSum;
  readonly cells: readonly Cell[];
  readonly times: readonly number[];
}

/** What the sums of one module share. */
export interface SharedSubSums {
  /** How often each sub-sum, by its key, is expected to be used. */
  readonly useCounts: ReadonlyMap<string, number>;
  readonly built: Map<string, SharedSubSum>;
}

/** The surroundings in which a sum is built. */
export interface SumContext {
  readonly target: Target;
  readonly goal: Goal;
  readonly planning: Planning;
  readonly nets: NetSource;
  arrival(net: Net): number;
  /** The area that the sum's delay is weighed against beside its own, and the delay that follows it. */
  readonly otherArea?: number;
  readonly tail?: number;
  /** When the result is due. The sum is then built with the fewest sites that meet it. */
  readonly deadline?: number;
  /** The delay within which the goal is to be pursued. */
  readonly limit?: number;
  readonly pipeline?: Pipeline;
  readonly subSums?: SharedSubSums;
}

export const objectiveOf = ({
  goal,
  target,
  pipeline,
  deadline,
  limit,
  otherArea = 0,
  tail = 0,
}: SumContext): Objective => ({
  goal,
  limit,
  otherArea,
  otherDelay: target.register.delay + tail,
  period: pipeline?.period,
  deadline: pipeline ? dueOf(pipeline) : deadline,
});
