import type { Target } from '../fabric/target.js';
import { serve } from '../pool.js';
import { jobRunner, type WorkerSetup } from './workers.js';

await serve(async ({ origin, goal, planner }: WorkerSetup) => {
  const { chooseTarget } = (await import(origin.module)) as { chooseTarget(choice: unknown): Promise<Target> };
  return jobRunner({ target: await chooseTarget(origin.choice), goal, planner });
});
