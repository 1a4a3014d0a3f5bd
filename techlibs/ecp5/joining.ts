/**
 * Gives late nets the fast pins, and lays chains end to end. Each joint saves the cell that nextpnr adds after a chain.
 * A chain's first half only generates a carry and its last often only delivers one, so one half can do both.
 * No signal passes from one chain to the next, but a timing analyser sees a path, so chains are joined only where
 * there is slack for it, and never in a loop.
 */
import { chunks, groupBy, maxOf } from '../../src/collections.js';
import type { Circuit } from '../../src/fabric/circuit.js';
import type { FinishContext, Goal } from '../../src/fabric/target.js';
import type { Net } from '../../src/logic/fn.js';
import { outputNets } from '../../src/netlist/cells.js';
import type { Cell } from '../../src/netlist/types.js';
import { binary, sumIdOf } from '../../src/netlist/values.js';
import { DELAY, isCarryCell, lut, routeToPin } from './cells.js';
import { breaksCarry, carryCell, type Half, halvesOf, IDLE_HALF, repinned } from './halves.js';
import { chainsOf, isRead } from './rules.js';
import { type Arc, Slack } from '../../src/fabric/slack.js';

/**
 * How long a path through a joint may be, as a factor on the sum's delay. Joints that use up all slack cost as much
 * routed delay as they save area.
 */
const STRETCH: Record<Goal, number> = { area: 1.25, balanced: 0.9, delay: 0.8 };
const ENDS_TRIED = 16;
/** In halves. A run lies in one row of tiles, so a longer one stretches the wires to it and slows the router down. */
const LONGEST_RUN = 64;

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

const pinArcs = (to: Net | undefined, pins: readonly Net[], delay: number): Arc[] =>
  pins.flatMap((net, pin) => arcsTo(to, [net], routeToPin(pin) + delay));

/** Every path through the cells, whatever their tables say. */
function arcsOf(circuit: Circuit, chains: readonly Chain[]): Arc[] {
  const halfArcs = ({ pins, sum, carry }: Half, carryIn: Net): Arc[] => [
    ...pinArcs(sum, pins, DELAY.operandToSum),
    ...pinArcs(carry, pins, DELAY.operandToCarry),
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

/** The last carry of each chain changes, and so becomes a new net. */
function withFastPins(circuit: Circuit, chains: readonly Chain[], { arrival, nets }: FinishContext): Chain[] {
  const times = new Slack(arcsOf(circuit, chains), arrival);
  return chains.map((chain) =>
    chain.map((half) => {
      const isLast = half === lastOf(chain);
      const logic = repinned(half, (net) => times.arrival(net), isLast);
      return { ...half, ...logic, carry: isLast ? nets.fresh() : half.carry };
    }),
  );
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
function saving(first: Chain, second: Chain): number {
  const shared = Number(canShareEnd(first));
  const length = first.length + second.length - shared;
  return sitesOf(first.length) + sitesOf(second.length) - sitesOf(length) + shared;
}

/** The paths that a joint adds. */
function jointArcs(first: Chain, [start]: Chain): Arc[] {
  const shared = canShareEnd(first);
  return [
    ...arcsTo(start.carry, [first[first.length - (shared ? 2 : 1)].carry], DELAY.carry),
    ...(shared ? pinArcs(lastOf(first).sum, start.pins, DELAY.operandToSum) : []),
  ];
}

function append(first: Chain, [start, ...rest]: Chain): void {
  const end = canShareEnd(first) ? first.pop() : undefined;
  first.push({ ...start, sum: end?.sum }, ...rest);
}

/** The chains that can wait least choose first, each the latest end that it can follow. */
function joined(chains: readonly Chain[], slack: Slack): Chain[] {
  const runs = new Set(chains);
  const endTime = (chain: Chain): number => slack.arrival(lastOf(chain).carry);
  for (const second of chains.toSorted(([a], [b]) => slack.deadline(a.carry) - slack.deadline(b.carry))) {
    const first = [...runs]
      .filter((run) => run !== second && run.length + second.length <= LONGEST_RUN)
      .filter((run) => jointArcs(run, second).every((arc) => slack.isTimely(arc)))
      .sort((a, b) => saving(b, second) - saving(a, second) || endTime(b) - endTime(a))
      .slice(0, ENDS_TRIED)
      .find((run) => jointArcs(run, second).every(({ from, to }) => !slack.reaches(to, from)));
    if (!first) continue;
    for (const arc of jointArcs(first, second)) slack.add(arc);
    append(first, second);
    runs.delete(second);
  }
  return [...runs];
}

/**
 * The cell that nextpnr adds can deliver the last carry, in place of a half that is alone in its cell. Not a result,
 * though: the stock flow may put that on the CIN of its own adders, and the packer would take them for this chain.
 */
function withoutLoneEnd(chain: Chain, outputs: ReadonlySet<Net>): Chain {
  const carry = lastOf(chain).sum!;
  const isSpare = chain.length % 2 === 1 && canShareEnd(chain) && !outputs.has(carry);
  return isSpare ? [...chain.slice(0, -2), { ...chain.at(-2)!, carry }] : chain;
}

/** The last COUT gets a net too: nextpnr crashes without the port, and Yosys refuses an `x` on an output. */
function cellsOf(run: Chain, { nets, outputs }: FinishContext): Cell[] {
  const chain = withoutLoneEnd(run, outputs);
  const halves = chain.length % 2 ? [...chain, { ...IDLE_HALF, carry: nets.fresh() }] : chain;
  return chunks<Half>(halves, 2).map((pair, at) => ({
    ...carryCell(pair, chain[2 * at - 1]?.carry),
    attributes: { ...chain[2 * at].source.attributes, ...HIDDEN_FROM_ABC },
  }));
}

export function joinChains(circuit: Circuit, context: FinishContext): Cell[] {
  const live = chainsOf(circuit).map((cells) => liveHalves(cells, circuit, context.outputs));
  // The first round corrects the times that the second goes by.
  const chains = withFastPins(circuit, withFastPins(circuit, live, context), context);
  const slack = slackOf(circuit, chains, context);
  const bySum = groupBy(
    chains.filter(({ length }) => length > 0),
    ([{ source }]) => sumIdOf(source),
  );
  const runs = [...bySum.values()].flatMap((ofSum) => joined(ofSum, slack));
  return [...circuit.cells.filter((cell) => !isCarryCell(cell)), ...runs.flatMap((run) => cellsOf(run, context))];
}
