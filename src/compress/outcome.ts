import { maxOf, sumOf } from '../collections.js';
import type { Estimate } from '../extract/stock-sums.js';
import type { Plan } from '../fabric/plan.js';
import type { Cell } from '../netlist/cell.js';
import type { Tiling } from './multiply/style.js';

/** What became of one sum. */
export interface SumOutcome {
  readonly module: string;
  /** Where it stands in the source, or else the name of its last cell. */
  readonly source: string;
  /** Its text in the source, or else what it computes, by the design's own signal names. */
  readonly expression: string;
  readonly rewritten: boolean;
  /** Why it was left, or why its registers were. */
  readonly reason?: string;
  /** Modelled figures for the stock flow and for gpcmap, if the sum got as far as planning. */
  readonly stock?: Estimate;
  readonly planned?: Estimate;
  readonly dsps?: number;
  /** What each of those blocks holds, in words. */
  readonly blocks?: readonly string[];
  /** The blocks of the fabric's hard tree that it takes. Their area is part of the planned one. */
  readonly hardTrees?: number;
  /** The registers moved into it. */
  readonly registers?: number;
  /** No plan for the same heaps takes fewer sites; only under high effort. */
  readonly areaBound?: number;
}

/** An outcome with what the reports draw. */
export interface DetailedOutcome extends SumOutcome {
  /** The number that its new cells carry. */
  readonly id?: number;
  /** For a change that leaves Yosys's own cells: the sites that it is modelled to save in the stock flow. */
  readonly saving?: number;
  /** The modelled delay before and after it, on the longest path through it. */
  readonly outsideDelay?: number;
  /** How often its module occurs in the design. */
  readonly instances?: number;
  /** The cells that it replaced, the root first. */
  readonly cells?: readonly Cell[];
  /** The outputs of the registers that moved into it, and of the last of them. */
  readonly moved?: { readonly all: readonly number[]; readonly last: readonly number[] };
  /** The plans of its sub-sums, then that of its main heap. Like the tilings, they are kept only to be drawn. */
  readonly plans?: readonly Plan[];
  readonly tilings?: readonly Tiling[];
}

export type TreeDetails = Pick<DetailedOutcome, 'dsps' | 'hardTrees' | 'areaBound' | 'plans' | 'tilings'> & {
  readonly planned: Estimate;
};

export function summaryOf(outcome: DetailedOutcome): SumOutcome {
  const { module, source, expression, rewritten, reason, stock, planned, dsps, registers, areaBound, hardTrees } =
    outcome;
  const summary = { module, source, expression, rewritten, reason, stock, planned, dsps, registers, areaBound };
  return { ...summary, ...(hardTrees && { hardTrees }), ...(outcome.blocks && { blocks: outcome.blocks }) };
}

/** The modelled sites that it saves, over all instances. */
export const savingOf = ({ rewritten, stock, planned, saving, instances = 1 }: DetailedOutcome): number =>
  rewritten ? (saving ?? stock!.area - planned!.area) * instances : 0;

/** The figures of several rewritten sums of one module, taken as one. */
export function totalOf(outcomes: readonly DetailedOutcome[]): Partial<DetailedOutcome> {
  const trees = outcomes.filter(({ planned }) => planned);
  const saving = sumOf(outcomes, (outcome) => outcome.saving ?? 0);
  if (!trees.length) return { saving };
  const total = (side: 'stock' | 'planned', more: number): Estimate => ({
    area: more + sumOf(trees, (tree) => tree[side]!.area),
    delay: maxOf(trees, (tree) => tree[side]!.delay),
  });
  return {
    stock: total('stock', saving),
    planned: total('planned', 0),
    saving: undefined,
    reason: trees[0].reason,
    dsps: sumOf(trees, ({ dsps = 0 }) => dsps),
    registers: maxOf(trees, ({ registers = 0 }) => registers) || undefined,
    areaBound: trees.length > 1 ? undefined : trees[0].areaBound,
  };
}
