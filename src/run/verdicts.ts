/** When a modelled gain is in doubt, and which of two finished netlists is the better. */
import { sumOf } from '../collections.js';
import type { Forecast } from '../map/design.js';
import type { MapOptions } from '../map/options.js';
import { type DetailedOutcome, savingOf } from '../map/outcome.js';
import type { Design } from '../netlist/types.js';
import { DELAY_WEIGHT } from '../plan/cost.js';
import type { Measurement } from '../report/measure.js';
import type { Elaboration } from '../yosys/elaborate.js';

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
/** The gain, as a share of the goal's figure, that is more than the error of the delay model. */
const LEAST_GAIN = 0.05;
/** By this factor the modelled clock may be slower than the stock flow's. */
const TOLERANCE = 1.08;
/** Below this share of the stock flow's delay, the goal `delay` may cost more than it gains in area times delay. */
const CLEARLY_FASTER = 0.85;
/** Beyond this factor on the forecast of the stock flow's clock, a finished netlist is suspect. */
const SUSPECT = 1.15;
/** The periods that high effort tries too, as factors on that of the first plan. */
const OTHER_PERIODS = [0.85, 1.15];

export function isInDoubt({ force, goal, fmax, outcomes, forecast, target }: Mapping, ours: Measurement): boolean {
  // The stock flow cannot be given the same registers.
  if (force || outcomes.some(({ registers }) => registers)) return false;
  if (ours.dsps && forecast.plainArea < TRUSTED.smallSites) return true;
  const share = forecast.plainArea < TRUSTED.smallSites ? TRUSTED.shareIfSmall : TRUSTED.share;
  const isSlow = goal !== 'area' && !fmax && ours.delay! > SUSPECT * (forecast.plainPeriod + target.registerDelay);
  return isSlow || sumOf(outcomes, savingOf) < share * forecast.plainArea;
}

/** In MHz. */
export const otherClocks = ({ forecast, target }: Mapping): number[] =>
  OTHER_PERIODS.map((factor) => 1000 / (factor * (forecast.period + target.registerDelay)));

/** Against the stock flow, a netlist must also keep the clock and gain clearly. */
export function isBetter(
  ours: Measurement,
  other: Measurement,
  { goal, fmax }: Mapping,
  { againstStock = false } = {},
): boolean {
  const [area, delay] = [ours.sites / Math.max(1, other.sites), ours.delay! / other.delay!];
  if (fmax) return [ours, other].every((one) => one.delay! <= 1000 / fmax) ? area < 1 : delay < 1;
  if (goal === 'area') return area < 1;
  const weight = DELAY_WEIGHT[goal];
  const figure = (area * delay ** weight) ** (1 / weight);
  const isCheap = area * delay < 1 || (goal === 'delay' && delay < CLEARLY_FASTER);
  return againstStock ? delay <= TOLERANCE && isCheap && figure < 1 - LEAST_GAIN / weight : figure < 1;
}

/** Against a stock netlist with DSP blocks: fewer blocks, or else no more sites and flip-flops, unless speed is the goal. */
export function isAsGoodWithBlocks(
  ours: Measurement,
  stock: Measurement,
  mapping: Mapping,
  moreFlipFlops: number,
): boolean {
  if (ours.dsps < stock.dsps || (ours.sites <= stock.sites && moreFlipFlops <= 0)) return true;
  return (mapping.goal === 'delay' || mapping.fmax !== undefined) && isBetter(ours, stock, mapping);
}
