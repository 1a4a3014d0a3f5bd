/** The default planner: a seeded search for the prices under which a beam search does best. */
import { getOrCreate, sumOf } from '../collections.js';
import type { Library } from './library.js';
import type { Plan, Problem } from './plan.js';
import { Pricing, SETTINGS, type Settings } from './pricing.js';
import { STARTS } from './starts.js';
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

/**
 * A round ends when its share of the budget is used, or when so many tries in a row gain nothing.
 * `local` is the share of changes that cover only some columns.
 */
const ROUNDS = [
  { breadth: 3, local: 0, until: 0.25, patience: 40 },
  { breadth: 3, local: 0.8, until: 0.55, patience: 100 },
  { breadth: 8, local: 0.9, until: 0.92, patience: 50 },
  { breadth: 30, local: 0.9, until: 1, patience: 3 },
];
const PARENTS = 4;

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
    found.length = Math.min(found.length, PARENTS);
  }

  startFrom(settings: Settings, breadth: number): void {
    this.attempt(new Array(this.problem.shape.length).fill(new Pricing(this.library, this.problem, settings)), breadth);
  }

  private pick<T>(items: readonly T[], skew = 1): T {
    return items[Math.floor(items.length * this.random() ** skew)];
  }

  /** A change of prices for the columns from `from` up to `to`. `reach` is the share of its range that a setting may move. */
  private mutation(parent: Candidate, from: number, to: number, reach: number): (prices: Pricing) => Pricing {
    const { library, problem } = this;
    const { moves, states, bitPrice } = library;
    const change = (): number => this.random() + this.random() - 1;
    const placements = parent.plan.placements.filter(({ column }) => column >= from && column < to);
    const kind = this.random();
    if (kind < 0.15) {
      const fresh = new Pricing(library, problem, this.pick(Object.values(STARTS).flat()));
      return () => fresh;
    }
    if (kind < 0.45 && placements.length) {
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

  tryMutant(breadth: number, local: number, reach: number): void {
    const parent = this.pick(this.found, 2.5);
    const width = parent.prices.length;
    const isLocal = this.random() < local;
    const from = isLocal ? Math.floor(width * this.random()) : 0;
    const to = isLocal && this.random() < 0.5 ? from + Math.ceil(width ** this.random() / 2) : width;
    const mutate = this.mutation(parent, from, to, isLocal ? 0.7 : reach);
    const mutants = new Map<Pricing, Pricing>();
    const prices = parent.prices.map((own, column) =>
      column >= from && column < to ? getOrCreate(mutants, own, () => mutate(own)) : own,
    );
    this.attempt(prices, breadth, parent.beams.slice(0, from));
  }
}

/** Searches for about `sweeps` greedy sweeps' worth of work, and for no more than `mostWork` beyond the first. */
export function searchPlan(library: Library, problem: Problem, sweeps: number, mostWork: number): Plan | undefined {
  const search = new Search(library, problem);
  const greedyWork = sumOf(problem.shape, (column) => 3 + column.length * 0.6);
  const budget = Math.min(mostWork, sweeps * greedyWork);
  const affords = (breadth: number): boolean => search.work + breadth * greedyWork <= budget;
  const [{ breadth: first }] = ROUNDS;
  // Another goal's starts often serve too.
  for (const settings of new Set([
    ...STARTS[problem.goal],
    ...(affords(60 * first) ? Object.values(STARTS).flat() : []),
  ])) {
    if (!search.work || affords(first)) search.startFrom(settings, first);
  }
  for (const { breadth, local, until, patience } of search.found.length ? ROUNDS : []) {
    if (breadth > first && affords(breadth)) search.attempt(search.found[0].prices, breadth);
    search.fruitless = 0;
    while (search.work < until * budget && affords(breadth) && search.fruitless < patience) {
      search.tryMutant(breadth, local, 0.6 - search.work / budget / 2.5);
    }
  }
  return search.found[0]?.plan;
}
