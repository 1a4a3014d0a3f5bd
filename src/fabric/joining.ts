/**
 * Lays carry chains end to end, where a chain takes an even number of positions. Its first position only generates a
 * carry and its last often only delivers one, so one position can do both; and two chains of odd length need no idle
 * ones. No signal passes from one chain to the next, but a timing analyser sees a path, so chains are joined only
 * where there is slack for it, and never in a loop.
 */
import { groupBy, maxOf } from '../collections.js';
import type { Goal } from '../goal.js';
import { sumIdOf } from '../netlist/attributes.js';
import { type Cell, outputNets } from '../netlist/cell.js';
import type { Net } from '../netlist/logic/fn.js';
import { type Arc, Timer } from '../netlist/timer.js';
import type { Circuit } from './circuit.js';
import type { FinishContext } from './packing.js';

/** One bit of a chain. */
export interface Position {
  readonly pins: readonly Net[];
  readonly sum?: Net;
  readonly carry: Net;
  /** The cell that it comes from. */
  readonly source: Cell;
}

export interface JoiningRules<P extends Position> {
  /** In ns: from a position's pins to its outputs, and from the carry below to them. */
  readonly delay: Readonly<Record<'operandToSum' | 'operandToCarry' | 'carryToSum' | 'carry', number>>;
  /** In ns: the route to a position's pin. */
  routeToPin(pin: number): number;
  /** How long a path through a joint may be, as a factor on the sum's delay. */
  readonly stretch: Readonly<Record<Goal, number>>;
  /** The most positions of two chains that are joined. */
  readonly longest: number;
  /** The sites that each chain takes beyond its positions and their padding. */
  readonly chainCost: number;
  isChainCell(cell: Cell): boolean;
  /** Whether a chain's last position leaves room for generating the next chain's carry. */
  onlyDelivers(last: P): boolean;
  /** Whether a chain's first position can stand in the middle of another. By default all can. */
  canFollow?(first: P): boolean;
}

const ENDS_TRIED = 16;

export const paddedLength = (positions: number): number => positions + (positions % 2);

const arcsTo = (to: Net | undefined, sources: readonly Net[], delay: number): Arc[] =>
  to === undefined ? [] : sources.flatMap((from) => (from > 1 ? [{ from, to, delay }] : []));

const pinArcs = <P extends Position>(to: Net | undefined, { pins }: P, delay: number, rules: JoiningRules<P>): Arc[] =>
  pins.flatMap((net, pin) => arcsTo(to, [net], rules.routeToPin(pin) + delay));

/** Every path through the cells, whatever their tables say. */
export function arcsOf<P extends Position>(circuit: Circuit, chains: readonly P[][], rules: JoiningRules<P>): Arc[] {
  const { lut, dsp } = circuit.target;
  const { delay } = rules;
  const positionArcs = (position: P, carryIn: Net): Arc[] => [
    ...pinArcs(position.sum, position, delay.operandToSum, rules),
    ...pinArcs(position.carry, position, delay.operandToCarry, rules),
    ...arcsTo(position.sum, [carryIn], delay.carryToSum),
    ...arcsTo(position.carry, [carryIn], delay.carry),
  ];
  // All of a DSP block's results follow its first one.
  const otherArcs = (cell: Cell): Arc[] =>
    outputNets(cell).flatMap((net, at) =>
      arcsTo(net, circuit.fanIn(net), lut.is(cell) ? lut.delay : at ? 0 : (dsp?.delay ?? 0)),
    );
  return [
    ...chains.flatMap((chain) => chain.flatMap((position, at) => positionArcs(position, chain[at - 1]?.carry ?? 0))),
    ...circuit.cells.filter((cell) => !rules.isChainCell(cell)).flatMap(otherArcs),
  ];
}

/** Each sum's results are needed when its latest one comes, stretched. */
function slackOf(circuit: Circuit, arcs: readonly Arc[], context: FinishContext, stretch: number): Timer {
  const slack = Timer.of(arcs, context.arrival);
  const results = [...context.outputs].filter((net) => circuit.isDriven(net));
  for (const nets of groupBy(results, (net) => sumIdOf(circuit.driver(net)!.cell)).values()) {
    const deadline = stretch * maxOf(nets, (net) => slack.arrival(net));
    for (const net of nets) slack.require(net, deadline);
  }
  return slack;
}

const lastOf = <P>(chain: readonly P[]): P => chain[chain.length - 1];

class Joiner<P extends Position> {
  constructor(
    private readonly rules: JoiningRules<P>,
    private readonly slack: Timer,
  ) {}

  private sharesEnd(chain: readonly P[]): boolean {
    return this.rules.onlyDelivers(lastOf(chain));
  }

  /** A shared position that saves no site yet leaves an odd length, for the next joint to gain from. */
  private saving(first: readonly P[], second: readonly P[]): number {
    const shared = Number(this.sharesEnd(first));
    const length = first.length + second.length - shared;
    if (first.length + second.length > this.rules.longest) return 0;
    const apart = paddedLength(first.length) + paddedLength(second.length) + this.rules.chainCost;
    return apart - paddedLength(length) + shared;
  }

  /** The paths that a joint adds. */
  private jointArcs(first: readonly P[], [start]: readonly P[]): Arc[] {
    const { delay } = this.rules;
    const shared = this.sharesEnd(first);
    return [
      ...arcsTo(start.carry, [first[first.length - (shared ? 2 : 1)].carry], delay.carry),
      ...(shared ? pinArcs(lastOf(first).sum, start, delay.operandToSum, this.rules) : []),
    ];
  }

  private append(first: P[], [start, ...rest]: readonly P[]): void {
    const end = this.sharesEnd(first) ? first.pop() : undefined;
    first.push({ ...start, sum: end?.sum }, ...rest);
  }

  /** The chains that can wait least choose first, each the latest end that it can follow. */
  join(chains: readonly P[][]): P[][] {
    const { slack, rules } = this;
    const runs = new Set(chains);
    const endTime = (chain: readonly P[]): number => slack.arrival(lastOf(chain).carry);
    const followers = chains.filter(([start]) => rules.canFollow?.(start) ?? true);
    for (const second of followers.sort(([a], [b]) => slack.deadline(a.carry) - slack.deadline(b.carry))) {
      const first = [...runs]
        .filter((run) => run !== second && this.saving(run, second) > 0)
        .filter((run) => this.jointArcs(run, second).every((arc) => slack.isTimely(arc)))
        .sort((a, b) => this.saving(b, second) - this.saving(a, second) || endTime(b) - endTime(a))
        .slice(0, ENDS_TRIED)
        .find((run) => this.jointArcs(run, second).every(({ from, to }) => !slack.reaches(to, from)));
      if (!first) continue;
      for (const { from, to, delay } of this.jointArcs(first, second)) slack.connect(from, to, delay);
      this.append(first, second);
      runs.delete(second);
    }
    return [...runs];
  }
}

/** Joins chains within each sum. Every chain starts with the position that generates its carry. */
export function joinedChains<P extends Position>(
  circuit: Circuit,
  context: FinishContext,
  chains: readonly P[][],
  rules: JoiningRules<P>,
): P[][] {
  const slack = slackOf(circuit, arcsOf(circuit, chains, rules), context, rules.stretch[context.goal]);
  const joiner = new Joiner(rules, slack);
  const bySum = groupBy(
    chains.filter(({ length }) => length > 0),
    ([{ source }]) => sumIdOf(source),
  );
  return [...bySum.values()].flatMap((ofSum) => joiner.join(ofSum));
}
