/** The default planner: a seeded search for the prices under which a beam search does best. */
import { getOrCreate, sumOf } from '../../collections.js';
import type { Plan, Problem } from '../../fabric/plan.js';
import { SETTINGS, type Settings } from '../../fabric/starts.js';
import type { Goal } from '../../goal.js';
import { seededRandom } from '../../random.js';
import type { SearchBudget } from './budget.js';
import type { Library } from './library.js';
import { Pricing } from './pricing.js';
import { sweep, type Swept } from './sweep.js';
import { type Round, SEARCH } from './tuning.js';

interface Candidate extends Swept {
  /** For each column. */
  readonly prices: readonly Pricing[];
}

/** Costs that are closer than this are equal. */
const TIE = 1e-9;
const NAMES = Object.keys(SETTINGS) as (keyof Settings)[];

/** Another goal's starts often serve too, unless the fabric has its own for this one. */
const usefulStarts = ({ target, startingPrices }: Library, goal: Goal): readonly Settings[] =>
  target.counters.tuning?.starts?.[goal] ?? Object.values(startingPrices).flat();

class Search {
  /** Partial plans extended so far. The budget counts these, not time, so that results repeat. */
  work = 0;
  /** Attempts since the last gain. */
  misses = 0;
  /** The best first. */
  readonly found: Candidate[] = [];
  private readonly random = seededRandom(1);

  constructor(
    private readonly library: Library,
    private readonly problem: Problem,
    private readonly niche: number,
  ) {}

  attempt(prices: readonly Pricing[], beamWidth: number, known?: Swept['beams']): void {
    const { library, problem, found } = this;
    const swept = sweep(library, problem, (column) => prices[column], beamWidth, known);
    this.work += swept?.work ?? SEARCH.failedWorkPerColumn * problem.shape.length;
    this.misses = swept && !(found[0]?.cost < swept.cost + SEARCH.leastGain) ? 0 : this.misses + 1;
    if (!swept) return;
    // A tie replaces its equal, which lets the search drift across level ground.
    const at = found.findIndex(({ cost }) => cost > swept.cost - TIE);
    const ties = at >= 0 && found[at].cost < swept.cost + TIE;
    found.splice(at < 0 ? found.length : at, Number(ties), { prices, ...swept });
    const isAlike = (a: Swept, b: Swept): boolean => Math.abs(a.plan.delay - b.plan.delay) < this.niche * b.plan.delay;
    const distinct = found.filter((one, rank) => !found.slice(0, rank).some((better) => isAlike(one, better)));
    found.splice(0, found.length, ...distinct.slice(0, SEARCH.parents));
  }

  startFrom(settings: Settings, beamWidth: number): void {
    this.attempt(
      new Array(this.problem.shape.length).fill(new Pricing(this.library, this.problem, settings)),
      beamWidth,
    );
  }

  private pick<T>(items: readonly T[], skew = 1): T {
    return items[Math.floor(items.length * this.random() ** skew)];
  }

  /** A change of prices for the columns from `from` up to `to`. `step` is the share of its range that a setting may move. */
  private mutation(
    parent: Candidate,
    from: number,
    to: number,
    step: number,
    round: Round,
  ): (prices: Pricing) => Pricing {
    const { library, problem } = this;
    const { moves, states, bitPrice } = library;
    const change = (): number => this.random() + this.random() - 1;
    const placements = parent.plan.placements.filter(({ column }) => column >= from && column < to);
    const kind = this.random();
    if (kind < round.fresh) {
      const fresh = new Pricing(library, problem, this.pick(usefulStarts(library, problem.goal)));
      return () => fresh;
    }
    if (kind < round.freshOrBiased && placements.length) {
      const { atom } = this.pick(placements);
      const move = this.random() < SEARCH.usedMoveShare ? moves.find((one) => one.atom === atom)! : this.pick(moves);
      const [index, by] = [
        move.to && this.random() < SEARCH.linkBiasShare ? moves.length + move.to.index : move.index,
        SEARCH.mostBias * change() * bitPrice,
      ];
      return ({ settings, biases }) =>
        new Pricing(
          library,
          problem,
          settings,
          [...moves, ...states].map((_, at) => (biases[at] ?? 0) + (at === index ? by : 0)),
        );
    }
    const changes = [this.pick(NAMES), ...NAMES.filter(() => this.random() < SEARCH.settingChance)].map(
      (name) => [name, change() * step] as const,
    );
    return ({ settings: before, biases }) => {
      const settings = { ...before };
      for (const [name, by] of changes) {
        const [low, high] = SETTINGS[name];
        settings[name] = Math.max(low, Math.min(high, settings[name] + by * (high - low)));
      }
      return new Pricing(library, problem, settings, biases);
    };
  }

  tryMutant(round: Round, step: number): void {
    const parent = this.pick(this.found, SEARCH.parentSkew);
    const width = parent.prices.length;
    const isLocal = this.random() < round.local;
    const from = isLocal ? Math.floor(width * this.random()) : 0;
    const to = isLocal && this.random() < SEARCH.windowShare ? from + Math.ceil(width ** this.random() / 2) : width;
    const mutate = this.mutation(parent, from, to, isLocal ? SEARCH.localStep : step, round);
    const mutants = new Map<Pricing, Pricing>();
    const prices = parent.prices.map((own, column) =>
      column >= from && column < to ? getOrCreate(mutants, own, () => mutate(own)) : own,
    );
    this.attempt(prices, round.beamWidth, parent.beams.slice(0, from));
  }
}

/** The first sweep is made whatever the budget. */
export function searchPlan(
  library: Library,
  problem: Problem,
  { sweeps, work, mayBeGreedy }: SearchBudget,
): Plan | undefined {
  const { starts, searchEffort = 1 } = library.target.counters.tuning ?? {};
  const [rounds, niche, effort] = starts?.[problem.goal]
    ? [SEARCH.roundsFromOwnStarts, SEARCH.niche, searchEffort]
    : [SEARCH.rounds, 0, 1];
  const search = new Search(library, problem, niche);
  const greedyWork = sumOf(problem.shape, (column) => SEARCH.workPerColumn + column.length * SEARCH.workPerBit);
  const budget = effort * Math.min(work, sweeps * greedyWork);
  const affords = (beamWidth: number): boolean => search.work + beamWidth * greedyWork <= budget;
  const [{ beamWidth: first }] = rounds;
  // Even a small heap fits a pipeline's stages in few ways, which take long to find.
  const patience = problem.period
    ? 1
    : Math.min(1, sumOf(problem.shape, ({ length }) => length) / SEARCH.bitsForPatience);
  if (mayBeGreedy && !affords(first)) {
    for (const settings of library.startingPrices[problem.goal])
      if (!search.work || affords(1)) search.startFrom(settings, 1);
    if (search.found.length) return search.found[0].plan;
  }
  for (const settings of new Set([
    ...library.startingPrices[problem.goal],
    ...(affords(SEARCH.sweepsForAllStarts * first) ? usefulStarts(library, problem.goal) : []),
  ])) {
    if (!search.work || affords(first)) search.startFrom(settings, first);
  }
  for (const round of search.found.length ? rounds : []) {
    const { beamWidth, until } = round;
    const mostMisses = patience * round.mostMisses;
    if (beamWidth > first && affords(beamWidth)) search.attempt(search.found[0].prices, beamWidth);
    search.misses = 0;
    while (search.work < until * budget && affords(beamWidth) && search.misses < mostMisses) {
      search.tryMutant(round, SEARCH.firstStep - (SEARCH.stepDecline * search.work) / budget);
    }
  }
  return search.found[0]?.plan;
}
