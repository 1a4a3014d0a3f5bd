/** Which of two finished netlists is the better. */
import type { MapOptions } from '../map/options.js';
import { DELAY_WEIGHT } from '../plan/cost.js';
import type { Figures } from './tally.js';

export type Aims = Pick<MapOptions, 'goal' | 'fmax' | 'dsp' | 'retime'>;

/** What a netlist has too much of. `gain` means that it is no worse, but not clearly better either. */
export type Objection = 'blocks' | 'area' | 'delay' | 'gain';

/** A gain in the goal's figure below this share is within the timer's error, and not worth the risk of a slower clock. */
const LEAST_GAIN = 0.02;
/** The clock may be modelled slower by this share of the area that is saved, up to a limit. */
const SLACK = { shareOfSaving: 0.1, most: 0.03 };

type Size = Pick<Figures, 'sites' | 'delay'>;

const areaShare = (ours: Size, other: Size): number => (ours.sites + 0.01) / (other.sites + 0.01);

/** By the goal's figure alone. */
export function isBetter(ours: Size, other: Size, { goal, fmax }: Aims, margin = 0): boolean {
  const [area, delay] = [areaShare(ours, other), ours.delay / other.delay];
  if (fmax) return [ours, other].every((one) => one.delay <= 1000 / fmax) ? area < 1 : delay < 1;
  if (goal === 'area') return area < 1;
  return (area * delay ** DELAY_WEIGHT[goal]) ** (1 / DELAY_WEIGHT[goal]) < 1 - margin;
}

/** In ns: the longest path that still counts as no slower than the stock netlist's. */
export function allowedDelay(ours: Size, stock: Size, { fmax }: Aims): number {
  const slack = Math.min(SLACK.most, SLACK.shareOfSaving * Math.max(0, 1 - areaShare(ours, stock)));
  return Math.max(stock.delay * (1 + slack), fmax ? 1000 / fmax : 0);
}

/** Why the stock netlist is to be preferred, if it is. */
export function objectionTo(ours: Figures, stock: Figures, aims: Aims): Objection | undefined {
  const { goal, fmax, dsp, retime } = aims;
  if (ours.dsps > Math.max(stock.dsps, dsp ?? 0) || ours.rams > stock.rams) return 'blocks';
  // Only a user who asks for speed pays for it in sites.
  const buysSpeed = fmax ? stock.delay > 1000 / fmax : goal === 'delay' || (retime && goal !== 'area');
  if (ours.sites > stock.sites && !buysSpeed) return 'area';
  if ((goal !== 'area' || fmax) && ours.delay > allowedDelay(ours, stock, aims)) return 'delay';
  const savesOthers = ours.sites <= stock.sites && (ours.dsps < stock.dsps || ours.flipFlops < stock.flipFlops);
  return savesOthers || isBetter(ours, stock, aims, LEAST_GAIN) ? undefined : 'gain';
}
