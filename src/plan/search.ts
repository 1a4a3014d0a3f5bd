/** The default planner: a seeded local search over what steers the pricing policy, judged by whole sweeps. */
import { sumOf } from '../collections.js';
import type { Goal } from '../fabric/target.js';
import type { Library } from './library.js';
import type { Plan, Problem } from './plan.js';
import { type Genes, Pricing, SETTINGS, type Settings } from './pricing.js';
import { costOfSweep, planOf, sweepColumn, type Swept } from './sweep.js';

interface Candidate {
  readonly genes: readonly Genes[];
  readonly swept: readonly Swept[];
  readonly cost: number;
}

const USUAL: Settings = {
  bitPrice: 1.3,
  gatePrice: 0.8,
  complementPrice: 0.3,
  exitShare: 0.5,
  urgency: 0.3,
  timeScale: 1.8,
  endUrgency: 0.5,
  chainLead: -0.6,
  raisedShare: 0.8,
  starvation: 1.5,
  appetite: 0.5,
  startPenalty: 0.1,
};

const URGENCY: Record<Goal, number> = { area: 0, balanced: 0.3, delay: 1 };

/** Other starting points, the most useful first. */
const VARIANTS: Partial<Settings>[] = [
  {},
  { urgency: 0, gatePrice: 0.6, startPenalty: 0.4, appetite: 1.5 },
  { bitPrice: 1.7, gatePrice: 1.1, startPenalty: -0.2, appetite: 0 },
  { urgency: 0.8, bitPrice: 1.6, exitShare: 0.2 },
];

const NAMES = Object.keys(SETTINGS) as (keyof Settings)[];

/** Mulberry32. */
function seededRandom(seed: number): () => number {
  let state = seed;
  return () => {
    state = (state + 0x6d2b79f5) | 0;
    let mixed = Math.imul(state ^ (state >>> 15), 1 | state);
    mixed ^= mixed + Math.imul(mixed ^ (mixed >>> 7), 61 | mixed);
    return ((mixed ^ (mixed >>> 14)) >>> 0) / 2 ** 32;
  };
}

export const usualGenes = (library: Library, goal: Goal, variant: Partial<Settings> = {}): Genes => ({
  settings: { ...USUAL, urgency: URGENCY[goal], ...variant },
  bias: library.moves.map(() => 0),
  banned: [],
});

const sameMoves = (a: Swept, b: Swept): boolean =>
  a.placements.length === b.placements.length && a.placements.every(({ atom }, at) => atom === b.placements[at].atom);

class Search {
  /** Placements made so far. The budget counts these, not time, so that results repeat. */
  work = 0;
  private readonly random = seededRandom(1);
  private readonly width: number;

  constructor(
    private readonly library: Library,
    private readonly problem: Problem,
  ) {
    this.width = problem.shape.length;
  }

  private below(count: number): number {
    return Math.floor(this.random() * count);
  }

  /** Sweeps again from column `from`; the genes differ from the parent's up to column `to`. */
  private evaluate(genes: readonly Genes[], parent?: Candidate, from = 0, to = this.width): Candidate | undefined {
    const swept = parent?.swept.slice(0, from) ?? [];
    let unchanged = parent !== undefined;
    while (swept.length < this.width) {
      if (unchanged && swept.length >= to) return { ...parent!, genes };
      const column = sweepColumn(this.library, this.problem, swept, new Pricing(this.library, genes[swept.length]));
      this.work += 1 + (column?.placements.length ?? 0);
      if (!column) return undefined;
      unchanged &&= sameMoves(column, parent!.swept[swept.length]);
      swept.push(column);
    }
    return { genes, swept, cost: costOfSweep(this.library, this.problem, swept) };
  }

  uniform(variant: Partial<Settings>): Candidate | undefined {
    return this.evaluate(new Array<Genes>(this.width).fill(usualGenes(this.library, this.problem.goal, variant)));
  }

  randomSettings(): Partial<Settings> {
    const changed = NAMES.filter(() => this.random() < 0.7);
    return Object.fromEntries(changed.map((name) => [name, this.drawn(name)]));
  }

  private drawn(name: keyof Settings): number {
    const [low, high] = SETTINGS[name];
    return low + (high - low) * this.random() ** (name === 'urgency' ? 3 : 1);
  }

  private mutation(parent: Candidate, column: number): (genes: Genes) => Genes {
    const { moves, bitPrice } = this.library;
    if (this.random() < 0.45) {
      const name = NAMES[this.below(NAMES.length)];
      const [target, share] = [this.drawn(name), this.random() < 0.5 ? 1 : 0.3];
      return (genes) => ({
        ...genes,
        settings: { ...genes.settings, [name]: genes.settings[name] + share * (target - genes.settings[name]) },
      });
    }
    const { placements } = parent.swept[column];
    const used = this.random() < 0.5 ? placements[this.below(placements.length)]?.atom : undefined;
    const index = used ? moves.findIndex(({ atom }) => atom === used) : this.below(moves.length);
    const change = (used ? 1 : -1) * bitPrice * this.random() * 1.2;
    return (genes) => ({ ...genes, bias: genes.bias.with(index, genes.bias[index] + change) });
  }

  /** `locality` runs from 0, where changes cover all columns, to 1, where they are mostly single decisions. */
  neighbour(parent: Candidate, locality: number): Candidate | undefined {
    const column = this.below(this.width);
    const { placements } = parent.swept[column];
    if (this.random() < 0.5 * locality && placements.length) {
      const at = placements.length - 1 - Math.floor(placements.length * this.random() ** 1.5);
      const { moves } = this.library;
      const earlier = parent.genes[column].banned.filter((ban) => ban < (at + 1) * moves.length);
      const lifted = earlier.length > 0 && this.random() < 0.3;
      const banned = lifted
        ? earlier.slice(0, -1)
        : [...earlier, at * moves.length + moves.findIndex(({ atom }) => atom === placements[at].atom)];
      return this.evaluate(parent.genes.with(column, { ...parent.genes[column], banned }), parent, column, column + 1);
    }
    const reach = this.random() < locality ? Math.floor(this.width ** this.random()) : this.width;
    const [from, to] = [Math.max(0, column + 1 - reach), Math.min(this.width, column + reach)];
    const mutate = this.mutation(parent, column);
    const genes = parent.genes.map((own, at) => (at >= from && at < to ? mutate(own) : own));
    return this.evaluate(genes, parent, from, to);
  }

  /** Climbs until `work` reaches `until`, taking slightly worse steps at first. */
  climb(start: Candidate, until: number, locality: number): Candidate {
    let [current, best] = [start, start];
    const begin = this.work;
    const heat = 0.5 / (8 + sumOf(start.swept, (column) => column.area));
    while (this.work < until) {
      const next = this.neighbour(current, locality);
      const tolerance = (heat * (until - this.work)) / (until - begin);
      if (!next || next.cost > current.cost - tolerance * Math.log(1 - this.random())) continue;
      current = next;
      if (current.cost <= best.cost) best = current;
    }
    return best;
  }
}

/** Searches for about `sweeps` sweeps' worth of work, and at most `mostWork` placements beyond the first sweep. */
export function searchPlan(library: Library, problem: Problem, sweeps: number, mostWork: number): Plan | undefined {
  const search = new Search(library, problem);
  let found = [search.uniform(VARIANTS[0])];
  const budget = Math.min(mostWork, sweeps * search.work);
  for (const variant of VARIANTS.slice(1)) if (search.work < budget) found.push(search.uniform(variant));
  while (search.work < 0.15 * budget) found.push(search.uniform(search.randomSettings()));

  // Successive halving: several starts get a little work each, and the best gets the rest.
  const ranked = (count: number): Candidate[] =>
    found
      .filter((candidate) => candidate !== undefined)
      .sort((a, b) => a.cost - b.cost)
      .slice(0, count);
  const rounds = [
    { keep: 4, share: 0.35, locality: 0.3 },
    { keep: 2, share: 0.6, locality: 0.8 },
    { keep: 1, share: 1, locality: 0.95 },
  ];
  for (const { keep, share, locality } of rounds) {
    const kept = ranked(keep);
    const each = (share * budget - search.work) / kept.length;
    found = kept.map((candidate) => search.climb(candidate, search.work + each, locality));
  }
  const [best] = ranked(1);
  return best && planOf(problem, best.swept);
}
