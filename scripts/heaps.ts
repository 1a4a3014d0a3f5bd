// Each planner's area, modelled delay and run time on the heaps that compressor generators are compared on.
// Usage: node dist/scripts/heaps.js [ARCH] [SECONDS_FOR_THE_ILP]
import { budgetFor, PLANNER_NAMES, type PlannerName } from '../src/compress/plan/budget.js';
import { Planning } from '../src/compress/plan/planners.js';
import { Kind } from '../src/fabric/atom.js';
import { type Plan, type Problem } from '../src/fabric/plan.js';
import { chooseTarget } from '../techlibs/index.js';

const [arch = 'xc7', seconds = 20] = process.argv.slice(2);
const target = await chooseTarget({ arch });

type Heap = [name: string, heights: number[]];

const HEAPS: Heap[] = [
  ...[128, 256, 512].map((height): Heap => [`(${height})`, [height]]),
  ...[128, 256, 512].map((height): Heap => [`(${height},${height})`, [height, height]]),
  ...[
    [16, 8],
    [16, 16],
    [32, 32],
  ].map(([columns, height]): Heap => [`${columns} columns of ${height}`, Array(columns).fill(height)]),
  ['16×16 product heap', Array.from({ length: 31 }, (_, column) => 16 - Math.abs(15 - column))],
];

function plan(heights: number[], planner: PlannerName): Plan & { seconds: number } {
  const width = heights
    .reduce((total, height, column) => total + (BigInt(height) << BigInt(column)), 0n)
    .toString(2).length;
  const shape = Array.from({ length: width }, (_, column) =>
    Array.from({ length: heights[column] ?? 0 }, () => ({ kind: Kind.net, time: 0, cost: 0, guard: 0 })),
  );
  const problem: Problem = {
    shape,
    goal: 'area',
    otherArea: 0,
    otherDelay: target.register.delay,
    invertedResults: false,
  };
  const start = performance.now();
  const { plan: found } = new Planning(target, planner, { until: Date.now() + 1000 * Number(seconds) }).plan(
    problem,
    budgetFor('final', 1),
  )!;
  return { ...found, seconds: (performance.now() - start) / 1000 };
}

plan([64, 64], 'search');
const row = (cells: (string | number)[]): void => console.log(`| ${cells.join(' | ')} |`);
row(['Heap', ...PLANNER_NAMES, 'Bound', 'search over bound']);
row(Array(PLANNER_NAMES.length + 3).fill('---'));
for (const [name, heights] of HEAPS) {
  const plans = Object.fromEntries(PLANNER_NAMES.map((planner) => [planner, plan(heights, planner)]));
  const bound = Math.ceil(plans.ilp.areaBound! - 1e-6);
  const cells = Object.values(plans).map(
    ({ area, delay, seconds: time }) =>
      `${Math.ceil(area)} / ${(delay + target.register.delay).toFixed(1)} / ${time.toFixed(2)}`,
  );
  const gap = `${(100 * (Math.ceil(plans.search.area) / bound - 1)).toFixed(1)}%`;
  row([name, ...cells, ...(Number.isNaN(bound) ? ['none in time', '-'] : [bound, gap])]);
}
