/** What retiming would do to a module's clock, by the model of the stock flow's cells. */
import { maxOf } from '../collections.js';
import type { Target } from '../fabric/target.js';
import { stockCost } from '../stock/sums.js';
import { Timing } from '../stock/timing.js';
import type { Recognition } from '../sum/recognition.js';
import type { Region } from '../sum/sum.js';
import { findFollowers, type Followers, movedNets, type RetimeOptions } from './followers.js';

/** In ns, without the registers' delay. */
export interface Outlook {
  /** The longest path that goes through no sum whose registers can move. */
  readonly floor: number;
  /** The longest path once they have moved. */
  readonly period: number;
}

/** Stages are longer than an even share of the tree by this factor, since a counter cannot be cut. */
const UNEVENNESS = 1.2;

/** Undefined if no register can move. */
export function retimingOutlook(
  recognition: Recognition,
  target: Target,
  options: RetimeOptions = {},
): Outlook | undefined {
  const { original, regions } = recognition;
  const rows = new Map<Region, Followers>();
  for (const region of regions.values()) {
    const followers = findFollowers(recognition, region, options);
    if (typeof followers === 'object') rows.set(region, followers);
  }
  if (!rows.size) return undefined;
  const timing = new Timing(original, target);
  const delays = new Map<Region, number>();
  for (const cell of original.graph.order) {
    const region = regions.get(cell);
    if (region) delays.set(region, stockCost(region, original, target, timing.at).delay);
    if (region) timing.forget(region);
    timing.estimate(cell, region && (rows.has(region) ? 0 : delays.get(region)));
  }
  timing.computeTails();
  const stageOf = ([region, followers]: [Region, Followers]): number => {
    const tail = followers.staying ? 0 : maxOf(movedNets(followers).last, timing.tail);
    return (UNEVENNESS * (delays.get(region)! + tail)) / (followers.count + 1);
  };
  return { floor: timing.period, period: maxOf(rows, stageOf, timing.period) };
}
