/** The figure that a goal minimises. */
import type { Objective } from '../../fabric/plan.js';
import { DELAY_WEIGHT } from '../../goal.js';
import { COST } from './tuning.js';

/** In ns. */
const ROUNDING = 1e-6;

const penaltyOf = (delay: number, due = Infinity): number =>
  delay > due + ROUNDING ? COST.missStep + COST.missSlope * Math.log(delay / due) : 0;

/** The figure that a goal minimises, on a logarithmic scale. */
export function costOf(area: number, delay: number, objective: Objective): number {
  const { goal, otherArea, otherDelay, deadline, limit } = objective;
  const [sites, time] = [Math.log(area + otherArea + COST.areaFloor), Math.log(delay + otherDelay)];
  if (deadline !== undefined) return sites + COST.tieWeight * time + penaltyOf(delay, deadline);
  return (sites + DELAY_WEIGHT[goal] * time) / Math.max(1, DELAY_WEIGHT[goal]) + penaltyOf(delay, limit);
}

/** The sites that the goal would pay for one ns less, near this area and delay. */
export const exchangeRate = (
  area: number,
  delay: number,
  { goal, otherArea, otherDelay, deadline }: Objective,
): number =>
  (DELAY_WEIGHT[deadline === undefined ? goal : 'balanced'] * (area + otherArea)) /
  Math.max(COST.delayFloor, delay + otherDelay);
