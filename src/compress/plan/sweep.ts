/** A beam search over the columns. With a beam of one it is a greedy planner. */
import { maxOf, minBy } from '../../collections.js';
import { type Plan, type Problem, stageAt } from '../../fabric/plan.js';
import { costOf } from './cost.js';
import { MoveEvaluator } from './evaluate.js';
import type { Library, Move } from './library.js';
import { PartialPlan, type Prices, spareAfter, toArray } from './partial-plan.js';
import { applyMove, closeColumn, type Column, isColumnDone, openColumn } from './steps.js';
import { BEAM } from './tuning.js';

export interface Swept {
  readonly plan: Plan;
  /** The goal's figure. Fewer slices and earlier low bits break ties. */
  readonly cost: number;
  /** The beam after each column. */
  readonly beams: readonly (readonly PartialPlan[])[];
  /** How many partial plans were extended. */
  readonly work: number;
}

/** Estimates that are closer than this are equal. */
const SAME = 1e-7;

interface Successor {
  readonly rank: number;
  readonly partial: PartialPlan;
  readonly move: Move;
  readonly prefersNets: boolean;
}

/** The few best successors so far, best first. Those that rank alike are mostly the same moves in another order; one stays. */
class Shortlist {
  readonly entries: Successor[] = [];
  /** The rank to beat. */
  bar = Infinity;

  constructor(private readonly size: number) {}

  offer(rank: number, partial: PartialPlan, move: Move, prefersNets: boolean): boolean {
    const { entries, size } = this;
    let place = entries.length;
    while (place > 0 && entries[place - 1].rank > rank + SAME) place--;
    if (place > 0 && entries[place - 1].rank > rank - SAME) return false;
    for (let at = Math.min(entries.length, size - 1); at > place; at--) entries[at] = entries[at - 1];
    if (place < size) entries[place] = { rank, partial, move, prefersNets };
    if (entries.length === size) this.bar = entries[size - 1].rank - SAME;
    return true;
  }
}

/** By what a move leaves in the column: one bit, a few, or more. */
type Shortlists = readonly [last: Shortlist, low: Shortlist, other: Shortlist];

const chainsLeft = (partial: PartialPlan): number => partial.waiting.length - partial.passed;

/**
 * The beam search in one column. Plans are compared only with those that have as many chains still to pass and about as
 * many bits: otherwise putting off a dear move would look like a saving.
 */
class ColumnSearch {
  work = 0;

  constructor(
    private readonly column: Column,
    private readonly evaluator: MoveEvaluator,
    private readonly beamWidth: number,
  ) {}

  /** The closed plans after the column, best first. */
  run(beam: readonly PartialPlan[]): PartialPlan[] {
    const opened = openColumn(beam, this.column);
    let active: PartialPlan[] = [];
    for (let chains = maxOf(opened, chainsLeft); chains >= 0; chains--) {
      for (const partial of opened) if (chainsLeft(partial) === chains) active.push(partial);
      if (chains > 0 && active.length) active = this.passChain(active);
    }
    return this.compressRest(active).sort((a, b) => a.estimate - b.estimate);
  }

  /** Takes each plan's next chain through the column, after as many other counters as prove useful. */
  private passChain(plans: readonly PartialPlan[]): PartialPlan[] {
    const passed = this.shortlist(plans);
    for (let before = plans; before.length && this.offerMoves(before, true, [passed, passed, passed]);) {
      const free = before.filter(
        ({ waiting, passed, height, need }) => !waiting[passed].state.forced && height - need > 1,
      );
      if (!free.length) break;
      const next = new Shortlist(Math.ceil(passed.entries.length / 2));
      this.offerMoves(free, false, [next, next, next]);
      before = this.applied([next]);
    }
    return this.applied([passed]);
  }

  /** Adds counters and starts chains until one bit is left. */
  private compressRest(plans: readonly PartialPlan[]): PartialPlan[] {
    const closed: PartialPlan[] = [];
    for (let active = plans; active.length;) {
      const unfinished: PartialPlan[] = [];
      for (const partial of active) {
        if (isColumnDone(partial, this.column.problem)) closed.push(closeColumn(partial));
        else unfinished.push(partial);
      }
      const [last, low, other] = [this.shortlist(active), this.shortlist(active), this.shortlist(active)];
      this.offerMoves(unfinished, false, [last, low, other]);
      active = this.applied([other, low, last]);
    }
    return closed;
  }

  private shortlist(plans: readonly PartialPlan[]): Shortlist {
    const isTall = plans[0].height > BEAM.tallColumn;
    return new Shortlist(isTall ? Math.ceil(this.beamWidth / BEAM.tallNarrowing) : this.beamWidth);
  }

  /** Offers each move on each plan to the lists, and tells whether any was taken. */
  private offerMoves(plans: readonly PartialPlan[], takesLink: boolean, lists: Shortlists): boolean {
    const { library, prices } = this.column;
    let taken = false;
    for (const partial of plans) {
      const chains = chainsLeft(partial) - Number(takesLink);
      const moves = takesLink ? partial.waiting[partial.passed].state.moves : library.starts;
      this.work += takesLink ? BEAM.linkedWork : 1;
      for (let at = 0, prefersNets = false; at < moves.length;) {
        const move = moves[at];
        const { change, hasVariant } = this.evaluator.evaluate(partial, move, prices, prefersNets);
        if (change < Infinity) {
          const rank = partial.estimate + change + prices.shortage(spareAfter(partial, move), chains);
          const height = partial.height - move.lowers;
          const list = lists[height <= 1 ? 0 : height <= BEAM.lowColumn ? 1 : 2];
          if (rank < list.bar && list.offer(rank, partial, move, prefersNets)) taken = true;
        }
        prefersNets = hasVariant;
        if (!hasVariant) at++;
      }
    }
    return taken;
  }

  private applied(lists: readonly Shortlist[]): PartialPlan[] {
    const { column, evaluator } = this;
    const plans: PartialPlan[] = [];
    for (const { entries } of lists)
      for (const { partial, move, prefersNets } of entries)
        plans.push(applyMove(partial, move, evaluator.evaluate(partial, move, column.prices, prefersNets), column));
    return plans;
  }
}

function figuresOf(
  library: Library,
  problem: Problem,
  whole: PartialPlan,
): { area: number; delay: number; cost: number } {
  const results = toArray(whole.results).filter((bit) => bit !== undefined);
  const delay = maxOf(results, ({ time }) => time);
  let [registers, lateness] = [0, 0];
  for (const { time } of results) {
    lateness += (time - delay) / results.length;
    registers += stageAt(delay, problem.period) - stageAt(time, problem.period);
  }
  const area = whole.area + registers * library.target.register.cost;
  const earliness = problem.period ? 0 : BEAM.meanLatenessShare * lateness;
  return { area, delay, cost: costOf(area + BEAM.sliceCost * whole.slices, delay + earliness, problem) };
}

/**
 * Sweeps the columns above those that `known` holds the beams for, each under its own prices.
 * Undefined if there is no plan, as under a pipeline period shorter than any atom.
 */
export function sweep(
  library: Library,
  problem: Problem,
  pricesAt: (column: number) => Prices,
  beamWidth: number,
  known: Swept['beams'] = [],
): Swept | undefined {
  const { shape } = problem;
  const evaluator = new MoveEvaluator(library, problem);
  const beams = [...known];
  let beam = beams.at(-1) ?? [new PartialPlan()];
  let work = 0;
  while (beams.length < shape.length) {
    const search = new ColumnSearch({ library, problem, prices: pricesAt(beams.length) }, evaluator, beamWidth);
    const closed = search.run(beam);
    const distinct = closed.filter((partial, at) => at === 0 || partial.estimate > closed[at - 1].estimate + SAME);
    beam = beams.length === shape.length - 1 ? closed : distinct.slice(0, beamWidth);
    beams.push(beam);
    work += search.work + 1;
  }
  const best = minBy(beam, (whole) => figuresOf(library, problem, whole).cost);
  if (!best) return undefined;
  const { area, delay, cost } = figuresOf(library, problem, best);
  const plan = { shape, placements: toArray(best.placements), results: toArray(best.results), area, delay };
  return { plan, cost, beams, work };
}
