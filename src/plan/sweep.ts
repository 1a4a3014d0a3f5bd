/** A beam search over the columns. With a beam of one it is a greedy planner. */
import { maxOf, minBy } from '../collections.js';
import { Mover } from './mover.js';
import { type Prices, Sketch, toArray } from './sketch.js';
import type { Library, Move } from './library.js';
import { costOf, type Plan, type Problem, stageAt } from './plan.js';

export interface Swept {
  readonly plan: Plan;
  /** The goal's figure. Fewer slices and earlier low bits break ties. */
  readonly cost: number;
  /** The beam after each column. */
  readonly beams: readonly (readonly Sketch[])[];
  /** How many sketches were extended. */
  readonly work: number;
}

/** In a column taller than this, prices alone decide well, and the beam narrows to save time. */
const TALL = 40;
const SAME = 1e-7;

interface Successor {
  readonly rank: number;
  readonly sketch: Sketch;
  readonly move: Move;
  readonly patient: boolean;
}

/** The few best successors so far, best first. Those that rank alike are mostly the same moves in another order; one stays. */
class Shortlist {
  readonly entries: Successor[] = [];
  bar = Infinity;

  constructor(private readonly size: number) {}

  offer(rank: number, sketch: Sketch, move: Move, patient: boolean): boolean {
    const { entries } = this;
    let at = entries.length;
    while (at > 0 && entries[at - 1].rank > rank + SAME) at--;
    if (at > 0 && entries[at - 1].rank > rank - SAME) return false;
    entries.splice(at, 0, { rank, sketch, move, patient });
    if (entries.length > this.size) entries.pop();
    if (entries.length === this.size) this.bar = entries[this.size - 1].rank - SAME;
    return true;
  }
}

class Beam {
  work = 0;
  private readonly mover: Mover;

  constructor(
    private readonly library: Library,
    problem: Problem,
    private readonly breadth: number,
  ) {
    this.mover = new Mover(library, problem);
  }

  private shortlist([first]: readonly Sketch[]): Shortlist {
    return new Shortlist(first.height > TALL ? Math.ceil(this.breadth / 6) : this.breadth);
  }

  /** Offers each move on each sketch to the list that `listFor` gives. Whether any was taken. */
  private extend(
    sketches: readonly Sketch[],
    takesLink: boolean,
    listFor: (sketch: Sketch, move: Move) => Shortlist,
  ): boolean {
    const { mover } = this;
    const { prices } = mover;
    let taken = false;
    for (const sketch of sketches) {
      const chainsLeft = sketch.waiting.length - sketch.passed - Number(takesLink);
      const moves = takesLink ? sketch.waiting[sketch.passed].state.moves : this.library.starts;
      this.work += takesLink ? 0.5 : 1;
      for (const move of moves) {
        for (let patient = false; ; patient = true) {
          const worth = sketch.worth + mover.price(sketch, move, patient);
          const { couldWait } = mover;
          if (worth < Infinity) {
            const rank = worth + prices.shortage(mover.spareAfter(sketch, move), chainsLeft);
            const list = listFor(sketch, move);
            if (rank < list.bar && list.offer(rank, sketch, move, patient)) taken = true;
          }
          if (patient || !couldWait) break;
        }
      }
    }
    return taken;
  }

  private made({ entries }: Shortlist): Sketch[] {
    return entries.map(({ sketch, move, patient }) => this.mover.make(sketch, move, patient));
  }

  /** Takes each sketch's next chain through the column, after as many other counters as prove useful. */
  private passChain(sketches: readonly Sketch[]): Sketch[] {
    const passed = this.shortlist(sketches);
    for (let before = sketches; before.length && this.extend(before, true, () => passed);) {
      const free = before.filter(
        (sketch) => !sketch.waiting[sketch.passed].state.forced && sketch.height - sketch.need > 1,
      );
      if (!free.length) break;
      const next = new Shortlist(Math.ceil(passed.entries.length / 2));
      this.extend(free, false, () => next);
      before = this.made(next);
    }
    return this.made(passed);
  }

  /**
   * The closed sketches after one more column, best first. Sketches are compared only with those that have as many
   * chains still to pass and about as many bits: otherwise putting off a dear move would look like a saving.
   */
  sweepColumn(beam: readonly Sketch[], prices: Prices): Sketch[] {
    const { mover } = this;
    const opened = mover.openAll(beam, prices);
    const left = (sketch: Sketch): number => sketch.waiting.length - sketch.passed;
    let active: Sketch[] = [];
    for (let chains = maxOf(opened, left); chains >= 0; chains--) {
      active = [...active, ...opened.filter((sketch) => left(sketch) === chains)];
      if (chains > 0 && active.length) active = this.passChain(active);
    }
    const done: Sketch[] = [];
    while (active.length) {
      for (const sketch of active) if (mover.isDone(sketch)) done.push(mover.close(sketch));
      const [last, low, other] = [0, 0, 0].map(() => this.shortlist(active));
      const listFor = ({ height }: Sketch, { lowers }: Move): Shortlist =>
        height - lowers <= 1 ? last : height - lowers <= 3 ? low : other;
      this.extend(
        active.filter((sketch) => !mover.isDone(sketch)),
        false,
        listFor,
      );
      active = [other, low, last].flatMap((list) => this.made(list));
    }
    return done.sort((a, b) => a.worth - b.worth);
  }
}

function finished(library: Library, problem: Problem, sketch: Sketch): { area: number; delay: number; cost: number } {
  const results = toArray(sketch.results).filter((bit) => bit !== undefined);
  const delay = maxOf(results, ({ time }) => time);
  let [registers, lateness] = [0, 0];
  for (const { time } of results) {
    lateness += (time - delay) / results.length;
    registers += stageAt(delay, problem.period) - stageAt(time, problem.period);
  }
  const area = sketch.area + registers * library.target.registerCost;
  return {
    area,
    delay,
    cost: costOf(area + 0.02 * sketch.slices, delay + (problem.period ? 0 : 0.02 * lateness), problem),
  };
}

/**
 * Sweeps the columns above those that `known` holds the beams for, each under its own prices.
 * Undefined if there is no plan, as under a pipeline period shorter than any atom.
 */
export function sweep(
  library: Library,
  problem: Problem,
  pricesAt: (column: number) => Prices,
  breadth: number,
  known: Swept['beams'] = [],
): Swept | undefined {
  const search = new Beam(library, problem, breadth);
  const beams = [...known];
  let beam = beams.at(-1) ?? [new Sketch()];
  while (beams.length < problem.shape.length) {
    const closed = search.sweepColumn(beam, pricesAt(beams.length));
    const distinct = closed.filter((sketch, at) => at === 0 || sketch.worth > closed[at - 1].worth + SAME);
    beam = beams.length === problem.shape.length - 1 ? closed : distinct.slice(0, breadth);
    beams.push(beam);
  }
  const best = minBy(beam, (sketch) => finished(library, problem, sketch).cost);
  if (!best) return undefined;
  const { area, delay, cost } = finished(library, problem, best);
  return {
    plan: { shape: problem.shape, placements: toArray(best.placements), results: toArray(best.results), area, delay },
    cost,
    beams,
    work: search.work + problem.shape.length - known.length,
  };
}
