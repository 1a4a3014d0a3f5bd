/** The threads that build trees and pack them. Neither their number nor the cache changes a result. */
import { digestOf, DiskCache } from '../cache.js';
import { type PlannerName } from '../compress/plan/budget.js';
import { Planning, type PlanningOptions } from '../compress/plan/planners.js';
import { type PortableTree, runSumJob, type SumJob, type SumJobs } from '../compress/sum-job.js';
import type { Verdict } from '../compress/tree.js';
import type { Target, TargetOrigin } from '../fabric/target.js';
import type { Goal } from '../goal.js';
import { Jobs } from '../jobs.js';
import { type Packed, type PackJob, type PackJobs, runPackJob } from '../pack/trees.js';
import { Pool } from '../pool.js';

export interface WorkerOptions {
  readonly target: Target;
  readonly goal: Goal;
  readonly planner: PlannerName;
  /** In seconds, for all runs of the solver. */
  readonly timeLimit?: number;
  readonly threads?: number;
  readonly cacheFolder?: string;
}

/** What a worker is told. */
export interface WorkerSetup extends Pick<WorkerOptions, 'goal' | 'planner'> {
  readonly origin: TargetOrigin;
}

type Job = { readonly sum: SumJob } | { readonly pack: PackJob };

export const planningFor = ({ target, goal, planner }: WorkerOptions, options?: PlanningOptions): Planning =>
  new Planning(modelFor(target, goal), planner, options);

const modelFor = (target: Target, goal: Goal): Target => ({
  ...target,
  counters: {
    ...target.counters,
    atoms: target.counters.atoms.filter(({ onlyForArea }) => !onlyForArea || goal === 'area'),
  },
});

export function jobRunner(options: WorkerOptions, until?: number): (job: Job) => unknown {
  let planning: Planning | undefined;
  return (job) =>
    'sum' in job
      ? runSumJob(job.sum, options.target, (planning ??= planningFor(options, { until })))
      : runPackJob(job.pack, options.target);
}

export class Workers {
  /** For the heaps that are planned in this thread, one by one. */
  readonly planning: Planning;
  readonly sums: SumJobs;
  readonly packing: PackJobs;
  private readonly pool: Pool<Job, unknown>;

  constructor(options: WorkerOptions) {
    const { target, goal, planner, timeLimit, threads = 1, cacheFolder } = options;
    const until = timeLimit === undefined ? undefined : Date.now() + 1000 * timeLimit;
    // Under a time limit a plan depends on the clock, so it is not shared.
    const setup = target.origin && until === undefined ? { origin: target.origin, goal, planner } : undefined;
    const scope = digestOf(JSON.stringify([target.origin?.choice, goal, planner]));
    const cache = setup && cacheFolder !== undefined ? new DiskCache(cacheFolder, scope) : undefined;
    const script = new URL('worker.js', import.meta.url);
    const pool = (this.pool = new Pool(jobRunner(options, until), setup && { count: threads - 1, script, setup }));
    this.planning = planningFor(options, { until, cache });
    this.sums = new Jobs((sum: SumJob) => pool.submit({ sum }) as () => Verdict<PortableTree>, cache);
    this.packing = new Jobs((pack: PackJob) => pool.submit({ pack }) as () => Packed, cache);
  }

  /** The threads start again when they are next needed. */
  rest(): void {
    this.pool.close();
  }
}
