/** The default planner: a seeded search for the prices under which a beam search does best. */
import { getOrCreate, sumOf } from '../collections.js';
import type { Goal } from '../fabric/target.js';
import type { Library } from './library.js';
import type { Plan, Problem } from './plan.js';
import { Pricing, SETTINGS, type Settings } from './pricing.js';
import { sweep, type Swept } from './sweep.js';

interface Candidate extends Swept {
  /** For each column. */
  readonly prices: readonly Pricing[];
}

const NAMES = Object.keys(SETTINGS) as (keyof Settings)[];

/** Mulberry32. */
export function seededRandom(seed: number): () => number {
  let state = seed;
  return () => {
    state = (state + 0x6d2b79f5) | 0;
    let mixed = Math.imul(state ^ (state >>> 15), 1 | state);
    mixed ^= mixed + Math.imul(mixed ^ (mixed >>> 7), 61 | mixed);
    return ((mixed ^ (mixed >>> 14)) >>> 0) / 2 ** 32;
  };
}

/** A round ends when the share `until` of the budget is used, or when `patience` tries in a row gain nothing. */
interface Round {
  readonly breadth: number;
  readonly until: number;
  readonly patience: number;
  /** The share of changes that cover only some columns. */
  readonly local: number;
  /** The share of changes that put in another start, and of those together with the ones that bias a move. */
  readonly fresh: number;
  readonly freshOrBiased: number;
}

const USUAL_CHANGES = { fresh: 0.15, freshOrBiased: 0.45 };
const COMMON_ROUNDS: readonly Round[] = [
  { breadth: 3, until: 0.25, patience: 40, local: 0, ...USUAL_CHANGES },
  { breadth: 3, until: 0.55, patience: 100, local: 0.8, ...USUAL_CHANGES },
  { breadth: 8, until: 0.92, patience: 50, local: 0.9, ...USUAL_CHANGES },
  { breadth: 30, until: 1, patience: 3, local: 0.9, ...USUAL_CHANGES },
];

/** From a fabric's own starts, work on narrow beams was measured to gain about four times as much as on wide ones. */
const TUNED_ROUNDS: readonly Round[] = [
  { breadth: 3, until: 0.55, patience: 100, local: 0, fresh: 0, freshOrBiased: 0.55 },
  { breadth: 3, until: 0.9, patience: 200, local: 0.9, fresh: 0.3, freshOrBiased: 0.6 },
  { breadth: 8, until: 1, patience: 30, local: 1, fresh: 0.3, freshOrBiased: 0.45 },
];
/**
 * Plans with more or fewer levels are seldom a small change apart. So from such starts, parents differ in delay by at
 * least this share.
 */
const NICHE = 0.05;
const PARENTS = 4;

/** Another goal's starts often serve too, unless the fabric has its own for this one. */
const usefulStarts = ({ target, startingPrices }: Library, goal: Goal): readonly Settings[] =>
  target.starts?.[goal] ?? Object.values(startingPrices).flat();

class Search {
  /** Sketches extended so far. The budget counts these, not time, so that results repeat. */
  work = 0;
  /** Attempts since the last gain. */
  fruitless = 0;
  /** The best first. */
  readonly found: Candidate[] = [];
  private readonly random = seededRandom(1);

  constructor(
    private readonly library: Library,
    private readonly problem: Problem,
    private readonly niche: number,
  ) {}

  attempt(prices: readonly Pricing[], breadth: number, known?: Swept['beams']): void {
    const { library, problem, found } = this;
    const swept = sweep(library, problem, (column) => prices[column], breadth, known);
    this.work += swept?.work ?? 50 * problem.shape.length;
    this.fruitless = swept && !(found[0]?.cost < swept.cost + 1e-4) ? 0 : this.fruitless + 1;
    if (!swept) return;
    // A tie replaces its equal, which lets the search drift across level ground.
    const at = found.findIndex(({ cost }) => cost > swept.cost - 1e-9);
    const ties = at >= 0 && found[at].cost < swept.cost + 1e-9;
    found.splice(at < 0 ? found.length : at, Number(ties), { prices, ...swept });
    const isAlike = (a: Swept, b: Swept): boolean => Math.abs(a.plan.delay - b.plan.delay) < this.niche * b.plan.delay;
    const distinct = found.filter((one, rank) => !found.slice(0, rank).some((better) => isAlike(one, better)));
    found.splice(0, found.length, ...distinct.slice(0, PARENTS));
  }

  startFrom(settings: Settings, breadth: number): void {
    this.attempt(new Array(this.problem.shape.length).fill(new Pricing(this.library, this.problem, settings)), breadth);
  }

  private pick<T>(items: readonly T[], skew = 1): T {
    return items[Math.floor(items.length * this.random() ** skew)];
  }

  /** A change of prices for the columns from `from` up to `to`. `reach` is the share of its range that a setting may move. */
  private mutation(
    parent: Candidate,
    from: number,
    to: number,
    reach: number,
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
      const move = this.random() < 0.7 ? moves.find((one) => one.atom === atom)! : this.pick(moves);
      const [index, by] = [
        move.to && this.random() < 0.3 ? moves.length + move.to.index : move.index,
        1.5 * change() * bitPrice,
      ];
      return ({ settings, biases }) =>
        new Pricing(
          library,
          problem,
          settings,
          [...moves, ...states].map((_, at) => (biases[at] ?? 0) + (at === index ? by : 0)),
        );
    }
    const changes = [this.pick(NAMES), ...NAMES.filter(() => this.random() < 0.25)].map(
      (name) => [name, change() * reach] as const,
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

  tryMutant(round: Round, reach: number): void {
    const parent = this.pick(this.found, 2.5);
    const width = parent.prices.length;
    const isLocal = this.random() < round.local;
    const from = isLocal ? Math.floor(width * this.random()) : 0;
    const to = isLocal && this.random() < 0.5 ? from + Math.ceil(width ** this.random() / 2) : width;
    const mutate = this.mutation(parent, from, to, isLocal ? 0.7 : reach, round);
    const mutants = new Map<Pricing, Pricing>();
    const prices = parent.prices.map((own, column) =>
      column >= from && column < to ? getOrCreate(mutants, own, () => mutate(own)) : own,
    );
    this.attempt(prices, round.breadth, parent.beams.slice(0, from));
  }
}

/** Searches for about `sweeps` greedy sweeps' worth of work, and for no more than `mostWork` beyond the first. */
export function searchPlan(library: Library, problem: Problem, sweeps: number, mostWork: number): Plan | undefined {
  const { starts, searchEffort = 1 } = library.target;
  const [rounds, niche, effort] = starts?.[problem.goal] ? [TUNED_ROUNDS, NICHE, searchEffort] : [COMMON_ROUNDS, 0, 1];
  const search = new Search(library, problem, niche);
  const greedyWork = sumOf(problem.shape, (column) => 3 + column.length * 0.6);
  const budget = effort * Math.min(mostWork, sweeps * greedyWork);
  const affords = (breadth: number): boolean => search.work + breadth * greedyWork <= budget;
  const [{ breadth: first }] = rounds;
  for (const settings of new Set([
    ...library.startingPrices[problem.goal],
    ...(affords(60 * first) ? usefulStarts(library, problem.goal) : []),
  ])) {
    if (!search.work || affords(first)) search.startFrom(settings, first);
  }
  for (const round of search.found.length ? rounds : []) {
    const { breadth, until, patience } = round;
    if (breadth > first && affords(breadth)) search.attempt(search.found[0].prices, breadth);
    search.fruitless = 0;
    while (search.work < until * budget && affords(breadth) && search.fruitless < patience) {
      search.tryMutant(round, 0.6 - search.work / budget / 2.5);
    }
  }
  return search.found[0]?.plan;
}
