/** The three steps that lead from one partial plan to the next: opening a column, making a move, closing the column. */
import { Kind, KIND_COUNT } from '../../fabric/atom.js';
import { type Placement, type Problem, type ShapeBit, stageAt } from '../../fabric/plan.js';
import type { Evaluation } from './evaluate.js';
import { GATE_KINDS, type Library, type Move } from './library.js';
import {
  type Chain,
  chainFor,
  inserted,
  kindsIn,
  latestFirst,
  needOf,
  PartialPlan,
  passingOrder,
  priced,
  type PricedBit,
  type Prices,
  takeGuarded,
  toArray,
} from './partial-plan.js';

/** What holds for all the moves in one column. */
export interface Column {
  readonly library: Library;
  readonly problem: Problem;
  readonly prices: Prices;
}

type Queues = (readonly PricedBit[])[];

/** Bits and chains that come from below are priced anew, as each column may have its own prices. */
function opened(before: PartialPlan, queues: Queues, { problem, prices }: Column): PartialPlan {
  const partial = new PartialPlan(before);
  const column = ++partial.column;
  partial.height = problem.shape[column].length;
  partial.passed = partial.need = 0;
  partial.onward = partial.raised = undefined;
  for (let at = before.raised; at; at = at.rest) {
    const item = priced(at.head.bit, at.head.column, prices);
    partial.estimate += item.price - at.head.price;
    if (item.column > column) partial.raised = { head: item, rest: partial.raised };
    else {
      queues[item.bit.kind] = inserted(queues[item.bit.kind], item);
      partial.height++;
    }
  }
  const waiting = toArray(before.onward).map(({ state, time, price: old, stage, length, guard, load, last }): Chain => {
    const price = prices.link(state, time, column);
    const held = guard ? takeGuarded(queues, guard) : undefined;
    const chain = { state, time, price, stage, length, guard, load, last, held };
    partial.estimate += price - old;
    partial.need += needOf(chain);
    return chain;
  });
  partial.waiting = waiting.length > 1 ? waiting.sort(passingOrder) : waiting;
  partial.queues = queues;
  partial.present = kindsIn(queues);
  return partial;
}

/** Moves closed plans, the best first, on to the next column. */
export function openColumn(beam: readonly PartialPlan[], context: Column): PartialPlan[] {
  if (!beam.length) return [];
  const { problem, prices } = context;
  const column = beam[0].column + 1;
  prices.enter?.(beam[0].finish);
  const given = problem.shape[column].map((bit) => priced(bit, column, prices));
  const queues: PricedBit[][] = [];
  for (let kind = 0; kind < KIND_COUNT; kind++) queues.push([]);
  for (const item of given.reverse().sort(latestFirst)) queues[item.bit.kind].push(item);
  return beam.map((before) => opened(before, queues.slice(), context));
}

/** Takes the move's bits out of the queues, through LUTs of their own where they need them. */
function takeInputs(
  next: PartialPlan,
  queues: Queues,
  move: Move,
  chain: Chain | undefined,
  { pins }: Evaluation,
  { library, problem }: Column,
): ShapeBit[] {
  const inputs: ShapeBit[] = [];
  let held = chain?.held;
  for (let pin = 0; pin < move.pins; pin++) {
    const item = pins.bits[pin];
    if (item === chain?.held) held = undefined;
    else queues[item.bit.kind] = queues[item.bit.kind].slice(0, -1);
    if (!(pins.throughLut & (1 << pin))) {
      inputs.push(item.bit);
      continue;
    }
    const time = pins.arrivals[pin];
    const net = { kind: Kind.lut, time, cost: 0, guard: 0 };
    const { atom } = library.ownLut;
    const stage = stageAt(time, problem.period);
    const head = { atom, column: next.column, stage, inputs: [item.bit], outputs: [net], after: undefined };
    next.placements = { head, rest: next.placements };
    inputs.push(net);
  }
  if (held) queues[held.bit.kind] = inserted(queues[held.bit.kind], held);
  return inputs;
}

function giveOutputs(
  next: PartialPlan,
  queues: Queues,
  move: Move,
  { outputTimes }: Evaluation,
  { library, problem, prices }: Column,
): Placement['outputs'] {
  const outputs: (ShapeBit | undefined)[] = [];
  for (const { column: above, kind } of move.outputs) {
    const column = next.column + above;
    const bit = { kind, time: outputTimes[outputs.length], cost: library.openCosts[kind], guard: 0 };
    outputs.push(column < problem.shape.length ? bit : undefined);
    if (column >= problem.shape.length) continue;
    if (above) next.raised = { head: priced(bit, column, prices), rest: next.raised };
    else queues[kind] = inserted(queues[kind], priced(bit, column, prices));
  }
  return outputs;
}

/** The plan after a move that was evaluated on it. */
export function applyMove(partial: PartialPlan, move: Move, evaluation: Evaluation, context: Column): PartialPlan {
  const { area, stage, linkTime: time, load } = evaluation;
  const { column } = partial;
  const chain = chainFor(partial, move);
  const next = new PartialPlan(partial);
  const queues = partial.queues.slice();
  const inputs = takeInputs(next, queues, move, chain, evaluation, context);
  const outputs = giveOutputs(next, queues, move, evaluation, context);
  const last = { atom: move.atom, column, stage, inputs, outputs, after: chain?.last };
  const length = (chain?.length ?? 0) + evaluation.skipped;
  if (move.to && column + 1 < context.problem.shape.length) {
    const guard = move.to.type.guarded ? chain?.guard || inputs.find((bit) => bit.guard)!.guard : 0;
    const price = context.prices.link(move.to, time, column + 1);
    const head = { state: move.to, time, price, stage, length: length + 1, guard, load, last, held: undefined };
    next.onward = { head, rest: next.onward };
  }
  next.queues = queues;
  next.present = kindsIn(queues);
  next.height -= move.lowers;
  next.passed += chain ? 1 : 0;
  next.need -= chain ? needOf(chain) : 0;
  next.placements = { head: last, rest: next.placements };
  next.area += area;
  if (area > 0 && (chain || move.to) && length % (context.library.target.chain.sliceLength ?? Infinity) === 0)
    next.slices++;
  next.finish = evaluation.finish;
  next.estimate += evaluation.change;
  return next;
}

/** Whether all chains have passed the column, and at most one bit is left that can serve as its result. */
export function isColumnDone(partial: PartialPlan, { invertedResults }: Problem): boolean {
  const unfinished = GATE_KINDS | (invertedResults ? 0 : 1 << Kind.inverted);
  return partial.passed === partial.waiting.length && partial.height <= 1 && !(partial.present & unfinished);
}

/** Records the column's result. */
export function closeColumn(partial: PartialPlan): PartialPlan {
  const item = partial.present ? partial.queues[31 - Math.clz32(partial.present)][0] : undefined;
  const closed = new PartialPlan(partial);
  closed.estimate -= item?.price ?? 0;
  closed.results = { head: item?.bit, rest: partial.results };
  return closed;
}
