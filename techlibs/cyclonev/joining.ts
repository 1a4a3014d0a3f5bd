/**
 * Cells shared between neighbouring counters, after Parandeh-Afshar, Neogy, Brisk and Ienne. A chain's last cell
 * only puts out the carry, and a first cell that feeds a bit in puts out nothing, so one cell can be both.
 * No signal passes from one chain to the other, but a timing analyser sees a path, which must stay short.
 */
import { chunks, minBy, sumOf } from '../../src/collections.js';
import type { Goal } from '../../src/fabric/target.js';
import { isZero, keyOf, type Net, supportOf } from '../../src/logic/fn.js';
import { inputNets, outputNets } from '../../src/netlist/cells.js';
import type { Cell } from '../../src/netlist/types.js';
import { type Adder, DELAY, isNet, LAB, TO_CARRY, TO_SHARE, TO_SUM } from './alm.js';
import type { Chain } from './chains.js';
import { isMultiplier } from './dsp.js';
import { layOut } from './layout.js';
import { type Arc, Slack } from '../../src/fabric/slack.js';

/** By how many ns a sum may get slower. The best of these is kept. */
const ALLOWANCES: Record<Goal, number[]> = { delay: [0], balanced: [0, 0.15, 0.4, 0.9], area: [1.5] };
/** These bound the search: chains look for partners among those of about their time. */
const NEIGHBOURHOOD = 256;
const ENDS_TRIED = 6;
const LONGEST_RUN = 2 * LAB.cells;

/** The cells of one sum. */
export interface Surroundings {
  readonly chains: readonly Chain[];
  readonly others: readonly Cell[];
  readonly labInputs: number;
  readonly goal: Goal;
  arrival(net: Net): number;
}

/** Chains that have been joined, and the cells that they take with their spacers. */
interface Run {
  readonly chain: Chain;
  readonly cells: number;
}

const feedsIn = ([{ shared, operands, sum }, next]: Chain): boolean =>
  next !== undefined && !isNet(sum) && (shared ? isZero(operands[0]) : keyOf(operands[0]) === keyOf(operands[1]));

function onlyEnds(chain: Chain): boolean {
  const [before, last] = chain.slice(-2);
  return last !== undefined && last.operands.every(isZero) && (!last.shared || isZero(before.operands[1]));
}

/** From the inputs of one adder to the outputs of another, or of the same. */
function arcsBetween({ operands, carryIn, shareIn }: Adder, { sum, carry, share }: Adder): Arc[] {
  const arcs = (from: Net, ...delays: number[]): Arc[] =>
    delays.map((delay, at) => ({ from, to: [sum, carry, share][at], delay }));
  return [
    ...supportOf(operands).flatMap((net) => arcs(net, TO_SUM, TO_CARRY, TO_SHARE)),
    ...arcs(shareIn, DELAY.exit, DELAY.enter),
    ...arcs(carryIn, DELAY.exit, DELAY.step),
  ].filter(({ from, to }) => isNet(from) && isNet(to));
}

function arcsThrough(cell: Cell): Arc[] {
  const delay = DELAY.route + (isMultiplier(cell) ? DELAY.dsp : DELAY.lut);
  return inputNets(cell).flatMap((from) => outputNets(cell).map((to) => ({ from, to, delay })));
}

const lastOf = (chain: Chain): Adder => chain[chain.length - 1];

class Joiner {
  /** Every run, by the chain that it ends in and by the chain that it starts with. */
  private readonly byLast = new Map<Chain, Run & { first: Chain }>();
  private readonly lastOfRun = new Map<Chain, Chain>();

  constructor(
    private readonly labInputs: number,
    private readonly slack: Slack,
    runs: readonly Run[],
    allowance: number,
  ) {
    slack.requireAll(slack.delay + allowance);
    for (const run of runs) {
      this.byLast.set(run.chain, { ...run, first: run.chain });
      this.lastOfRun.set(run.chain, run.chain);
    }
  }

  get runs(): Run[] {
    return [...this.byLast.values()];
  }

  /** Puts the run that starts with `start` behind one that ends in a chain of `ends`, if any will do. */
  attach(start: Chain, ends: readonly Chain[]): void {
    const { slack, byLast } = this;
    const last = this.lastOfRun.get(start)!;
    const own = byLast.get(last)!;
    const arcsTo = (end: Chain): Arc[] => [
      ...arcsBetween(lastOf(end), { ...start[0], sum: 0 }),
      ...arcsBetween(start[0], { ...lastOf(end), carry: 0, share: 0 }),
    ];
    const gap = (end: Chain): number => Math.abs(slack.arrival(lastOf(end).carryIn) - slack.arrival(start[0].carry));
    const timely = ends
      .filter((end) => end !== last && byLast.has(end) && end[0].shared === start[0].shared)
      .filter((end) => byLast.get(end)!.cells + own.cells <= LONGEST_RUN)
      .filter((end) => arcsTo(end).every((arc) => slack.isTimely(arc)))
      .sort((a, b) => gap(a) - gap(b));
    for (const end of timely.slice(0, ENDS_TRIED)) {
      if (arcsTo(end).some(({ from, to }) => slack.reaches(to, from))) continue;
      const before = byLast.get(end)!;
      const chain = [...before.chain.slice(0, -1), { ...start[0], sum: lastOf(end).sum }, ...own.chain.slice(1)];
      const cells = layOut(chain, this.labInputs)?.length ?? Infinity;
      if (cells >= before.cells + own.cells) continue;
      for (const arc of arcsTo(end)) slack.add(arc);
      byLast.delete(end);
      byLast.set(last, { chain, cells, first: before.first });
      this.lastOfRun.set(before.first, last);
      return;
    }
  }
}

/** The chains of one sum, as many of them joined as serves the goal. */
export function joinChains({ chains, others, labInputs, goal, arrival }: Surroundings): readonly Chain[] {
  if (chains.length < 2 || !chains.some(feedsIn)) return chains;
  const arcs = [...chains.flat().flatMap((adder) => arcsBetween(adder, adder)), ...others.flatMap(arcsThrough)];
  const alone = chains.map((chain) => ({ chain, cells: layOut(chain, labInputs)?.length ?? chain.length }));
  const results = ALLOWANCES[goal].map((allowance) => {
    const slack = new Slack(arcs, arrival);
    const joiner = new Joiner(labInputs, slack, alone, allowance);
    const inTime = chains.toSorted((a, b) => slack.arrival(a[0].carry) - slack.arrival(b[0].carry));
    for (const near of chunks(inTime, NEIGHBOURHOOD)) {
      const ends = near.filter(onlyEnds);
      for (const start of near.filter(feedsIn)) joiner.attach(start, ends);
    }
    const { runs } = joiner;
    return { runs, cost: (others.length + sumOf(runs, ({ cells }) => cells)) * (slack.delay + DELAY.register) };
  });
  return minBy(results, ({ cost }) => cost)!.runs.map(({ chain }) => chain);
}
