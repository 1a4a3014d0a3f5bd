/** Turns the top of a plan's final adder into a parallel-prefix adder, where the goal pays for it. */
import { maxOf, range, sumOf } from '../../collections.js';
import { Kind } from '../../fabric/atom.js';
import { MOST_CUT_NETS } from '../../fabric/certificate.js';
import type { Objective, Placement, Plan, ShapeBit } from '../../fabric/plan.js';
import { costOf } from './cost.js';
import type { Library } from './library.js';
import { prefixAtom } from './prefix-adder.js';
import { type Leaf, type Network, PrefixTree } from './prefix-network.js';
import { PREFIX } from './tuning.js';
import { type Cut, CUTS, type TwoRows, twoRowsOf } from './two-rows.js';

interface Candidate {
  /** The adder's lowest column. */
  readonly first: number;
  readonly cut: Cut;
  readonly rows: TwoRows;
  readonly network: Network;
  readonly delay: number;
  readonly cost: number;
}

const leafOf = (bits: readonly ShapeBit[]): Leaf => ({
  time: maxOf(bits, ({ time }) => time),
  pins: sumOf(bits, ({ kind }) => Number(kind !== Kind.one)),
});

const delayBelow = ({ results }: Plan, column: number): number =>
  maxOf(results.slice(0, column), (bit) => bit?.time ?? 0);

/** The lowest column's latest bit is the carry in. */
const withCarryFirst = ([lowest, ...others]: TwoRows['columns']): TwoRows['columns'] => [
  lowest.toReversed(),
  ...others,
];

function networksFor({ columns }: TwoRows, { target: { lut } }: Library): Network[] {
  const [[carryIn, ...lowest], ...others] = withCarryFirst(columns);
  const leaves = [[carryIn], lowest, ...others].map(leafOf);
  const level = { ...lut, delay: PREFIX.levelDelay * lut.delay };
  return range((lut.inputs >> 1) - 1).flatMap((extra) => {
    const tree = new PrefixTree(leaves, level, 2 + extra);
    const isProvable = tree.bases.every(
      (basis, at) => sumOf(basis, ({ pins }) => pins) + leaves[at + 1].pins <= MOST_CUT_NETS,
    );
    return isProvable ? PREFIX.slacks.map((levels) => tree.network(tree.leastDelay + levels * level.delay)) : [];
  });
}

function completed(plan: Plan, { first, rows, network: { positions, area }, delay }: Candidate): Plan {
  const adder: Placement[] = [];
  withCarryFirst(rows.columns).forEach((inputs, at) => {
    const atom = prefixAtom(positions, at, inputs, area / positions.length);
    const outputs = [{ kind: Kind.lut, time: positions[at].time, cost: 0, guard: 0 }];
    adder.push({ atom, column: first + at, stage: 0, inputs, outputs, after: adder.at(-1) });
  });
  return {
    ...plan,
    placements: [...rows.placements, ...adder],
    results: [...plan.results.slice(0, first), ...adder.map(({ outputs }) => outputs[0])],
    area: rows.area + area,
    delay,
  };
}

/** A hopeful guess at a plan's figures with a prefix adder from column `first` up. It rules out nearly all at no cost. */
function outlookOf(plan: Plan, first: number, { target: { lut }, states, carryDelay }: Library): [number, number] {
  const columns = plan.shape.length - first;
  const ripple = columns * (states.length ? carryDelay : lut.delay);
  const levels = Math.log(columns) / Math.log(Math.max(2, lut.inputs >> 1));
  const delay = plan.delay - ripple + PREFIX.leastLevelShare * levels * lut.delay;
  return [
    plan.area + PREFIX.leastExtraLuts * lut.cost(3) * columns,
    Math.max(delay, delayBelow(plan, first), lut.delay),
  ];
}

export function withPrefixAdder(plan: Plan, objective: Objective, library: Library): Plan {
  if (objective.period) return plan;
  const width = plan.shape.length;
  const known = costOf(plan.area, plan.delay, objective);
  let best: Candidate | undefined;
  const attempt = (first: number, cut: Cut): void => {
    if (first < 0 || first >= width - 1 || costOf(...outlookOf(plan, first, library), objective) >= known) return;
    const rows = twoRowsOf(plan, first, cut, library);
    if (!rows || rows.columns[0].length < 2) return;
    for (const network of networksFor(rows, library)) {
      const delay = maxOf(network.positions, ({ time }) => time, delayBelow(plan, first));
      const cost = costOf(rows.area + network.area, delay, objective);
      if (cost < (best?.cost ?? Infinity)) best = { first, cut, rows, network, delay, cost };
    }
  };
  const isWide = width > PREFIX.mostColumnsToRefine;
  let step = Math.ceil(width / (isWide ? 2 : PREFIX.splits));
  // Full adders in place of a huge tree's counters cost far more than any adder gains.
  const cuts = plan.placements.length > PREFIX.mostToRebuild && library.states.length ? CUTS.slice(0, 1) : CUTS;
  for (let first = 0; first < width; first += step) for (const cut of cuts) attempt(first, cut);
  while (best && step > 1 && !isWide) {
    const { first, cut } = best;
    step = Math.ceil(step / 2);
    for (const side of [-step, step]) attempt(first + side, cut);
  }
  return best && best.cost < known ? completed(plan, best) : plan;
}
