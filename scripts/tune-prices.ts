// Finds starting prices for the default planner. It picks settings one by one, each for what it gains over those before
// it, on typical heaps. The common ones go to src/compress/plan/starts.ts; with --arch, a fabric's own go to its folder.
// Usage: node dist/scripts/tune-prices.js [--arch NAME [--arch-option OPTION]] [TRIALS_PER_GOAL] [GOAL...]
import fs from 'node:fs';
import { parseArgs } from 'node:util';
import { libraryOf } from '../src/compress/plan/library.js';

import { PLAIN_STYLE, type Style } from '../src/compress/multiply/style.js';
import { type Library } from '../src/compress/plan/library.js';
import { Pricing } from '../src/compress/plan/pricing.js';
import { STARTS } from '../src/compress/plan/starts.js';
import { sweep } from '../src/compress/plan/sweep.js';
import { realize, type SumProblem } from '../src/compress/realize.js';
import { Work } from '../src/extract/work.js';
import { type Problem } from '../src/fabric/plan.js';
import { SETTINGS, type Settings } from '../src/fabric/starts.js';
import { type Target } from '../src/fabric/target.js';
import { planningFor } from '../src/flow/workers.js';
import { type Goal } from '../src/goal.js';
import { type Bit } from '../src/netlist/json-format.js';
import { decodeModule } from '../src/netlist/json.js';
import { seededRandom } from '../src/random.js';

import { chooseTarget } from '../techlibs/index.js';
import { Builder, constant } from './support/builder.js';

const { values: own, positionals } = parseArgs({
  allowPositionals: true,
  options: { arch: { type: 'string' }, 'arch-option': { type: 'string', multiple: true } },
});
const [TRIALS = 200, ...GOALS] = positionals;
const KEPT = own.arch ? 24 : 9;
const BREADTH = 3;
/** A trial is the end of a climb of this many steps on two neighbouring heaps. */
const CLIMB = 24;
const FABRICS = [
  { arch: 'ice40' },
  { arch: 'xc7' },
  { arch: 'versal' },
  { arch: 'cyclonev' },
  { arch: 'ecp5' },
  { 'arch-file': 'fixtures/vtr/frac6_chain.xml' },
];

type Build = (net: Builder) => Bit[];
/** With its style for wide LUTs, and for narrow ones. */
type Case = [build: Build, wide?: Partial<Style>, narrow?: Partial<Style>];

interface Heap {
  readonly library: Library;
  readonly problem: Problem;
}

interface Trial {
  readonly settings: Settings;
  readonly costs: readonly number[];
  /** Of the best costs of this trial and those chosen before it. */
  mean?: number;
}

const product =
  (width: number, signed: boolean): Build =>
  (net) =>
    net.op('$mul', net.input(width), net.input(width), 2 * width, signed);
const sum =
  (count: number, width: number, term: (net: Builder, at: number) => Bit[], signed = false): Build =>
  (net) =>
    net.sum(
      Array.from({ length: count }, (_, at) => term(net, at)),
      width,
      signed,
    );
const word =
  (width: number): Build =>
  (net) =>
    net.input(width);
const agreement: Build = (net) => net.op('$xnor', net.input(1), net.input(1), 1);
const filter = (factors: number[], width: number): Build =>
  sum(factors.length, width, (net, at) => net.op('$mul', net.input(10), constant(factors[at], 10), width, true), true);

const SUMS: Case[] = [
  [sum(90, 7, word(1))],
  [sum(11, 16, word(12))],
  [sum(4, 24, word(24))],
  [sum(32, 29, word(24))],
  [sum(60, 6, agreement)],
  [filter([27, -75, 109], 19)],
  [product(12, false)],
  [product(12, true), { recoding: 'rippled', restart: 3 }, { recoding: 'odd' }],
  [product(12, true), { recoding: 'booth' }, { depth: 4 }],
  [product(12, false), { recoding: 'booth', depth: 2 }, { recoding: 'odd', depth: 2 }],
];
const BOOTH: Partial<Style> = { recoding: 'booth' };
/** One fabric alone is tuned on more kinds of heap, each in two sizes so that no setting wins by luck. */
const OWN_SUMS: Case[] = [
  ...[40, 58, 90, 150].map((count): Case => [sum(count, 8, word(1))]),
  ...[70, 180].map((count): Case => [sum(count, 8, agreement)]),
  ...[
    [3, 20],
    [4, 24],
    [6, 18],
    [8, 12],
    [12, 10],
    [14, 7],
    [15, 12],
    [18, 9],
  ].map(([count, width]): Case => [sum(count, width + 4, word(width))]),
  [filter([27, -75, 109], 19)],
  [filter([83, 141, 23], 18)],
  [filter([-45, 171, 363, -299, 83, -19], 21)],
  [filter([91, -213, 427, 55, -147, 339, -29], 21)],
  ...[{}, BOOTH].flatMap((style) => [
    ...[12, 20].map((count): Case => [sum(count, 13, product(4, true), true), style]),
    ...[7, 10, 14, 20].map((width): Case => [product(width, width % 10 === 0), style]),
  ]),
  ...[10, 14].map((width): Case => [product(width, true), { recoding: 'rippled', restart: 2 }]),
];

function problemsFor(target: Target, goal: Goal): Heap[] {
  return (own.arch ? OWN_SUMS : SUMS).flatMap(([build, wideStyle, narrowStyle]) => {
    const net = new Builder();
    net.output(build(net));
    const { extraction, netlist } = new Work('dut', decodeModule(net.module), { target });
    const planning = planningFor({ target, goal, planner: 'search' });
    const library = libraryOf(planning.model);
    const plan = planning.plan.bind(planning);
    const problems: Heap[] = [];
    planning.plan = (problem, budget): ReturnType<typeof plan> => (
      problems.push({ library, problem }),
      plan(problem, budget)
    );
    const sumProblem: SumProblem = {
      sum: [...extraction.regions.values()].at(-1)!.sum,
      context: { target, goal, planning, nets: netlist.nets, arrival: () => 0 },
      blocks: () => 0,
      effort: 1,
    };
    realize(
      sumProblem,
      { ...PLAIN_STYLE, ...(target.lut.inputs > 4 ? wideStyle : narrowStyle) },
      { sweeps: 40, work: 3000, mayBeGreedy: false, final: false },
      false,
    );
    return problems.slice(own.arch ? -1 : -2);
  });
}

/** The trials that together do best. */
function portfolio(trials: Trial[]): Trial[] {
  const chosen: Trial[] = [];
  let best = trials[0].costs.map(() => Infinity);
  while (chosen.length < Math.min(KEPT, trials.length)) {
    const total = ({ costs }: Trial): number => costs.reduce((sum, cost, at) => sum + Math.min(cost, best[at]), 0);
    chosen.push(trials.filter((trial) => !chosen.includes(trial)).reduce((a, b) => (total(b) < total(a) ? b : a)));
    best = best.map((cost, at) => Math.min(cost, chosen.at(-1)!.costs[at]));
    chosen.at(-1)!.mean = best.reduce((a, b) => a + b) / best.length;
  }
  return chosen;
}

const random = seededRandom(7);
const pick = <T>(items: T[], skew = 1): T => items[Math.floor(items.length * random() ** skew)];

const NAMES = Object.keys(SETTINGS) as (keyof Settings)[];

/** `reach` is the share of its range by which a setting may move. */
const mutant = (parent: Settings, other: Settings, reach: number): Settings =>
  Object.fromEntries(
    NAMES.map((name) => {
      const [low, high] = SETTINGS[name];
      const value =
        (random() < 0.1 ? other : parent)[name] +
        (random() < 0.15 + 0.6 * reach ? (random() + random() - 1) * reach * (high - low) : 0);
      return [name, Number(Math.max(low, Math.min(high, value)).toFixed(2))];
    }),
  ) as Settings;

function costOn({ library, problem }: Heap, settings: Settings): number {
  const pricing = new Pricing(library, problem, settings);
  return sweep(library, problem, () => pricing, BREADTH)!.cost;
}

function climb(corpus: Heap[], at: number, trials: Trial[]): Settings {
  const pair = ({ costs }: Trial): number => costs[at] + costs[at + 1];
  const start = pick(trials.toSorted((a, b) => pair(a) - pair(b)).slice(0, 12), 2);
  let best = { settings: start.settings, cost: Infinity };
  for (let step = 0; step < CLIMB; step++) {
    const parent = best.cost < pair(start) + 0.1 ? best : start;
    const settings = mutant(parent.settings, pick(trials).settings, 0.1 + 0.7 * random() ** 2);
    const cost = costOn(corpus[at], settings) + costOn(corpus[at + 1], settings);
    if (cost <= best.cost) best = { settings, cost };
  }
  return best.settings;
}

const targets = await Promise.all((own.arch ? [own] : FABRICS).map(chooseTarget));
const starts: Partial<Record<Goal, readonly Settings[]>> = {
  ...(own.arch ? targets[0].counters.tuning?.starts : STARTS),
};
for (const goal of (GOALS.length ? GOALS : Object.keys(STARTS)) as Goal[]) {
  const corpus = targets.flatMap((target) => problemsFor(target, goal));
  const trial = (settings: Settings): Trial => ({ settings, costs: corpus.map((heap) => costOn(heap, settings)) });
  const known = [starts[goal] ?? STARTS[goal], ...Object.values(starts), ...Object.values(STARTS)];
  const trials = [...new Set(known.flat())].map(trial);
  for (let count = 0; count < Number(TRIALS); count++)
    trials.push(trial(climb(corpus, (2 * count) % (corpus.length - (corpus.length % 2)), trials)));
  const chosen = portfolio(trials);
  const before = trials[0].costs.reduce((a, b) => a + b) / corpus.length;
  console.log(
    goal,
    `${corpus.length} heaps; cost against the old first start:`,
    chosen.map(({ mean }) => Math.exp(mean! - before).toFixed(3)).join(' '),
  );
  starts[goal] = chosen.map(({ settings }) => settings);
}

const [file, pricing] = own.arch
  ? [`techlibs/${own.arch}/${['starts', ...(own['arch-option'] ?? [])].join('-')}.ts`, '../../src/fabric/starts.js']
  : ['src/compress/plan/starts.ts', '../../fabric/starts.js'];
const line = (columns: readonly Settings[], name: keyof Settings): string =>
  `    ${name}: [${columns.map((settings) => settings[name]).join(', ')}],\n`;
const table = ([goal, columns]: [string, readonly Settings[]]): string =>
  `  ${goal}: settingsFrom({\n${NAMES.map((name) => line(columns, name)).join('')}  }),\n`;
fs.writeFileSync(
  file,
  `/** Where the search for prices starts: one start in each column, the most useful first. Written by scripts/tune-prices.ts. */
import { settingsFrom, type Starts } from '${pricing}';

export const STARTS: ${own.arch ? 'Partial<Starts>' : 'Starts'} = {
${Object.entries(starts).map(table).join('')}};
`,
);
