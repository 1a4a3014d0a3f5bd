/**
 * Cells shared between neighbouring counters, after Parandeh-Afshar, Neogy, Brisk and Ienne. A chain's last cell
 * only puts out the carry, and a first cell that feeds a bit in puts out nothing, so one cell can be both.
 * Two chains of odd length also gain by following each other with no cell in common, as each would waste half an ALM.
 * No signal passes from one chain to the other, but a timing analyser sees a path, which must stay short.
 */
import { chunks, maxOf, minBy, sumOf } from '../../src/collections.js';
import type { Goal } from '../../src/goal.js';
import type { Cell } from '../../src/netlist/cell.js';
import { isZero, keyOf, type Net } from '../../src/netlist/logic/fn.js';
import { type Arc, Timer } from '../../src/netlist/timer.js';
import { type Adder, DELAY, type Dialect, isNet, LAB, sitesOfChain } from './alm.js';
import { arcsBetween, arcsFromPin, arcsOfTies, arcsPast, arcsThrough } from './arcs.js';
import type { Chain } from './chains.js';
import { layOut } from './layout.js';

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
  readonly dialect: Dialect;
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

const lastOf = (chain: Chain): Adder => chain[chain.length - 1];

/** The paths that appear when `start` follows `end`. */
function arcsOfJoint(end: Chain, start: Chain): Arc[] {
  const [last, [first]] = [lastOf(end), start];
  return feedsIn(start)
    ? [...arcsBetween(last, { ...first, sum: 0 }), ...arcsBetween(first, { ...last, carry: 0, share: 0 })]
    : arcsPast(last, first);
}

/** A last cell that stays gets a new net for its carry, so that the proof looks through it and finds it 0. */
function joined(before: Chain, [first, ...rest]: Chain, sharesCell: boolean): Chain {
  const last = lastOf(before);
  const joint = sharesCell ? [{ ...first, sum: last.sum }] : [{ ...last, carry: 0 }, first];
  return [...before.slice(0, -1), ...joint, ...rest];
}

class Joiner {
  /** Every run, by the chain that it ends in and by the chain that it starts with. */
  private readonly byLast = new Map<Chain, Run & { first: Chain }>();
  private readonly lastOfRun = new Map<Chain, Chain>();

  constructor(
    private readonly dialect: Dialect,
    private readonly slack: Timer,
    chains: readonly Chain[],
  ) {
    for (const chain of chains) {
      this.byLast.set(chain, { chain, cells: this.laidOut(chain)?.length ?? chain.length, first: chain });
      this.lastOfRun.set(chain, chain);
    }
  }

  private closesLoop(arcs: readonly Arc[]): boolean {
    return arcs.some(({ from, to }) => this.slack.reaches(to, from));
  }

  private laidOut(chain: Chain): Chain | undefined {
    return layOut(chain, this.dialect, (adder, net) => {
      const arcs = arcsFromPin(net, adder);
      return arcs.every((arc) => this.slack.isTimely(arc)) && !this.closesLoop(arcs);
    });
  }

  /** Puts the run that starts with `start` behind one that ends in a chain of `ends`, if any will do. */
  attach(start: Chain, ends: readonly Chain[]): void {
    const { slack, byLast } = this;
    const last = this.lastOfRun.get(start)!;
    const own = byLast.get(last)!;
    const sharesCell = feedsIn(start);
    const mayGain = ({ cells }: Run): boolean =>
      cells + own.cells <= LONGEST_RUN && (sharesCell || (cells % 2 === 1 && own.cells % 2 === 1));
    const gap = (end: Chain): number => Math.abs(slack.arrival(lastOf(end).carryIn) - slack.arrival(start[0].carry));
    const timely = ends
      .filter((end) => end !== last && byLast.has(end) && end[0].shared === start[0].shared)
      .filter((end) => mayGain(byLast.get(end)!) && arcsOfJoint(end, start).every((arc) => slack.isTimely(arc)))
      .sort((a, b) => gap(a) - gap(b));
    for (const end of timely.slice(0, ENDS_TRIED)) {
      const arcs = arcsOfJoint(end, start);
      if (this.closesLoop(arcs)) continue;
      const before = byLast.get(end)!;
      const chain = joined(before.chain, own.chain, sharesCell);
      const cells = this.laidOut(chain)?.length ?? Infinity;
      // A joint that only empties half an ALM still counts: the next one gains the whole.
      if (cells >= sitesOfChain(before.cells) + sitesOfChain(own.cells)) continue;
      for (const { from, to, delay } of arcs) slack.connect(from, to, delay);
      byLast.delete(end);
      byLast.set(last, { chain, cells, first: before.first });
      this.lastOfRun.set(before.first, last);
      return;
    }
  }

  /** The runs with their pins and spacers. The ties of each use up slack that the later ones cannot have. */
  finish(): Chain[] {
    return [...this.byLast.values()].map(({ chain }) => {
      const laid = this.laidOut(chain) ?? chain;
      for (const { from, to, delay } of laid.flatMap(arcsOfTies)) this.slack.connect(from, to, delay);
      return laid;
    });
  }
}

/** The chains of one sum, laid out, and as many of them joined as serves the goal. */
export function packChains({ chains, others, dialect, goal, arrival }: Surroundings): readonly Chain[] {
  const arcs = [...chains.flat().flatMap((adder) => arcsBetween(adder, adder)), ...others.flatMap(arcsThrough)];
  const nets = new Set(arcs.flatMap(({ from, to }) => [from, to]));
  const results = ALLOWANCES[goal].map((allowance) => {
    const slack = Timer.of(arcs, arrival);
    const due = maxOf(nets, slack.arrival) + allowance;
    for (const net of nets) slack.require(net, due);
    const joiner = new Joiner(dialect, slack, chains);
    const inTime = chains.toSorted((a, b) => slack.arrival(a[0].carry) - slack.arrival(b[0].carry));
    for (const near of chunks(inTime, NEIGHBOURHOOD)) {
      const ends = near.filter(onlyEnds);
      for (const start of [...near.filter(feedsIn), ...near.filter((chain) => !feedsIn(chain))])
        joiner.attach(start, ends);
    }
    const laid = joiner.finish();
    const sites = others.length + sumOf(laid, ({ length }) => sitesOfChain(length));
    return { laid, cost: sites * (maxOf(nets, slack.arrival) + DELAY.register) };
  });
  return minBy(results, ({ cost }) => cost)!.laid;
}
