import { maxOf, sumOf } from '../collections.js';
import type { Rewrite } from '../commit/change.js';
import { isHardPlan } from '../fabric/hard-tree.js';
import type { Plan } from '../fabric/plan.js';
import type { Tiling } from '../multiply/style.js';
import { type Cell, ORIGINS } from '../netlist/types.js';
import { movedNets } from '../retime/followers.js';
import type { Original } from '../semantics/original.js';
import type { Estimate } from '../stock/sums.js';
import type { Region } from '../sum/sum.js';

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
  /** The plans of its sub-sums, then that of its main heap. */
  readonly plans?: readonly Plan[];
  readonly tilings?: readonly Tiling[];
}

/** What the reports show of a sum that was rewritten. */
export function detailsOf(
  { built, followers }: Rewrite,
  region: Region,
  { graph }: Original,
): Partial<DetailedOutcome> {
  const { tree, tilings, area, delay } = built;
  const { plans, dsps, context } = tree;
  const isBounded = plans.every(({ areaBound }) => areaBound !== undefined);
  const cells = [...region.cells, ...region.expand.map((net) => graph.drivingCell(net)!)];
  return {
    planned: { area, delay: context.pipeline?.period ?? delay },
    dsps,
    registers: followers?.count,
    areaBound: isBounded ? area - sumOf(plans, (plan) => plan.area - plan.areaBound!) : undefined,
    cells: [...new Set([...new Set(cells)].flatMap((cell) => cell[ORIGINS] ?? [cell]))],
    moved: followers && movedNets(followers),
    plans,
    tilings,
  };
}

export function summaryOf({
  module,
  source,
  expression,
  rewritten,
  reason,
  stock,
  planned,
  dsps,
  registers,
  areaBound,
  plans,
}: DetailedOutcome): SumOutcome {
  const summary = { module, source, expression, rewritten, reason, stock, planned, dsps, registers, areaBound };
  const hard = plans?.find(isHardPlan);
  return hard ? { ...summary, hardTrees: hard.blocks } : summary;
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
