/** Where the model's gain is in doubt, the stock flow is run too, and the better netlist is kept. */
import { sumOf } from '../collections.js';
import type { Design } from '../netlist/types.js';
import { DELAY_WEIGHT } from '../plan/plan.js';
import type { Measurement } from '../report/measure.js';
import type { Elaboration } from '../yosys/elaborate.js';
import type { Forecast, MapOptions } from './design.js';
import { type DetailedOutcome, savingOf } from './outcome.js';

/** A run of gpc_map. */
export interface Mapping extends MapOptions {
  readonly before: Design;
  /** The Verilog that `before` is, if it was untouched. */
  readonly source?: Elaboration;
  readonly forecast: Forecast;
  readonly outcomes: readonly DetailedOutcome[];
}

/**
 * A modelled saving is trusted from this share of the design's area. ABC can shrink a small design beyond any model's
 * guess, and takes only seconds for it, so there the share is higher.
 */
const TRUSTED = { share: 0.12, smallSites: 1500, shareIfSmall: 0.45 };
/** The gain, as a share of the goal's figure, that is more than the noise of placing. */
const LEAST_GAIN = 0.03;
/** By this factor the modelled clock may be slower than the stock flow's. */
const TOLERANCE = 1.08;

export function isInDoubt({ force, dsp, outcomes, forecast }: Mapping): boolean {
  // The stock flow cannot be given the same blocks or registers.
  if (force || dsp || !outcomes.some(({ rewritten }) => rewritten) || outcomes.some(({ registers }) => registers))
    return false;
  const share = forecast.plainArea < TRUSTED.smallSites ? TRUSTED.shareIfSmall : TRUSTED.share;
  return sumOf(outcomes, savingOf) < share * forecast.plainArea;
}

export function isBetter(ours: Measurement, plain: Measurement, { goal, fmax }: Mapping): boolean {
  const [area, delay] = [ours.sites / Math.max(1, plain.sites), ours.delay! / plain.delay!];
  if (fmax) {
    const [oursMeets, plainMeets] = [ours, plain].map((one) => one.delay! <= 1000 / fmax);
    return oursMeets && plainMeets ? area < 1 : delay < 1;
  }
  if (goal === 'area') return area < 1;
  const weight = DELAY_WEIGHT[goal];
  return delay <= TOLERANCE && area * delay < 1 && (area * delay ** weight) ** (1 / weight) < 1 - LEAST_GAIN / weight;
}
