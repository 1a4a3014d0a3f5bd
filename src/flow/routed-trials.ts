/** At high effort: plans the critical sums for a faster clock and for a slower one, and keeps what routes best. */
import { UserError } from '../errors.js';
import { type Figures, isBetter, objectionToNetlist } from '../keep.js';
import { topOf } from '../netlist/hierarchy.js';
import { type Builder, type Entry, remapped } from './contest.js';
import { Tally } from './tally.js';
import { placeAndRoute } from './tools/nextpnr.js';

type Routed = Pick<Figures, 'sites' | 'delay'>;

const SEEDS = [1, 2, 3];
/** As factors on the modelled period of the first plan. */
const OTHER_PERIODS = [0.85, 1.15];

/** Undefined if the design has no timed path, has DSP blocks, or does not fit the default device. */
async function routed({ mapping, tally }: Entry): Promise<Routed | undefined> {
  if (tally.dsps) return undefined;
  try {
    const { sites, megahertz } = await placeAndRoute(topOf(tally.design), tally.flat, mapping.target, {}, SEEDS);
    return megahertz ? { sites, delay: 1000 / megahertz } : undefined;
  } catch (error) {
    if (error instanceof UserError) return undefined;
    throw error;
  }
}

export async function bestRouted(
  first: Entry,
  stock: Tally | undefined,
  build: Builder,
  log: (line: string) => void,
): Promise<Entry> {
  const { effort, target, timeLimit } = first.mapping;
  const figures = ({ sites, delay }: Routed): string =>
    `${sites} ${target.packing.siteName} and ${delay.toFixed(1)} ns`;
  const measured = effort === 'high' && target.flow.router && timeLimit === undefined ? await routed(first) : undefined;
  if (!measured) return first;
  let best = { entry: first, measured };
  log(`the first plan routes to ${figures(measured)}`);
  for (const fmax of OTHER_PERIODS.map((factor) => 1000 / (factor * first.tally.delay))) {
    const mapping = remapped(first.mapping, { fmax, effort: 'normal', planner: undefined });
    const entry = { mapping, tally: await build(mapping) };
    const own = stock && objectionToNetlist(entry.tally, stock, first.mapping) ? undefined : await routed(entry);
    if (own) log(`a plan for ${fmax.toFixed(0)} MHz routes to ${figures(own)}`);
    if (own && isBetter(own, best.measured, first.mapping)) best = { entry, measured: own };
  }
  return best.entry;
}
