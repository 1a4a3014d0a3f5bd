/** What retiming would do to a module's clock, by the model of the stock flow's cells. */
import { maxOf } from '../collections.js';
import { findFollowers, type Followers, movedNets, type RetimeOptions } from './followers.js';
import { stockCost } from './stock-sums.js';
import type { Region } from './sum.js';
import { Timing } from './timing.js';
import type { Work } from './work.js';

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
  { extraction, options: { target } }: Work,
  options: RetimeOptions = {},
): Outlook | undefined {
  const { analysis, regions } = extraction;
  const rows = new Map<Region, Followers>();
  for (const region of regions.values()) {
    const followers = findFollowers(extraction, region, options);
    if (typeof followers === 'object') rows.set(region, followers);
  }
  if (!rows.size) return undefined;
  const timing = new Timing(analysis, target);
  const delays = new Map<Region, number>();
  timing.settleSums(regions.values(), (region) => {
    delays.set(region, stockCost(region, analysis, target, timing.at).delay);
    return rows.has(region) ? 0 : delays.get(region)!;
  });
  const stageOf = ([region, followers]: [Region, Followers]): number => {
    const tail = followers.staying ? 0 : maxOf(movedNets(followers).last, timing.tail);
    return (UNEVENNESS * (delays.get(region)! + tail)) / (followers.count + 1);
  };
  return { floor: timing.period, period: maxOf(rows, stageOf, timing.period) };
}
