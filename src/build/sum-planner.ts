/** Plans sums side by side, and remembers what it found. Neither changes a result. */
import type { Goal } from '../fabric/plan.js';
import type { Target, TargetOrigin } from '../fabric/target.js';
import { digestOf, DiskCache } from '../io/cache.js';
import { asMultiple } from '../multiply/products.js';
import { NetSource } from '../netlist/cells.js';
import { Pool } from '../parallel/pool.js';
import { type PlannerName, Planning } from '../plan/planners.js';
import {
  type Candidate,
  type Environment,
  type PlanRequest,
  planRequest,
  portable,
  type PortableRequest,
  textOfRequest,
} from './request.js';

export interface PlannerOptions {
  readonly target: Target;
  readonly goal: Goal;
  readonly planner: PlannerName;
  /** In seconds, for all runs of the solver. */
  readonly timeLimit?: number;
  readonly threads?: number;
  readonly cacheFolder?: string;
}

/** What a worker is told. */
export interface WorkerSetup extends Pick<PlannerOptions, 'goal' | 'planner'> {
  readonly origin: TargetOrigin;
}

const modelFor = (target: Target, goal: Goal): Target => ({
  ...target,
  atoms: target.atoms.filter(({ onlyForArea }) => !onlyForArea || goal === 'area'),
  isEasyToPlan: target.isEasyToPlan && goal === 'balanced',
});

export function portablePlanner(
  { target, goal, planner }: PlannerOptions,
  until?: number,
): (request: PortableRequest) => Candidate[] {
  const planning = new Planning(modelFor(target, goal), planner, { until });
  return (request) => {
    const { arrivals } = request;
    return planRequest(request, {
      target,
      planning,
      nets: new NetSource(arrivals.length),
      arrival: (net) => arrivals[net] ?? 0,
    });
  };
}

/** Equal requests that are this close together are planned once, even without a cache. */
const MOST_REMEMBERED = 256;

export class SumPlanner {
  /** For the heaps that are planned in this thread, one by one. */
  readonly planning: Planning;
  private readonly pool: Pool<PortableRequest, Candidate[]>;
  private readonly cache: DiskCache | undefined;
  private readonly recent = new Map<string, () => Candidate[]>();

  constructor(options: PlannerOptions) {
    const { target, goal, planner, timeLimit, threads = 1, cacheFolder } = options;
    const until = timeLimit === undefined ? undefined : Date.now() + 1000 * timeLimit;
    // Under a time limit a plan depends on the clock, so it is not shared.
    const setup = target.origin && until === undefined ? { origin: target.origin, goal, planner } : undefined;
    const heap = digestOf(JSON.stringify([target.origin?.choice, goal, planner]));
    this.cache = setup && cacheFolder !== undefined ? new DiskCache(cacheFolder, heap) : undefined;
    this.planning = new Planning(modelFor(target, goal), planner, { until, cache: this.cache });
    const script = new URL('plan-worker.js', import.meta.url);
    this.pool = new Pool(portablePlanner(options, until), setup && { count: threads - 1, script, setup });
  }

  /** Starts to plan, and gives the function that waits for the candidates. */
  submit(request: PlanRequest, environment: Environment): () => Candidate[] {
    // Such a sum depends on the sub-sums that others have built by the time that its turn comes.
    if (environment.subSums?.useCounts.size && request.sum.products.some(asMultiple))
      return () => planRequest(request, environment);
    const { cache, recent } = this;
    const own = portable(request, environment.arrival);
    const key = digestOf(textOfRequest(own));
    if (recent.has(key)) return recent.get(key)!;
    let found = cache?.get<Candidate[]>(key);
    let pending = found ? undefined : this.pool.submit(own);
    const wait = (): Candidate[] => {
      if (pending) [found, pending] = [pending(), undefined];
      else return found!;
      cache?.set(key, found);
      return found;
    };
    recent.set(key, wait);
    if (recent.size > MOST_REMEMBERED) recent.delete(recent.keys().next().value!);
    return wait;
  }

  close(): void {
    this.pool.close();
  }
}
