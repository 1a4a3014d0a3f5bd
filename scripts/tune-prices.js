// Finds starting prices for the default planner. It picks settings one by one, each for what it gains over those before
// it, on typical heaps. The common ones go to src/plan/starts.ts; with --arch, a fabric's own go to its folder.
// Usage: node scripts/tune-prices.js [--arch NAME [--arch-option OPTION]] [TRIALS_PER_GOAL] [GOAL...]
import fs from 'node:fs';
import { parseArgs } from 'node:util';
import { realize } from '../dist/src/compress/realize.js';
import { SETTINGS } from '../dist/src/fabric/starts.js';
import { PLAIN_STYLE } from '../dist/src/compress/multiply/style.js';
import { libraryOf } from '../dist/src/compress/plan/library.js';
import { Planning } from '../dist/src/compress/plan/planners.js';
import { Pricing } from '../dist/src/compress/plan/pricing.js';
import { STARTS } from '../dist/src/compress/plan/starts.js';
import { sweep } from '../dist/src/compress/plan/sweep.js';
import { seededRandom } from '../dist/src/random.js';
import { Recognition } from '../dist/src/extract/extraction.js';
import { chooseTarget } from '../dist/techlibs/index.js';
import './typescript.js';

const { Builder, constant } = await import('../test/support/netlist.ts');

const { values: own, positionals } = parseArgs({
  allowPositionals: true,
  options: { arch: { type: 'string' }, 'arch-option': { type: 'string', multiple: true } },
});
const [TRIALS = 200, ...GOALS] = positionals;
const KEPT = own.arch ? 24 : 8;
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

const always = (value) => () => value;
const several = (count, make) => Array.from({ length: count }, (_, at) => make(at));
const product = (width, signed) => (net) => net.op('$mul', net.input(width), net.input(width), 2 * width, signed);
const sum =
  (count, width, term, signed = false) =>
  (net) =>
    net.sum(
      several(count, (at) => term(net, at)),
      width,
      signed,
    );
const word = (width) => (net) => net.input(width);
const agreement = (net) => net.op('$xnor', net.input(1), net.input(1), 1);
const filter = (factors, width) =>
  sum(factors.length, width, (net, at) => net.op('$mul', net.input(10), constant(factors[at], 10), width, true), true);

/** Each with its style for wide LUTs, and for narrow ones. */
const SUMS = [
  [sum(90, 7, word(1))],
  [sum(11, 16, word(12))],
  [sum(4, 24, word(24))],
  [sum(60, 6, agreement)],
  [filter([27, -75, 109], 19)],
  [product(12, false)],
  [product(12, true), { recoding: 'rippled', restart: 3 }, { recoding: 'odd' }],
  [product(12, true), { recoding: 'booth' }, { depth: 4 }],
  [product(12, false), { recoding: 'booth', depth: 2 }, { recoding: 'odd', depth: 2 }],
];
const BOOTH = { recoding: 'booth' };
/** One fabric alone is tuned on more kinds of heap, each in two sizes so that no setting wins by luck. */
const OWN_SUMS = [
  ...[40, 58, 90, 150].map((count) => [sum(count, 8, word(1))]),
  ...[70, 180].map((count) => [sum(count, 8, agreement)]),
  ...[
    [3, 20],
    [4, 24],
    [6, 18],
    [8, 12],
    [12, 10],
    [14, 7],
    [15, 12],
    [18, 9],
  ].map(([count, width]) => [sum(count, width + 4, word(width))]),
  [filter([27, -75, 109], 19)],
  [filter([83, 141, 23], 18)],
  [filter([-45, 171, 363, -299, 83, -19], 21)],
  [filter([91, -213, 427, 55, -147, 339, -29], 21)],
  ...[{}, BOOTH].flatMap((style) => [
    ...[12, 20].map((count) => [sum(count, 13, product(4, true), true), style]),
    ...[7, 10, 14, 20].map((width) => [product(width, width % 10 === 0), style]),
  ]),
  ...[10, 14].map((width) => [product(width, true), { recoding: 'rippled', restart: 2 }]),
];

function problemsFor(target, goal) {
  const library = libraryOf({
    ...target,
    atoms: target.counters.atoms.filter(({ onlyForArea }) => !onlyForArea || goal === 'area'),
  });
  return (own.arch ? OWN_SUMS : SUMS).flatMap(([build, wideStyle, narrowStyle]) => {
    const net = new Builder();
    net.output(build(net));
    const { regions, nets } = new Recognition(net.module, { gateInputs: target.lut.inputs });
    const planning = new Planning(library.target, 'search');
    const plan = planning.plan.bind(planning);
    const problems = [];
    planning.plan = (problem, budget) => (problems.push({ library, problem }), plan(problem, budget));
    const sumProblem = {
      sum: [...regions.values()].at(-1).sum,
      context: { target, goal, planning, nets, arrival: () => 0 },
      blocks: () => 0,
      effort: 1,
    };
    realize(
      sumProblem,
      { ...PLAIN_STYLE, ...(target.lut.inputs > 4 ? wideStyle : narrowStyle) },
      { sweeps: 40, work: 3000, final: false },
      false,
    );
    return problems.slice(own.arch ? -1 : -2);
  });
}

/** The trials that together do best. */
function portfolio(trials) {
  const chosen = [];
  let best = trials[0].costs.map(() => Infinity);
  while (chosen.length < Math.min(KEPT, trials.length)) {
    const total = ({ costs }) => costs.reduce((sum, cost, at) => sum + Math.min(cost, best[at]), 0);
    chosen.push(trials.filter((trial) => !chosen.includes(trial)).reduce((a, b) => (total(b) < total(a) ? b : a)));
    best = best.map((cost, at) => Math.min(cost, chosen.at(-1).costs[at]));
    chosen.at(-1).mean = best.reduce((a, b) => a + b) / best.length;
  }
  return chosen;
}

const random = seededRandom(7);
const pick = (items, skew = 1) => items[Math.floor(items.length * random() ** skew)];

/** `reach` is the share of its range by which a setting may move. */
const mutant = (parent, other, reach) =>
  Object.fromEntries(
    Object.entries(SETTINGS).map(([name, [low, high]]) => {
      const value =
        (random() < 0.1 ? other : parent)[name] +
        (random() < 0.15 + 0.6 * reach ? (random() + random() - 1) * reach * (high - low) : 0);
      return [name, Number(Math.max(low, Math.min(high, value)).toFixed(2))];
    }),
  );

const costOn = ({ library, problem }, settings) =>
  sweep(library, problem, always(new Pricing(library, problem, settings)), BREADTH).cost;

function climb(corpus, at, trials) {
  const pair = ({ costs }) => costs[at] + costs[at + 1];
  const start = pick(trials.toSorted((a, b) => pair(a) - pair(b)).slice(0, 12), 2);
  let best;
  for (let step = 0; step < CLIMB; step++) {
    const parent = best?.cost < pair(start) + 0.1 ? best : start;
    const settings = mutant(parent.settings, pick(trials).settings, 0.1 + 0.7 * random() ** 2);
    const cost = costOn(corpus[at], settings) + costOn(corpus[at + 1], settings);
    if (!(best?.cost < cost)) best = { settings, cost };
  }
  return best.settings;
}

const targets = await Promise.all((own.arch ? [own] : FABRICS).map(chooseTarget));
const starts = { ...(own.arch ? targets[0].starts : STARTS) };
for (const goal of GOALS.length ? GOALS : Object.keys(STARTS)) {
  const corpus = targets.flatMap((target) => problemsFor(target, goal));
  const trial = (settings) => ({ settings, costs: corpus.map((heap) => costOn(heap, settings)) });
  const known = [starts[goal] ?? STARTS[goal], ...Object.values(starts), ...Object.values(STARTS)];
  const trials = [...new Set(known.flat())].map(trial);
  for (let count = 0; count < TRIALS; count++)
    trials.push(trial(climb(corpus, (2 * count) % (corpus.length - (corpus.length % 2)), trials)));
  const chosen = portfolio(trials);
  const before = trials[0].costs.reduce((a, b) => a + b) / corpus.length;
  console.log(
    goal,
    `${corpus.length} heaps; cost against the old first start:`,
    chosen.map(({ mean }) => Math.exp(mean - before).toFixed(3)).join(' '),
  );
  starts[goal] = chosen.map(({ settings }) => settings);
}

const [file, pricing] = own.arch
  ? [`techlibs/${own.arch}/${['starts', ...(own['arch-option'] ?? [])].join('-')}.ts`, '../../src/fabric/starts.js']
  : ['src/plan/starts.ts', '../fabric/starts.js'];
const line = (columns, name) => `    ${name}: [${columns.map((settings) => settings[name]).join(', ')}],\n`;
const table = ([goal, columns]) =>
  `  ${goal}: settingsFrom({\n${Object.keys(SETTINGS)
    .map((name) => line(columns, name))
    .join('')}  }),\n`;
fs.writeFileSync(
  file,
  `/** Where the search for prices starts: one start in each column, the most useful first. Written by scripts/tune-prices.js. */
import { settingsFrom, type Starts } from '${pricing}';

export const STARTS: ${own.arch ? 'Partial<Starts>' : 'Starts'} = {
${Object.entries(starts).map(table).join('')}};
`,
);
