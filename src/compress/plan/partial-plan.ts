/**
 * Plans grow from the lowest column up. A column is done when each chain that reaches it has moved on or ended and one
 * bit is left, so the final adder is just the last chain.
 */
import { Kind, KIND_COUNT } from '../../fabric/atom.js';
import type { Placement, ShapeBit } from '../../fabric/plan.js';
import type { Move, State } from './library.js';

export interface PricedBit {
  readonly bit: ShapeBit;
  readonly column: number;
  readonly price: number;
}

/** A chain between two columns. */
export interface Chain {
  readonly state: State;
  readonly time: number;
  readonly price: number;
  readonly stage: number;
  readonly length: number;
  readonly guard: number;
  /** Of the chain block being filled. */
  readonly load: number;
  readonly last: Placement;
  /** The bit that a guarded chain would take next, held back from other moves. */
  readonly held: PricedBit | undefined;
}

export interface List<T> {
  readonly head: T;
  readonly rest: List<T> | undefined;
}

export function toArray<T>(list: List<T> | undefined): T[] {
  const items: T[] = [];
  for (let at = list; at; at = at.rest) items.push(at.head);
  return items.reverse();
}

/** What is left to do is estimated as the sum of its prices. A planner is a way of setting them. */
export interface Prices {
  bit(kind: Kind, cost: number, time: number, column: number): number;
  link(state: State, time: number, column: number): number;
  /** The delay that a bit has yet to meet if it is not alone in its column. */
  readonly adderDelay: number;
  /** The price of the whole plan's delay, if its lowest column is done at this time. */
  delay(finish: number): number;
  /** Added to the cost of a move. */
  bias(move: Move, partial: PartialPlan): number;
  /** What it costs later that the waiting chains have only `spare` bits beyond their least need. */
  shortage(spare: number, chains: number): number;
  /** Tells the best plan's finish as it enters a column. Prices may change then, and only then. */
  enter?(finish: number): void;
}

/** A plan in the making. It is never changed once it has successors, which share most of it. */
export class PartialPlan {
  column: number;
  /** The column's bits by kind, the earliest last, and the set of kinds that there are. */
  queues: readonly (readonly PricedBit[])[];
  present: number;
  height: number;
  /** The chains that reach the column, in the order in which they pass it; `passed` have done so. */
  waiting: readonly Chain[];
  passed: number;
  /** The bits that the other chains take from the column at the least. */
  need: number;
  onward: List<Chain> | undefined;
  raised: List<PricedBit> | undefined;
  placements: List<Placement> | undefined;
  results: List<ShapeBit | undefined> | undefined;
  area: number;
  slices: number;
  /** The latest result that is certain so far, less one carry delay for each column below it. */
  finish: number;
  /** The area so far with the prices of what is left, less the prices of what was given. */
  estimate: number;

  /** A copy, or the plan before the first column. Spelled out, as spreading is several times slower. */
  constructor(from?: PartialPlan) {
    this.column = from?.column ?? -1;
    this.queues = from?.queues ?? [];
    this.present = from?.present ?? 0;
    this.height = from?.height ?? 0;
    this.waiting = from?.waiting ?? [];
    this.passed = from?.passed ?? 0;
    this.need = from?.need ?? 0;
    this.onward = from?.onward;
    this.raised = from?.raised;
    this.placements = from?.placements;
    this.results = from?.results;
    this.area = from?.area ?? 0;
    this.slices = from?.slices ?? 0;
    this.finish = from?.finish ?? -Infinity;
    this.estimate = from?.estimate ?? 0;
  }
}

export function needOf({ state, guard, held }: Chain): number {
  if (state.forced) return state.moves[0].lowers;
  return guard && !held ? -1 : 1;
}

export const latestFirst = (a: PricedBit, b: PricedBit): number => b.bit.time - a.bit.time;

export function inserted(queue: readonly PricedBit[], item: PricedBit): PricedBit[] {
  let at = 0;
  while (at < queue.length && queue[at].bit.time > item.bit.time) at++;
  return queue.toSpliced(at, 0, item);
}

export const passingOrder = (a: Chain, b: Chain): number =>
  Number(b.state.forced) - Number(a.state.forced) || a.time - b.time;

/** The chain whose link the move takes, if it takes one. */
export const chainFor = (partial: PartialPlan, move: Move): Chain | undefined =>
  move.takesLink ? partial.waiting[partial.passed] : undefined;

/** How many bits the column has beyond what its chains need, after the move. */
export const spareAfter = (partial: PartialPlan, move: Move): number =>
  partial.height - move.lowers - 1 - partial.need + (move.takesLink ? needOf(partial.waiting[partial.passed]) : 0);

export const priced = (bit: ShapeBit, column: number, prices: Prices): PricedBit => ({
  bit,
  column,
  price: prices.bit(bit.kind, bit.cost, bit.time, column),
});

export function kindsIn(queues: PartialPlan['queues']): number {
  let present = 0;
  for (let kind = 0; kind < KIND_COUNT; kind++) if (queues[kind].length) present |= 1 << kind;
  return present;
}

export function takeGuarded(queues: (readonly PricedBit[])[], guard: number): PricedBit | undefined {
  for (const kind of [Kind.guarded, Kind.guardedInverse]) {
    const item = queues[kind].find(({ bit }) => bit.guard === guard);
    if (!item) continue;
    queues[kind] = queues[kind].filter((other) => other !== item);
    return item;
  }
  return undefined;
}
