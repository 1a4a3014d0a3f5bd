import { digestOf, type DiskCache } from '../../cache.js';
import { minBy } from '../../collections.js';
import { Kind } from '../../fabric/atom.js';
import type { Plan, Problem } from '../../fabric/plan.js';
import type { Target } from '../../fabric/target.js';
import type { SearchBudget } from './budget.js';
import { type PlannerName } from './budget.js';
import { withCarrySelect } from './carry-select.js';
import { costOf } from './cost.js';
import { greedyPlan } from './greedy.js';
import { ilpPlan } from './ilp.js';
import { type Library, libraryOf } from './library.js';
import { withPrefixAdder } from './prefix.js';
import { searchPlan } from './search.js';
import { restoredPlan, type StoredPlan, storedPlan } from './stored.js';
import { GRAIN } from './tuning.js';

type Planner = (
  library: Library,
  problem: Problem,
  budget: SearchBudget,
  seconds: () => number | undefined,
) => Plan | undefined;

const search: Planner = searchPlan;

const ilp: Planner = (library, problem, budget, seconds) => {
  const known = search(library, problem, budget, seconds);
  return known && budget.final ? ilpPlan(library, problem, known, seconds()) : known;
};

const plannerNamed = (name: PlannerName): Planner =>
  name === 'search' ? search : name === 'ilp' ? ilp : (library, problem) => greedyPlan(library, problem, name);

function withBestFinalAdder(plan: Plan, problem: Problem, library: Library): Plan {
  const plans = [withCarrySelect(plan, problem, library.target), withPrefixAdder(plan, problem, library)];
  return minBy(plans, ({ area, delay }) => costOf(area, delay, problem))!;
}

const coarse = (value: number): number =>
  Math.round(GRAIN.surroundings ** Math.round(Math.log(value + 1) / Math.log(GRAIN.surroundings)) * 10) / 10 - 1;

/** The problem with its times counted from `start`, and all its figures rounded. */
function normalized(problem: Problem, start: number): Problem {
  const { goal, period, deadline, limit, invertedResults } = problem;
  const rounded = (time: number): number =>
    period ? time : Math.max(0, Math.round((time - start) / GRAIN.time) * GRAIN.time);
  return {
    goal,
    otherArea: coarse(problem.otherArea),
    otherDelay: coarse(problem.otherDelay + start),
    period,
    deadline: deadline && Math.max(GRAIN.time, deadline - start),
    limit: limit && Math.max(GRAIN.time, limit - start),
    invertedResults,
    shape: problem.shape.map((column) =>
      column.map(({ kind, time, cost, guard }) => ({ kind, time: rounded(time), cost, guard })),
    ),
  };
}

/** All that a planner is told, so that a plan does not depend on which heap asked for it first. */
function keyOf({ shape, ...objective }: Problem, budget: SearchBudget): string {
  const figures: number[] = [];
  for (const column of shape) {
    figures.push(column.length);
    for (const { kind, time, cost, guard } of column) figures.push(kind, time, cost, guard);
  }
  return digestOf(JSON.stringify([objective, budget]), Float64Array.from(figures));
}

/** Beyond this many plans in memory, the one that was used longest ago is forgotten. */
const MOST_PLANS = 1000;

export interface PlanningOptions {
  /** The time by `Date.now()` at which all runs of the solver must have ended. */
  readonly until?: number;
  readonly cache?: DiskCache;
}

/** Plans heaps for one target with one planner. Heaps that are equal but for a common delay are planned once. */
export class Planning {
  private readonly plans = new Map<string, Plan | undefined>();

  private readonly library: Library;
  private readonly planner: Planner;

  constructor(
    readonly model: Target,
    readonly name: PlannerName,
    private readonly options: PlanningOptions = {},
  ) {
    this.library = libraryOf(model);
    this.planner = plannerNamed(name);
  }

  /** The time that one run of the solver may take: half of what is left, so that later heaps get some too. */
  readonly seconds = (): number | undefined => {
    const { until } = this.options;
    return until === undefined ? undefined : (until - Date.now()) / 1000 / 2;
  };

  /** The plan's times count from `start`. */
  plan(problem: Problem, budget: SearchBudget): { plan: Plan; start: number } | undefined {
    const timed = problem.shape.flat().filter(({ kind }) => kind !== Kind.one);
    const start = problem.period ? 0 : (minBy(timed, ({ time }) => time)?.time ?? 0);
    const normal = normalized(problem, start);
    const key = keyOf(normal, budget);
    const plan = this.plans.has(key) ? this.plans.get(key) : this.newPlan(key, normal, budget);
    this.plans.delete(key);
    this.plans.set(key, plan);
    if (this.plans.size > MOST_PLANS) this.plans.delete(this.plans.keys().next().value!);
    return plan && { plan, start };
  }

  private newPlan(key: string, problem: Problem, budget: SearchBudget): Plan | undefined {
    const { library } = this;
    const { cache } = this.options;
    const stored = cache?.get<StoredPlan | null>(key);
    if (stored === null) return undefined;
    const found = stored ? restoredPlan(stored, library) : this.planner(library, problem, budget, this.seconds);
    if (!stored) cache?.set(key, found ? storedPlan(found, library) : null);
    if (!found) return undefined;
    return problem.invertedResults ? found : withBestFinalAdder(found, problem, library);
  }
}
