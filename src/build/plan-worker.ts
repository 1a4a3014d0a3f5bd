import type { Target } from '../fabric/target.js';
import { serve } from '../parallel/pool.js';
import { portablePlanner, type WorkerSetup } from './sum-planner.js';

await serve(async ({ origin, goal, planner }: WorkerSetup) => {
  const { chooseTarget } = (await import(origin.module)) as { chooseTarget(choice: unknown): Promise<Target> };
  return portablePlanner({ target: await chooseTarget(origin.choice), goal, planner });
});
