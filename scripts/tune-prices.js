// Finds starting prices for the default planner and writes them to src/plan/starts.ts.
// Usage: node scripts/tune-prices.js [TRIALS_PER_GOAL] [GOAL...]
// It picks settings one by one, each for what it gains over those before it, on typical heaps of every fabric.
import fs from 'node:fs';
import { realize } from '../dist/src/map/realize.js';
import { PLAIN_STYLE } from '../dist/src/multiply/style.js';
import { libraryOf } from '../dist/src/plan/library.js';
import { Planning } from '../dist/src/plan/planners.js';
import { Pricing, SETTINGS } from '../dist/src/plan/pricing.js';
import { seededRandom } from '../dist/src/plan/search.js';
import { STARTS } from '../dist/src/plan/starts.js';
import { sweep } from '../dist/src/plan/sweep.js';
import { Survey } from '../dist/src/sum/survey.js';
import { chooseTarget } from '../dist/techlibs/index.js';
import { Builder, constant } from '../test/support/netlist.js';

const TRIALS = Number(process.argv[2] ?? 400);
const KEPT = 8;
const BREADTH = 3;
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
const product = (signed) => (net) => net.op('$mul', net.input(12), net.input(12), 24, signed);
const SUMS = [
  [
    (net) =>
      net.sum(
        several(90, () => net.input(1)),
        7,
      ),
  ],
  [
    (net) =>
      net.sum(
        several(11, () => net.input(12)),
        16,
      ),
  ],
  [
    (net) =>
      net.sum(
        several(4, () => net.input(24)),
        24,
      ),
  ],
  [
    (net) =>
      net.sum(
        several(60, () => net.op('$xnor', net.input(1), net.input(1), 1)),
        6,
      ),
  ],
  [
    (net) =>
      net.sum(
        [27, -75, 109].map((factor) => net.op('$mul', net.input(10), constant(factor, 8), 19, true)),
        19,
        true,
      ),
  ],
  [product(false)],
  [product(true), { recoding: 'rippled', restart: 3 }, { recoding: 'odd' }],
  [product(true), { recoding: 'booth' }, { depth: 4 }],
  [product(false), { recoding: 'booth', depth: 2 }, { recoding: 'odd', depth: 2 }],
];

function problemsFor(target, goal) {
  const library = libraryOf({
    ...target,
    atoms: target.atoms.filter(({ onlyForArea }) => !onlyForArea || goal === 'area'),
  });
  return SUMS.flatMap(([build, wideStyle, narrowStyle]) => {
    const net = new Builder();
    net.output(build(net));
    const { regions, nets } = new Survey(net.module, { gateInputs: target.lut.inputs });
    const planning = new Planning(library.target, 'search');
    const plan = planning.plan.bind(planning);
    const problems = [];
    planning.plan = (problem, budget) => (problems.push({ library, problem }), plan(problem, budget));
    const job = {
      sum: [...regions.values()].at(-1).sum,
      site: { target, goal, planning, nets, arrival: () => 0 },
      blocks: () => 0,
      effort: 1,
    };
    realize(
      job,
      { ...PLAIN_STYLE, ...(target.lut.inputs > 4 ? wideStyle : narrowStyle) },
      { sweeps: 40, work: 3000, final: false },
      false,
    );
    return problems.slice(-2);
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

const targets = await Promise.all(FABRICS.map(chooseTarget));
const random = seededRandom(7);
const starts = { ...STARTS };
for (const goal of process.argv.length > 3 ? process.argv.slice(3) : Object.keys(STARTS)) {
  const corpus = targets.flatMap((target) => problemsFor(target, goal));
  const trial = (settings) => ({
    settings,
    costs: corpus.map(
      ({ library, problem }) => sweep(library, problem, always(new Pricing(library, problem, settings)), BREADTH).cost,
    ),
  });
  const trials = STARTS[goal].map(trial);
  for (let chosen = portfolio(trials); trials.length < TRIALS; chosen = portfolio(trials)) {
    const [parent, other] = [2, 1].map((skew) => chosen[Math.floor(chosen.length * random() ** skew)].settings);
    const reach = 0.8 - (0.65 * trials.length) / TRIALS;
    const mutated = Object.entries(SETTINGS).map(([name, [low, high]]) => {
      const value =
        (random() < 0.15 ? other : parent)[name] +
        (random() < 0.35 ? (random() + random() - 1) * reach * (high - low) : 0);
      return [name, Number(Math.max(low, Math.min(high, value)).toFixed(2))];
    });
    trials.push(trial(Object.fromEntries(mutated)));
  }
  const chosen = portfolio(trials);
  const before = trials[0].costs.reduce((a, b) => a + b) / corpus.length;
  console.log(
    goal,
    `${corpus.length} heaps; cost against the old first start:`,
    chosen.map(({ mean }) => Math.exp(mean - before).toFixed(3)).join(' '),
  );
  starts[goal] = chosen.map(({ settings }) => settings);
}

fs.writeFileSync(
  'src/plan/starts.ts',
  `/** Where the search for prices starts, the most useful first. Written by scripts/tune-prices.js. */
import type { Goal } from '../fabric/target.js';
import { SETTINGS, type Settings } from './pricing.js';

/** Each row has the settings in the order in which they are declared. */
const named = (rows: number[][]): Settings[] =>
  rows.map((row) => Object.fromEntries(Object.keys(SETTINGS).map((name, at) => [name, row[at]])) as Settings);

export const STARTS: Record<Goal, readonly Settings[]> = {
${Object.entries(starts)
  .map(
    ([goal, rows]) =>
      `  ${goal}: named([\n${rows.map((row) => `    [${Object.values(row).join(', ')}],\n`).join('')}  ]),\n`,
  )
  .join('')}};
`,
);
