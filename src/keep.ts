/**
 * Whether a rewrite is kept, at each size: a reshaping, a tree, an edit of the source, and the finished netlist.
 * The passes bring the figures, and every threshold stands here. Areas are in sites and delays in ns.
 */
import { DELAY_WEIGHT, type Goal } from './goal.js';

/** The share of their modelled area that reshaped cells must save. It is large, since Yosys merges some by itself. */
const LEAST_SAVING_OF = {
  /** The sums in the arms of a multiplexer, as one sum with multiplexers on its operands. */
  arms: 0.15,
  /** The adders that the rows of a constant matrix share. */
  matrix: 0.08,
  /** Products with a common factor, as one product of a sum. */
  factors: 0.08,
};

export const keepsReshaping = (sort: keyof typeof LEAST_SAVING_OF, before: number, after: number): boolean =>
  after < (1 - LEAST_SAVING_OF[sort]) * before;

/** A gain below this share is within the error of the models, and not worth the risk of a slower clock. */
const LEAST_GAIN = 0.02;

/** For each ns by which a limit is missed: more sites than any choice of area. */
const MISS_PRICE = 1e6;

/** How the longest path through one sum is weighed against its area. */
export interface Exchange {
  /** The area beside the sum's own that gains from a faster clock. */
  readonly around: number;
  /** The power of the delay against the area. */
  readonly weight: number;
  /** A path up to this long costs nothing, and one beyond `limit` is not accepted. */
  readonly free: number;
  readonly limit: number;
  /** The path if the sum stays as it is. */
  readonly stockLength: number;
  readonly registerDelay: number;
}

/** In sites. */
export function priceOf(area: number, length: number, exchange: Exchange): number {
  const { around, weight, free, limit, stockLength, registerDelay } = exchange;
  const slowness = (Math.max(length, free) + registerDelay) / (Math.max(stockLength, free) + registerDelay);
  return (around + area) * slowness ** weight - around + MISS_PRICE * Math.max(0, length - limit);
}

/** What a tree is up against. */
export interface Rivalry {
  readonly exchange: Exchange;
  readonly stockArea: number;
  /** Whether the sum is rewritten whatever the figures say. */
  readonly isForced: boolean;
  /** An earlier run's trees make the sums that it left look critical. Speeding those up would change the module in each run. */
  readonly mustSaveArea: boolean;
}

/** Why a tree of this area, with a path of this length through it, is not worth building, if it is not. */
export function objectionToTree(area: number, length: number, rivalry: Rivalry): string | undefined {
  const { exchange, stockArea, isForced, mustSaveArea } = rivalry;
  if (isForced) return undefined;
  const savesArea = area < stockArea * (1 - LEAST_GAIN);
  if (priceOf(stockArea, exchange.stockLength, exchange) - priceOf(area, length, exchange) >= LEAST_GAIN * stockArea)
    return mustSaveArea && !savesArea ? 'it saves no area, in a module that already has trees' : undefined;
  return savesArea ? 'it would slow the design down' : 'the stock flow is modelled to do as well';
}

/** The sites that a DSP block must save if no product needs it. The higher figures are tried where such blocks run out. */
export const SPARE_BLOCK_PRICES = [10, 18, 26, 40];

/** The sites that a change which builds no tree must save, to be worth an edit that someone has to read. */
export const LEAST_SAVING_OF_EDIT = 12;

export const keepsEditThatSaves = (sites: number): boolean => sites >= LEAST_SAVING_OF_EDIT;

/** By this factor a tree may be larger in a module of its own than in its place, before its gain is doubted. */
const MOST_GROWTH = 1.15;

/** The stock flow sees a sum with all that is round it, so a tree must beat that, not the stock flow on the tree alone. */
export function keepsTreeModule(alone: number, inPlace: { readonly stock: number; readonly planned: number }): boolean {
  const bound = Math.max(inPlace.stock, MOST_GROWTH * inPlace.planned);
  return bound <= 0 || alone <= bound;
}

/** Of a finished netlist. */
export interface Figures {
  readonly sites: number;
  readonly dsps: number;
  readonly rams: number;
  readonly flipFlops: number;
  readonly delay: number;
}

export interface Aims {
  readonly goal: Goal;
  readonly fmax?: number;
  /** Where `fmax` has a margin: the clock that is really needed. */
  readonly neededFmax?: number;
  readonly dsp?: number;
  readonly retime: boolean;
}

/** What a netlist has too much of. `gain` means that it is no worse, but not clearly better either. */
export type Objection = 'blocks' | 'area' | 'delay' | 'gain';

/** The clock may be modelled slower by this share of the area that is saved, up to a limit. */
const SLACK = { shareOfSaving: 0.1, most: 0.04 };

type Size = Pick<Figures, 'sites' | 'delay'>;

const areaShare = (ours: Size, other: Size): number => (ours.sites + 0.01) / (other.sites + 0.01);

const productShare = (ours: Size, other: Size): number => (areaShare(ours, other) * ours.delay) / other.delay;

/** Unless the user asks for speed, a netlist may be larger only below this share of the stock one's area times delay. */
const CLEAR_WIN = 0.8;

/** Any change gives another placement, and with it a few percent more or less delay. A site or two are not worth that. */
const LEAST_SITES_OF_REFIT = 3;

/** Whether the stock netlist, refitted, is to be preferred to itself and to gpcmap's `best` so far. */
export const keepsRefitOfStock = (made: Figures, stock: Figures, best: Figures | undefined, aims: Aims): boolean =>
  stock.sites - made.sites >= LEAST_SITES_OF_REFIT &&
  [stock, best].every((other) => !other || !objectionToNetlist(made, other, aims));

/** The refit alone seldom brings the stock netlist below this share of its area times delay. */
const REFIT_REACH = 0.6;

export const mayLoseToRefit = (ours: Size, stock: Size): boolean => productShare(ours, stock) > REFIT_REACH;

/** By the goal's figure alone. */
export function isBetter(ours: Size, other: Size, aims: Aims, margin = 0): boolean {
  const { goal, fmax } = aims;
  const [area, delay] = [areaShare(ours, other), ours.delay / other.delay];
  if (fmax && [ours, other].every((one) => one.delay <= 1000 / fmax)) return area < 1;
  if (fmax) return delay < 1 || (area < 1 && ours.delay <= allowedDelay(ours, other, aims));
  if (goal === 'area') return area < 1;
  return (area * delay ** DELAY_WEIGHT[goal]) ** (1 / DELAY_WEIGHT[goal]) < 1 - margin;
}

/** A clock that was found in a project's files is planned for with this factor, since routing a full part adds delay. */
export const CLOCK_MARGIN = 1.25;

/** In ns: the longest path that still counts as no slower than the stock netlist's. */
export function allowedDelay(ours: Size, stock: Size, { fmax }: Aims): number {
  const slack = Math.min(SLACK.most, SLACK.shareOfSaving * Math.max(0, 1 - areaShare(ours, stock)));
  return Math.max(stock.delay * (1 + slack), fmax ? 1000 / fmax : 0);
}

/** In shares of the period: the longest that a refit lets any path grow, for the least gain. Routing spreads them further. */
const PATH_SHARE = { area: 1.5, balanced: 0.95, delay: 0.85 };

/** The share of the given period that a path may grow to, for a change that saves this share of the sites. */
export function pathShareFor(saving: number, given: Size, stock: Size, { goal, fmax }: Aims): number {
  if (fmax) return PATH_SHARE.balanced * Math.max(1, 1000 / fmax / given.delay);
  const most = (1 + SLACK.most) * Math.min(1, stock.delay / given.delay);
  return Math.max(PATH_SHARE[goal], Math.min(most, PATH_SHARE[goal] + saving));
}

/** A refit that leaves the long paths alone gains about half as much as those that were too slow, so they must have gained well. */
export const isWorthLastRefit = (fewestSites: number, given: Size): boolean => fewestSites <= 0.95 * given.sites;

/** `limit` is the longest path that the netlist may have. */
export const keepsRefit = (made: Size, given: Size, limit: number, aims: Aims): boolean =>
  made.sites <= given.sites &&
  isBetter(made, given, aims) &&
  (made.delay <= limit || (aims.goal === 'area' && !aims.fmax));

/** Why the stock netlist is to be preferred, if it is. */
export function objectionToNetlist(ours: Figures, stock: Figures, aims: Aims): Objection | undefined {
  const { goal, fmax, neededFmax = fmax, dsp, retime } = aims;
  if (ours.dsps > Math.max(stock.dsps, dsp ?? 0) || ours.rams > stock.rams) return 'blocks';

  const buysSpeed = neededFmax ? stock.delay > 1000 / neededFmax : goal === 'delay' || (retime && goal !== 'area');
  const winsClearly = goal !== 'area' && !fmax && productShare(ours, stock) < CLEAR_WIN;
  if (ours.sites > stock.sites && !buysSpeed && !winsClearly) return 'area';
  if ((goal !== 'area' || fmax) && ours.delay > allowedDelay(ours, stock, aims)) return 'delay';
  const savesOthers = ours.sites <= stock.sites && (ours.dsps < stock.dsps || ours.flipFlops < stock.flipFlops);
  return savesOthers || isBetter(ours, stock, aims, LEAST_GAIN) ? undefined : 'gain';
}

/** The share of its module's delay that an edit must save, if it does not save enough sites. */
const LEAST_SPEEDUP_OF_EDIT = 0.1;

/** How much slower than its first text all its edits together may leave a module, under the balanced goal. The log shows the figures. */
const SLACK_OF_EDITS = { most: 0.08, shareOfSaving: 0.5 };

/** A module with the edits so far, and with one more. */
interface EditCounts {
  /** As the user wrote it. Given once a faster tree has been tried in vain, and grants that slack. */
  readonly first?: Figures;
  readonly before: Figures;
  readonly after: Figures;
  readonly instances: number;
}

function objectionToModule({ first, before, after }: EditCounts, aims: Aims): Objection | undefined {
  const objection = objectionToNetlist(after, before, aims);
  if (objection !== 'delay' || !first || aims.goal !== 'balanced' || aims.fmax) return objection;
  const slack = Math.min(SLACK_OF_EDITS.most, SLACK_OF_EDITS.shareOfSaving * (1 - areaShare(after, first)));
  return after.delay <= first.delay * (1 + slack) && isBetter(after, before, aims) ? undefined : 'delay';
}

/** For an edit of the source, by the counts of each module that it changes. `leastGain` is in sites. */
export function objectionToEdit(counts: readonly EditCounts[], leastGain: number, aims: Aims): Objection | undefined {
  const isOverBudget = ({ before, after }: EditCounts): boolean =>
    before.dsps > Math.max(aims.dsp ?? Infinity, after.dsps);
  if (counts.some(isOverBudget)) return undefined;
  const objection = counts.map((own) => objectionToModule(own, aims)).find((own) => own && own !== 'gain');
  const saving = counts.reduce(
    (sum, { before, after, instances }) => sum + (before.sites - after.sites) * instances,
    0,
  );
  const gainsOtherwise = ({ before, after }: EditCounts): boolean =>
    after.dsps < before.dsps || (aims.goal !== 'area' && after.delay < (1 - LEAST_SPEEDUP_OF_EDIT) * before.delay);
  return objection ?? (saving >= Math.max(1, leastGain) || counts.some(gainsOtherwise) ? undefined : 'gain');
}

/** After a loss, the sums that are left are built again only if they are modelled to save enough of the stock netlist. */
export const isWorthRebuild = (saving: number, stock: Size): boolean => saving >= LEAST_GAIN * stock.sites;

/** Above this share of the stock flow's modelled area, a sum's gain is within the model's error. It is given back first. */
export const DOUBTFUL_SHARE = 0.8;
