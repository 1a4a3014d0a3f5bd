/** The default planner: a seeded search for the prices under which a beam search does best. */
import type { Goal } from '../fabric/target.js';
import type { Library } from './library.js';
import type { Plan, Problem } from './plan.js';
import { Pricing, SETTINGS, type Settings } from './pricing.js';
import { STARTS } from './starts.js';
import { sweep, type Swept } from './sweep.js';

interface Genes {
  readonly settings: Settings;
  readonly biases: readonly number[];
}

interface Candidate extends Genes, Swept {}

export const usualSettings = (goal: Goal): Settings => STARTS[goal][0];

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

/** Each round has a wider beam than the last, and ends when this share of the budget is used or so many tries gain nothing. */
const ROUNDS = [
  { breadth: 3, until: 0.45, patience: 60 },
  { breadth: 10, until: 0.8, patience: 20 },
  { breadth: 40, until: 1, patience: 4 },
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

  attempt(genes: Genes, breadth: number): void {
    const { library, problem, found } = this;
    const swept = sweep(library, problem, new Pricing(library, problem, genes.settings, genes.biases), breadth);
    this.work += swept?.work ?? 50 * problem.shape.length;
    this.fruitless = swept && !(found[0]?.cost < swept.cost + 1e-4) ? 0 : this.fruitless + 1;
    if (!swept) return;
    // A tie replaces its equal, which lets the search drift across level ground.
    const at = found.findIndex(({ cost }) => cost > swept.cost - 1e-9);
    const ties = at >= 0 && found[at].cost < swept.cost + 1e-9;
    found.splice(at < 0 ? found.length : at, Number(ties), { ...genes, ...swept });
    found.length = Math.min(found.length, PARENTS);
  }

  private pick<T>(items: readonly T[], skew = 1): T {
    return items[Math.floor(items.length * this.random() ** skew)];
  }

  /** `reach` is how far a setting may move, as a share of its range. */
  mutant(reach: number): Genes {
    const parent = this.pick(this.found, 2);
    const { moves, states, bitPrice } = this.library;
    const settings = { ...parent.settings };
    const biases = [...moves, ...states].map((_, at) => parent.biases[at] ?? 0);
    const change = (): number => this.random() + this.random() - 1;
    if (this.random() < 0.3 && parent.plan.placements.length) {
      const { atom } = this.pick(parent.plan.placements);
      const move = this.random() < 0.7 ? moves.find((one) => one.atom === atom)! : this.pick(moves);
      biases[move.to && this.random() < 0.3 ? moves.length + move.to.index : move.index] += change() * bitPrice;
    } else {
      for (const name of new Set([
        this.pick(NAMES),
        ...NAMES.filter((one) => this.random() < (one === 'horizon' ? 0.5 : 0.25)),
      ])) {
        const [low, high] = SETTINGS[name];
        settings[name] = Math.max(low, Math.min(high, settings[name] + change() * reach * (high - low)));
      }
    }
    return { settings, biases };
  }
}

/** Searches for about `sweeps` greedy sweeps' worth of work, and for no more than `mostWork` beyond the first. */
export function searchPlan(library: Library, problem: Problem, sweeps: number, mostWork: number): Plan | undefined {
  const search = new Search(library, problem);
  const greedyWork = problem.shape.reduce((total, column) => total + 3 + column.length * 0.6, 0);
  const budget = Math.min(mostWork, sweeps * greedyWork);
  const affords = (breadth: number): boolean => search.work + breadth * greedyWork <= budget;
  const first = affords(ROUNDS[0].breadth) ? ROUNDS[0].breadth : 2;
  for (const settings of STARTS[problem.goal])
    if (!search.work || affords(first)) search.attempt({ settings, biases: [] }, first);
  for (const { breadth, until, patience } of search.found.length ? ROUNDS : []) {
    if (breadth > first)
      for (const parent of search.found.slice(0, 2)) if (affords(breadth)) search.attempt(parent, breadth);
    search.fruitless = 0;
    while (search.work < until * budget && affords(breadth) && search.fruitless < patience) {
      search.attempt(search.mutant(0.6 - (0.4 * search.work) / budget), breadth);
    }
  }
  return search.found[0]?.plan;
}
