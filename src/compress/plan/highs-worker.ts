import { createRequire } from 'node:module';
import { workerData } from 'node:worker_threads';
import type { Highs } from 'highs';
import { messageOf } from '../../errors.js';
import type { Solution, SolverRequest } from './highs.js';

const MOST_NODES = 200;
const FEASIBLE = 2;

async function solve({ program, until }: SolverRequest): Promise<Solution> {
  const load = createRequire(import.meta.url)('highs') as () => Promise<Highs>;
  return (await load()).withModel({ format: 'lp', data: program }, (model) => {
    const limit: Record<string, number> =
      until === undefined ? { mip_max_nodes: MOST_NODES } : { time_limit: Math.max(0.01, (until - Date.now()) / 1000) };
    model.options.set({ output_flag: false, ...limit });
    model.run();
    const bound = Math.max(0, Number(model.info.get('mip_dual_bound')));
    if (Number(model.info.get('primal_solution_status')) !== FEASIBLE) return { bound };
    return {
      bound,
      values: new Map(Array.from(model.getSolution().colValue, (value, at) => [model.getColName(at), value])),
    };
  });
}

const request = workerData as SolverRequest;
request.port.postMessage(
  await solve(request).catch((error: unknown) => new Error(`HiGHS failed: ${messageOf(error)}`)),
);
Atomics.store(request.done, 0, 1);
Atomics.notify(request.done, 0);
