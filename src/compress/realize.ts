/** Chooses how to form a sum's heap by what the whole then costs, and builds it. */
import { append, maxOf, minBy, sumOf } from '../collections.js';
import type { Product, Sum } from '../extract/sum.js';
import type { Step } from '../fabric/certificate.js';
import type { Fn } from '../netlist/logic/fn.js';
import { objectiveOf, type SumContext } from './heap/context.js';
import { compressInHardTree } from './heap/hard-tree.js';
import { HeapBuilder } from './heap/heap-builder.js';
import { NoPlan, TreeBuilder } from './heap/tree-builder.js';
import { addProducts, asMultiple } from './multiply/products.js';
import { doubledCopies } from './multiply/sharing.js';
import { isSquare } from './multiply/square.js';
import { PLAIN_STYLE, type Style, type Tiling } from './multiply/style.js';
import { budgetFor, hasNarrowLuts, type SearchBudget } from './plan/budget.js';
import { costOf } from './plan/cost.js';
import { STYLES } from './plan/tuning.js';

export interface SumProblem {
  readonly sum: Sum;
  readonly context: SumContext;
  /** The DSP blocks granted to each product. */
  blocks(product: Product): number;
  /** How much search the sum gets; 1 is the usual amount. */
  readonly effort: number;
  /** A style that did well for a like aim. It is planned in full, whatever screening says of it. */
  readonly favourite?: Style;
}

/** A style, and whether the fabric's hard tree adds up the heap that it forms. */
type TreeStyle = Style & { readonly isHard?: boolean };

/** How a sum is to be built, and what that is modelled to take. */
export interface Choice {
  readonly style: TreeStyle;
  readonly budget: SearchBudget;
  readonly area: number;
  readonly delay: number;
}

export interface Realization extends Choice {
  readonly tree: TreeBuilder;
  readonly word: readonly Fn[];
  readonly steps: readonly Step[];
  readonly tilings: readonly Tiling[];
  readonly cost: number;
}

export const sizeOf = ({ bits, products }: Sum): number =>
  bits.length + sumOf(products, ({ a, b }) => a.bits.length * b.bits.length);

/** With `emits`, cells are made. Otherwise only the figures are good for anything. */
export function realize(
  { sum, context, blocks }: SumProblem,
  style: TreeStyle,
  budget: SearchBudget,
  emits: boolean,
): Realization | undefined {
  const tree = new TreeBuilder(context, budget, emits);
  const heap = new HeapBuilder(tree, sum.width);
  try {
    heap.add(sum.bits);
    const tilings = addProducts(heap, sum.products, style, blocks);
    const { word: bits, steps } = style.isHard
      ? compressInHardTree(context.target.counters.hardTree!, heap, emits)
      : tree.compress(heap.bits, sum.width, false);
    append(steps, heap.steps);
    const word = bits.map(({ fn }) => fn);
    const delay = maxOf(word, tree.arrival);
    return {
      style,
      budget,
      tree,
      word,
      steps,
      tilings,
      area: tree.area,
      delay,
      cost: costOf(tree.area, delay, objectiveOf(context)),
    };
  } catch (error) {
    if (error instanceof NoPlan) return undefined;
    throw error;
  }
}

const rowsOf = ({ products }: Sum): number =>
  maxOf(products, (product) => (asMultiple(product) ? 0 : Math.min(product.a.bits.length, product.b.bits.length)));

const hasHugeProduct = ({ sum, blocks }: SumProblem): boolean =>
  sum.products.some(({ a, b }) => Math.min(a.bits.length, b.bits.length) > STYLES.hugeRows) &&
  !sum.products.some(blocks);

/** The choices that make up a style. They are settled one after another, from the best results so far. */
function choicesFor(problem: SumProblem): Partial<Style>[][] {
  const { sum, context, blocks } = problem;
  const inLuts = sum.products.filter((product) => !asMultiple(product));
  const rows = rowsOf(sum);
  const isWide = context.target.lut.inputs >= 5;
  if (hasHugeProduct(problem) && rows <= STYLES.hugeRows) {
    const multiples = sum.products.flatMap((product) => asMultiple(product) ?? []);
    const repeats = multiples.every((multiple) => doubledCopies(multiple, sum.width));
    return [repeats ? [{ constants: 'shared' }] : [{ constants: 'shared' }, { constants: 'tables' }]];
  }
  if (hasHugeProduct(problem)) {
    // Each try takes seconds, so only the styles that win at such sizes get one. None of them ripples across an operand.
    const depths = isWide && context.goal !== 'area' ? [] : [[{ depth: context.goal === 'area' ? rows : 4 }]];
    return [[{ recoding: 'added' }, { recoding: isWide ? 'booth' : 'odd' }], ...depths];
  }
  const recodings: Partial<Style>[] = [{ recoding: 'bits' }];
  for (const plainRows of rows > 2 ? [0, 1] : rows > 1 ? [0] : []) {
    if (isWide) recodings.push({ recoding: 'booth', plainRows });
    if (isWide && rows > 5)
      recodings.push({ recoding: 'rippled', plainRows, restart: 2 }, { recoding: 'rippled', plainRows, restart: 3 });
    if (rows > 3) recodings.push({ recoding: 'rippled', plainRows });
    if (inLuts.every(isSquare)) continue;
    if (rows > 5) recodings.push({ recoding: 'added', plainRows });
    if (!context.target.lut.pair) recodings.push({ recoding: 'odd', plainRows });
  }
  if (rows > 2 && inLuts.some(({ a, b }) => a.signed || b.signed)) recodings.push({ recoding: 'odd', plainRows: -2 });
  if (rows > 2 && context.target.chain.addsOrSubtracts && !inLuts.every(isSquare))
    recodings.push({ recoding: 'signs' });
  if (rows > 1 && rows <= 8) recodings.push({ recoding: 'tables' });
  const firstDepths = rows > 2 ? (isWide ? [0] : [0, 2]) : [0];
  const withBlocks = sum.products.filter((product) => blocks(product) > 0);
  const choices: (Partial<Style>[] | false)[] = [
    withBlocks.length > 0 && [
      { blocks: 'karatsuba' },
      ...(withBlocks.some(isSquare) ? [{ blocks: 'folded' as const }] : []),
    ],
    sumOf(withBlocks, blocks) > 1 && [1, 2, 4].map((chain) => ({ chain })),
    rows > 1 && recodings.flatMap((recoding) => firstDepths.map((depth) => ({ ...recoding, depth }))),
    rows > 2 && [...new Set([2, 3, 4, 6, 8, 16, rows])].filter((depth) => depth <= rows).map((depth) => ({ depth })),
    inLuts.some(({ a, b }) => a.bits.length !== b.bits.length || a.signed !== b.signed) && [{ swapped: true }],
    inLuts.length < sum.products.length &&
      (['shared', 'tables', 'narrow tables'] as const).map((constants) => ({ constants })),
  ];
  return choices.filter((choice) => choice !== false);
}

/** The best of the styles that the choices lead to from `plain`. */
function searchStyles(problem: SumProblem, plain: TreeStyle): Realization | undefined {
  const { effort } = problem;
  const { goal, target, pipeline } = problem.context;
  // A short search misses the tight periods of a pipeline, on any fabric.
  const isShort = hasNarrowLuts(target) && goal === 'balanced' && !pipeline;
  const isHuge = hasHugeProduct(problem);
  const isLarge = sizeOf(problem.sum) > STYLES.largeHeap;
  const tried = new Map<string, Realization | undefined>();
  const attempt = (style: Style, budget: SearchBudget): Realization | undefined =>
    realize(problem, style, budget, false);
  const best = (list: Iterable<Realization | undefined>, count: number): Realization[] =>
    [...list]
      .filter((one) => one !== undefined)
      .sort((a, b) => a.cost - b.cost)
      .slice(0, count);
  // The smallest arrays are regular and easily missed, and large heaps would get only one start.
  const care = goal === 'area' && !isLarge ? STYLES.areaCare : 1;
  const screen = (style: Style): void => {
    const key = JSON.stringify(style);
    if (!tried.has(key)) tried.set(key, attempt(style, budgetFor('screening', effort * care, isShort)));
  };
  const breadth = effort < STYLES.leastEffortForBreadth || isLarge ? 1 : STYLES.breadth;
  const choices = choicesFor(problem);
  if (!choices.length) return attempt(plain, budgetFor('final', effort, isShort));

  if (!isHuge) screen(plain);
  for (const options of choices) {
    const leaders = best(tried.values(), options.some((option) => option.recoding) ? 1 : breadth).map(
      ({ style }) => style,
    );
    for (const style of leaders.length ? leaders : [plain])
      for (const option of options) screen({ ...style, ...option });
  }
  let leaders = best(tried.values(), isHuge ? 1 : breadth + 1);
  if (isHuge && leaders.length) return leaders[0];
  if (leaders.length > 1) {
    const budget = budgetFor('shortlist', effort, isShort);
    leaders = best([...leaders, ...leaders.map(({ style }) => attempt(style, budget))], 1);
  }
  const styles = [...leaders.map(({ style }) => style), ...(problem.favourite ? [problem.favourite] : [])];
  const planned = styles.map((style) => attempt(style, budgetFor('final', effort, isShort)));
  return minBy(best([...planned, ...leaders], 2), ({ cost }) => cost);
}

/** The best way to build the sum, planned but without cells. Undefined if there is none. */
export function chooseRealization(problem: SumProblem): Realization | undefined {
  const starts = [PLAIN_STYLE, ...(problem.context.target.counters.hardTree ? [{ ...PLAIN_STYLE, isHard: true }] : [])];

  return minBy(
    starts.flatMap((plain) => searchStyles(problem, plain) ?? []),
    ({ cost }) => cost,
  );
}
