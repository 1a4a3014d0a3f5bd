/** Plans as plain data, for other threads and later runs. */
import type { Placement, Plan } from '../../fabric/plan.js';
import type { Library } from './library.js';

/** Atoms and earlier placements are given by number. Bits stay objects, since a structured clone keeps their identity. */
export interface StoredPlan extends Omit<Plan, 'placements'> {
  readonly placements: readonly (Omit<Placement, 'atom' | 'after'> & { move: number; after: number })[];
}

export function storedPlan(plan: Plan, { moves }: Library): StoredPlan {
  const numbers = new Map(moves.map(({ atom, index }) => [atom, index]));
  const places = new Map(plan.placements.map((placement, at) => [placement, at]));
  const placements = plan.placements.map(({ atom, column, stage, inputs, outputs, after }) => ({
    move: numbers.get(atom)!,
    column,
    stage,
    inputs,
    outputs,
    after: after ? places.get(after)! : -1,
  }));
  return { ...plan, placements };
}

export function restoredPlan(stored: StoredPlan, { moves }: Library): Plan {
  const placements: Placement[] = [];
  for (const { move, column, stage, inputs, outputs, after } of stored.placements)
    placements.push({
      atom: moves[move].atom,
      column,
      stage,
      inputs,
      outputs,
      after: after < 0 ? undefined : placements[after],
    });
  return { ...stored, placements };
}
