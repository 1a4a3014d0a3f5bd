/**
 * Lays chains end to end. A chain's first half only generates a carry and its last often only delivers one, so one
 * half can do both; and two chains of odd length need no idle halves. No signal passes from one chain to the next,
 * but a timing analyser sees a path, so chains are joined only where there is slack for it, and never in a loop.
 */
import { chunks, groupBy, maxOf } from '../../src/collections.js';
import type { Circuit } from '../../src/fabric/circuit.js';
import type { FinishContext, Goal } from '../../src/fabric/target.js';
import type { Net } from '../../src/logic/fn.js';
import { outputNets } from '../../src/netlist/cells.js';
import type { Cell } from '../../src/netlist/types.js';
import { binary, sumIdOf } from '../../src/netlist/values.js';
import { DELAY, isCarryCell, lut, TO_CARRY, TO_SUM } from './cells.js';
import { breaksCarry, carryCell, type Half, halvesOf, IDLE_HALF } from './halves.js';
import { CELLS_IN_ROW, chainsOf, isRead } from './rules.js';
import { type Arc, Slack } from '../../src/fabric/slack.js';

/** By what factor a sum may get slower. */
const STRETCH: Record<Goal, number> = { area: 1.25, balanced: 1, delay: 1 };
const ENDS_TRIED = 16;

/**
 * The abc9 step of a later synth_ecp5 passes over a cell with `keep`. Otherwise it ties an open CIN to 0, drops a
 * cell that only delivers a carry, and fails an assertion where one half reads what comes of the other's sum.
 */
const HIDDEN_FROM_ABC = { keep: binary(1) };

type Chain = (Half & { readonly carry: Net; readonly source: Cell })[];

/** The halves of a chain up to the last one whose sum is read. */
function liveHalves(cells: readonly Cell[], circuit: Circuit, outputs: ReadonlySet<Net>): Chain {
  const halves = cells.flatMap((source) => halvesOf(source).map((half) => ({ ...half, carry: half.carry!, source })));
  return halves.slice(0, 1 + halves.findLastIndex(({ sum }) => isRead(sum, circuit, outputs)));
}

const arcsTo = (to: Net | undefined, sources: readonly Net[], delay: number): Arc[] =>
  to === undefined ? [] : sources.flatMap((from) => (from > 1 ? [{ from, to, delay }] : []));

/** Every path through the cells, whatever their tables say. */
function arcsOf(circuit: Circuit, chains: readonly Chain[]): Arc[] {
  const halfArcs = ({ pins, sum, carry }: Half, carryIn: Net): Arc[] => [
    ...arcsTo(sum, pins, TO_SUM),
    ...arcsTo(carry, pins, TO_CARRY),
    ...arcsTo(sum, [carryIn], DELAY.carryToSum),
    ...arcsTo(carry, [carryIn], DELAY.carry),
  ];
  const otherArcs = (cell: Cell): Arc[] =>
    outputNets(cell).flatMap((net, at) =>
      arcsTo(net, circuit.fanIn(net), lut.is(cell) ? lut.delay : at ? 0 : DELAY.route + DELAY.dsp),
    );
  return [
    ...chains.flatMap((chain) => chain.flatMap((half, at) => halfArcs(half, chain[at - 1]?.carry ?? 0))),
    ...circuit.cells.filter((cell) => !isCarryCell(cell)).flatMap(otherArcs),
  ];
}

/** Each sum's results are needed when its latest one comes. */
function slackOf(circuit: Circuit, chains: readonly Chain[], context: FinishContext): Slack {
  const slack = new Slack(arcsOf(circuit, chains), context.arrival);
  const results = [...context.outputs].filter((net) => circuit.drivers.has(net));
  for (const nets of groupBy(results, (net) => sumIdOf(circuit.drivers.get(net)!.cell)).values()) {
    const deadline = STRETCH[context.goal] * maxOf(nets, (net) => slack.arrival(net));
    for (const net of nets) slack.require(net, deadline);
  }
  return slack;
}

const lastOf = (chain: Chain): Chain[number] => chain[chain.length - 1];
const canShareEnd = (chain: Chain): boolean => breaksCarry(lastOf(chain));
const sitesOf = (halves: number): number => halves + (halves % 2);

/** A shared half that saves no cell yet leaves an odd length, for the next joint to gain from. */
function saving(first: Chain, second: Chain, chainCost: number): number {
  const shared = Number(canShareEnd(first));
  const length = first.length + second.length - shared;
  if (length > 2 * CELLS_IN_ROW) return 0;
  return sitesOf(first.length) + sitesOf(second.length) - sitesOf(length) + shared + chainCost;
}

/** The paths that a joint adds. */
function jointArcs(first: Chain, [start]: Chain): Arc[] {
  const shared = canShareEnd(first);
  return [
    ...arcsTo(start.carry, [first[first.length - (shared ? 2 : 1)].carry], DELAY.carry),
    ...(shared ? arcsTo(lastOf(first).sum, start.pins, TO_SUM) : []),
  ];
}

function append(first: Chain, [start, ...rest]: Chain): void {
  const end = canShareEnd(first) ? first.pop() : undefined;
  first.push({ ...start, sum: end?.sum }, ...rest);
}

/** The chains that can wait least choose first, each the latest end that it can follow. */
function joined(chains: readonly Chain[], slack: Slack, chainCost: number): Chain[] {
  const runs = new Set(chains);
  const endTime = (chain: Chain): number => slack.arrival(lastOf(chain).carry);
  for (const second of chains.toSorted(([a], [b]) => slack.deadline(a.carry) - slack.deadline(b.carry))) {
    const first = [...runs]
      .filter((run) => run !== second && saving(run, second, chainCost) > 0)
      .filter((run) => jointArcs(run, second).every((arc) => slack.isTimely(arc)))
      .sort((a, b) => saving(b, second, 0) - saving(a, second, 0) || endTime(b) - endTime(a))
      .slice(0, ENDS_TRIED)
      .find((run) => jointArcs(run, second).every(({ from, to }) => !slack.reaches(to, from)));
    if (!first) continue;
    for (const arc of jointArcs(first, second)) slack.add(arc);
    append(first, second);
    runs.delete(second);
  }
  return [...runs];
}

/** nextpnr expects every cell to have a COUT, so an idle last half drives one too. */
function cellsOf(chain: Chain, { nets }: FinishContext): Cell[] {
  const halves = chain.length % 2 ? [...chain, { ...IDLE_HALF, carry: nets.fresh() }] : chain;
  return chunks<Half>(halves, 2).map((pair, at) => ({
    ...carryCell(pair, chain[2 * at - 1]?.carry),
    attributes: { ...chain[2 * at].source.attributes, ...HIDDEN_FROM_ABC },
  }));
}

/** `chainCost` is the sites that each chain takes beyond its own cells. */
export function joinChains(circuit: Circuit, context: FinishContext, chainCost: number): Cell[] {
  const chains = chainsOf(circuit).map((cells) => liveHalves(cells, circuit, context.outputs));
  const slack = slackOf(circuit, chains, context);
  const bySum = groupBy(
    chains.filter(({ length }) => length > 0),
    ([{ carry }]) => sumIdOf(circuit.drivers.get(carry)!.cell),
  );
  const runs = [...bySum.values()].flatMap((ofSum) => joined(ofSum, slack, chainCost));
  return [...circuit.cells.filter((cell) => !isCarryCell(cell)), ...runs.flatMap((run) => cellsOf(run, context))];
}
