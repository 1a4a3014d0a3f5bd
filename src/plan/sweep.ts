import { maxOf } from '../collections.js';
import { type Chain, type ColumnResult, ColumnSweep, type Policy } from './column.js';
import type { Library } from './library.js';
import { costOf, type Plan, type Problem, type ShapeBit, stageAt } from './plan.js';

/** A column's result together with all that the columns so far leave to the ones above. */
export interface Swept extends ColumnResult {
  readonly pending: readonly (readonly ShapeBit[])[];
}

const NO_CHAINS: readonly Chain[] = [];

/** Sweeps the next column after those in `swept`. */
export function sweepColumn(
  library: Library,
  problem: Problem,
  swept: readonly Swept[],
  policy: Policy,
): Swept | undefined {
  const before: Swept | undefined = swept[swept.length - 1];
  const column = new ColumnSweep(library, problem, swept.length, policy).run(
    before?.pending[0] ?? [],
    before?.chains ?? NO_CHAINS,
  );
  if (!column) return undefined;
  const pending = before?.pending.slice(1) ?? [];
  for (let at = 0; at < column.raised.length; at++) pending[at] = (pending[at] ?? []).concat(column.raised[at] ?? []);
  const { placements, chains, raised, result, area, slices } = column;
  return { placements, chains, raised, result, area, slices, pending };
}

export function sweep(library: Library, problem: Problem, policyFor: (column: number) => Policy): Swept[] | undefined {
  const swept: Swept[] = [];
  while (swept.length < problem.shape.length) {
    const column = sweepColumn(library, problem, swept, policyFor(swept.length));
    if (!column) return undefined;
    swept.push(column);
  }
  return swept;
}

/** The goal's figure for a sweep. Fewer slices and earlier low bits break ties. */
export function costOfSweep(library: Library, problem: Problem, swept: readonly Swept[]): number {
  const delay = maxOf(swept, ({ result }) => result?.time ?? 0);
  let [area, slices, lateness] = [0, 0, 0];
  for (const column of swept) {
    area += column.area;
    slices += column.slices;
    if (!column.result) continue;
    lateness += column.result.time - delay;
    const waits = stageAt(delay, problem.period) - stageAt(column.result.time, problem.period);
    area += waits * library.target.registerCost;
  }
  const tieBreak = problem.period ? 0 : (0.04 * lateness) / swept.length;
  return costOf(area + 0.02 * slices, delay + tieBreak, problem);
}

export function planOf(problem: Problem, swept: readonly Swept[]): Plan {
  return {
    shape: problem.shape,
    placements: swept.flatMap((column) => column.placements),
    results: swept.map((column) => column.result),
    area: swept.reduce((total, column) => total + column.area, 0),
    delay: maxOf(swept, ({ result }) => result?.time ?? 0),
  };
}
