import { minBy } from '../collections.js';
import { Kind } from '../fabric/atom.js';
import type { Target } from '../fabric/target.js';
import { withCarrySelect } from './carry-select.js';
import { GREEDY_RULES, greedyPlan, type GreedyRule } from './greedy.js';
import { ilpPlan } from './ilp.js';
import { type Library, libraryOf } from './library.js';
import type { Plan, Problem } from './plan.js';
import { searchPlan } from './search.js';

export type PlannerName = 'search' | 'ilp' | GreedyRule;
export const PLANNER_NAMES: readonly PlannerName[] = ['search', 'ilp', ...GREEDY_RULES];

/** How long a planner may look: in sweeps over the heap, and in atoms placed in all. */
export interface Budget {
  readonly sweeps: number;
  readonly work: number;
  /** Whether this plan will be built. The others only compare ways of forming the heap. */
  readonly final: boolean;
}

type Planner = (
  library: Library,
  problem: Problem,
  budget: Budget,
  seconds: () => number | undefined,
) => Plan | undefined;

const search: Planner = (library, problem, { sweeps, work }) => searchPlan(library, problem, sweeps, work);

const ilp: Planner = (library, problem, budget, seconds) => {
  const known = search(library, problem, budget, seconds);
  return known && budget.final ? ilpPlan(library, problem, known, seconds()) : known;
};

const plannerNamed = (name: PlannerName): Planner =>
  name === 'search' ? search : name === 'ilp' ? ilp : (library, problem) => greedyPlan(library, problem, name);

const TIME_STEP = 0.02;
const coarse = (value: number): number =>
  Math.round(1.2 ** Math.round(Math.log(value + 1) / Math.log(1.2)) * 10) / 10 - 1;

/** Plans heaps for one target with one planner. Heaps that are equal but for a common delay are planned once. */
export class Planning {
  private readonly plans = new Map<string, Plan | undefined>();
  private readonly library: Library;
  private readonly planner: Planner;
  private readonly until: number | undefined;

  /** `timeLimit` bounds, in seconds, all the time spent in the solver. */
  constructor(
    target: Target,
    readonly name: PlannerName,
    timeLimit?: number,
  ) {
    this.library = libraryOf(target);
    this.planner = plannerNamed(name);
    this.until = timeLimit === undefined ? undefined : Date.now() + 1000 * timeLimit;
  }

  /** The time that one run of the solver may take: half of what is left, so that later heaps get some too. */
  readonly seconds = (): number | undefined =>
    this.until === undefined ? undefined : (this.until - Date.now()) / 2000;

  /** The plan's times count from `start`. */
  plan(problem: Problem, budget: Budget): { plan: Plan; start: number } | undefined {
    const timed = problem.shape.flat().filter(({ kind }) => kind !== Kind.one);
    const start = problem.period ? 0 : (minBy(timed, ({ time }) => time)?.time ?? 0);
    const rounded = (time: number): number =>
      problem.period ? time : Math.max(0, Math.round((time - start) / TIME_STEP) * TIME_STEP);
    const normal: Problem = {
      ...problem,
      shape: problem.shape.map((column) =>
        column.map(({ kind, time, cost, guard }) => ({ kind, time: rounded(time), cost, guard })),
      ),
      otherArea: coarse(problem.otherArea),
      otherDelay: coarse(problem.otherDelay + start),
      deadline: problem.deadline && Math.max(TIME_STEP, problem.deadline - start),
      limit: problem.limit && Math.max(TIME_STEP, problem.limit - start),
    };
    const { shape, ...objective } = normal;
    const columns = shape.map((column) =>
      column.map(
        ({ kind, time, cost, guard }) => `${kind} ${Math.round(time * 1000)} ${Math.round(cost * 100)} ${guard}`,
      ),
    );
    const key = `${JSON.stringify([objective, budget])}${columns.join(';')}`;
    if (!this.plans.has(key)) {
      const found = this.planner(this.library, normal, budget, this.seconds);
      this.plans.set(
        key,
        found && !normal.invertedResults ? withCarrySelect(found, normal, this.library.target) : found,
      );
    }
    const plan = this.plans.get(key);
    return plan && { plan, start };
  }
}
