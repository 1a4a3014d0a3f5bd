/** A hard block that adds up a whole heap. Its counters span columns and share many carries, so they are no atoms. */
import type { Net } from '../netlist/logic/fn.js';
import type { CellBuilder } from './cell-builder.js';
import type { Step } from './certificate.js';
import type { Objective, Plan, Shape, ShapeBit } from './plan.js';
import type { Stages } from './stages.js';

/** Its area includes that of the blocks, in sites. Its placements are only there to be drawn. */
export interface HardPlan extends Plan {
  readonly blocks: number;
  /** `nets` holds the net of each bit of the shape, and gains those of the results. Gives the steps of the proof. */
  emit(builder: CellBuilder, stages: Stages, nets: Map<ShapeBit, Net>): Step[];
}

export interface HardTree {
  /** Every bit of the shape is on a net. Undefined if there is nothing to add, or the period is too short. */
  plan(shape: Shape, objective: Objective): HardPlan | undefined;
}

export const isHardPlan = (plan: Plan): plan is HardPlan => 'blocks' in plan;
