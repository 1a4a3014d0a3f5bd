import { ARITY, Kind, KIND_COUNT } from '../fabric/atom.js';
import type { ChainBlock } from '../fabric/target.js';
import { GATE_KINDS, type Library, type Move } from './library.js';
import { type Problem, type ShapeBit, stageAt } from './plan.js';
import {
  type Chain,
  inserted,
  type Item,
  kindsIn,
  latestFirst,
  needOf,
  passingOrder,
  type Prices,
  Sketch,
  takeGuarded,
  toArray,
} from './sketch.js';

/** Of equally early bits, a pin takes the kind that fewest other pins could. In ns of head start. */
const HEAD_START = [50, 0, -0.01, 0.3, 0.7, 0.8, 0.9, 1, 1.1, 0.7, 0.6, 0.65];
const LUT_KIND = 1 << Kind.lut;
const UNBUILT = GATE_KINDS | (1 << Kind.inverted);
const GUARDED = (1 << Kind.guarded) | (1 << Kind.guardedInverse);
/** The share of a flip-flop that an open gate needs per stage: its nets serve other gates too. */
const GATE_REGISTER_SHARE = 0.25;

/** What a LUT would cost for an output that is handed on without one. Any two small gates may share a site. */
export function openCost({ target: { lut } }: Library, kind: Kind): number {
  const nets = kind - Kind.inverted + 1;
  return nets < 1 ? 0 : lut.cost(nets) / (2 * nets <= (lut.pair?.inputs ?? 0) ? 2 : 1);
}

/** Tries moves on sketches. `price` leaves its findings in the fields, where `make` picks them up. */
export class Mover {
  /** Whether the last move priced gave a pin a LUT rather than wait for a net. */
  couldWait = false;
  /** Those of the column that was opened last. */
  prices!: Prices;
  private readonly inputs: Item[] = [];
  /** The pins, as a bit mask, whose bits get a LUT of their own first, and when each pin's bit is there. */
  private solidified = 0;
  private readonly arrivals = new Float64Array(32);
  private readonly times = new Float64Array(32);
  private readonly taken = new Int32Array(KIND_COUNT);
  private readonly openCosts: number[];
  private readonly width: number;
  private readonly lutDelay: number;
  private readonly unfinished: number;
  private onwardTime = 0;
  private pace = 0;
  private stage = 0;
  private cost = 0;
  /** The chain positions left empty before the move, and the load of its chain block after it. */
  private skipped = 0;
  private load = 0;

  constructor(
    private readonly library: Library,
    private readonly problem: Problem,
  ) {
    this.width = problem.shape.length;
    this.lutDelay = library.target.lut.delay;
    this.unfinished = GATE_KINDS | (problem.invertedResults ? 0 : 1 << Kind.inverted);
    this.openCosts = HEAD_START.map((_, kind) => openCost(library, Math.min(kind, Kind.gate6) as Kind));
  }

  isDone(sketch: Sketch): boolean {
    return sketch.passed === sketch.waiting.length && sketch.height <= 1 && !(sketch.present & this.unfinished);
  }

  /** Records the finished column's result. */
  close(sketch: Sketch): Sketch {
    const item = sketch.present ? sketch.queues[31 - Math.clz32(sketch.present)][0] : undefined;
    const closed = new Sketch(sketch);
    closed.worth -= item?.price ?? 0;
    closed.results = { head: item?.bit, rest: sketch.results };
    return closed;
  }

  private item(bit: ShapeBit, column: number): Item {
    return { bit, column, price: this.prices.bit(bit.kind, bit.cost, bit.time, column) };
  }

  /** Moves closed sketches, the best first, on to the next column. */
  openAll(beam: readonly Sketch[], prices: Prices): Sketch[] {
    this.prices = prices;
    if (!beam.length) return [];
    const column = beam[0].column + 1;
    this.prices.enter?.(beam[0].pace);
    const given = this.problem.shape[column].map((bit) => this.item(bit, column));
    const queues: Item[][] = HEAD_START.map(() => []);
    for (const item of given.reverse().sort(latestFirst)) queues[item.bit.kind].push(item);
    return beam.map((sketch) => this.open(sketch, column, queues.slice()));
  }

  private open(before: Sketch, column: number, queues: (readonly Item[])[]): Sketch {
    const sketch = new Sketch(before);
    sketch.column = column;
    sketch.height = this.problem.shape[column].length;
    sketch.passed = sketch.need = 0;
    sketch.onward = sketch.raised = undefined;
    for (let at = before.raised; at; at = at.rest) {
      const item = this.item(at.head.bit, at.head.column);
      sketch.worth += item.price - at.head.price;
      if (item.column > column) sketch.raised = { head: item, rest: sketch.raised };
      else {
        queues[item.bit.kind] = inserted(queues[item.bit.kind], item);
        sketch.height++;
      }
    }
    const waiting = toArray(before.onward).map(
      ({ state, time, price: old, stage, length, guard, load, last }): Chain => {
        const price = this.prices.link(state, time, column);
        const chain = {
          state,
          time,
          price,
          stage,
          length,
          guard,
          load,
          last,
          held: guard ? takeGuarded(queues, guard) : undefined,
        };
        sketch.worth += price - old;
        sketch.need += needOf(chain);
        return chain;
      },
    );
    sketch.waiting = waiting.length > 1 ? waiting.sort(passingOrder) : waiting;
    sketch.queues = queues;
    sketch.present = kindsIn(queues);
    return sketch;
  }

  /** How many bits the column has beyond what its chains need, after the move. */
  spareAfter(sketch: Sketch, move: Move): number {
    return sketch.height - move.lowers - 1 - sketch.need + (move.atom.from ? needOf(sketch.waiting[sketch.passed]) : 0);
  }

  /**
   * What the move adds to the sketch's worth; Infinity if it cannot be made. A move that takes a link takes the next.
   * A pin that needs a net may get one by a LUT for a gate: if it is `patient`, only when there is no net at all.
   */
  price(sketch: Sketch, move: Move, patient: boolean): number {
    const { atom, pins } = move;
    const { column } = sketch;
    const room = this.width - column;
    const chain = atom.from && sketch.waiting[sketch.passed];
    this.couldWait = false;
    if (pins > sketch.height || (atom.topOnly && room > 1)) return Infinity;
    if (move.needs && !(sketch.present & move.needs) && !chain?.held) return Infinity;
    if (chain && pins > 0 && chain.length >= this.library.longestChain) return Infinity;
    if (!chain && (move.lowers ? this.spareAfter(sketch, move) < 0 : sketch.height > 1)) return Infinity;
    if (!this.pickInputs(sketch, move, chain, patient) || !this.schedule(move, chain, room)) return Infinity;

    const { prices, inputs, times } = this;
    let change = this.cost + prices.bias(move, sketch) - (chain ? chain.price : 0);
    for (let pin = 0; pin < pins; pin++) change -= inputs[pin].price;
    const { carryDelay } = this.library;
    let latest = -Infinity;
    for (let at = 0; at < move.outputs.length; at++) {
      const { column: above, kind } = move.outputs[at];
      if (above >= room) continue;
      change += prices.bit(kind, this.openCosts[kind], times[at], column + above);
      const isAlone = above ? !this.problem.shape[column + above].length : sketch.height - move.lowers === 1;
      latest = Math.max(latest, times[at] + (isAlone ? 0 : prices.adderDelay) - above * carryDelay);
    }
    if (move.to && room > 1) {
      change += prices.link(move.to, this.onwardTime, column + 1);
      latest = Math.max(latest, this.onwardTime + move.to.outputDelay - carryDelay);
    }
    this.pace = Math.max(sketch.pace, latest - column * carryDelay);
    return this.pace > sketch.pace ? change + prices.delay(this.pace) - prices.delay(sketch.pace) : change;
  }

  /** Gives each pin the earliest bit that it accepts. */
  private pickInputs({ queues, present }: Sketch, move: Move, chain: Chain | undefined, patient: boolean): boolean {
    const { taken, inputs, arrivals, lutDelay } = this;
    const { masks } = move;
    let [used, absorbed] = [0, 0];
    this.solidified = 0;
    for (let pin = 0; pin < masks.length; pin++) {
      const mask = masks[pin];
      if (chain?.guard && !(mask & ~GUARDED)) {
        if (!chain.held || !(mask & (1 << chain.held.bit.kind))) return false;
        inputs[pin] = chain.held;
        arrivals[pin] = chain.held.bit.time;
        continue;
      }
      let chosen: Item | undefined;
      let earliest = Infinity;
      let hasNet = false;
      for (let kinds = (mask & LUT_KIND ? mask | UNBUILT : mask) & present; kinds; kinds &= kinds - 1) {
        const kind = 31 - Math.clz32(kinds & -kinds);
        const at = queues[kind].length - 1 - (used & (1 << kind) ? taken[kind] : 0);
        if (at < 0) continue;
        const { bit } = queues[kind][at];
        const fits = mask & (1 << kind);
        if (fits) hasNet = true;
        // Of gates that must get a LUT, the cheapest goes first.
        const time = fits ? bit.time - HEAD_START[kind] : bit.time + lutDelay + bit.cost + (patient ? 1000 : -0.4);
        if (time >= earliest) continue;
        chosen = queues[kind][at];
        earliest = time;
      }
      if (!chosen) return false;
      const { kind, time } = chosen.bit;
      taken[kind] = used & (1 << kind) ? taken[kind] + 1 : 1;
      used |= 1 << kind;
      inputs[pin] = chosen;
      if (mask & (1 << kind)) {
        absorbed |= 1 << kind;
        arrivals[pin] = kind === Kind.one ? -Infinity : time;
      } else {
        this.solidified |= 1 << pin;
        this.couldWait ||= hasNet;
        arrivals[pin] = this.afterLut(time);
      }
    }
    return !move.needs || (absorbed & move.needs) !== 0 || chain?.held !== undefined;
  }

  private afterLut(time: number): number {
    const { period } = this.problem;
    return Math.max(time, period ? period * stageAt(time + this.lutDelay, period) : 0) + this.lutDelay;
  }

  private loadBlock(move: Move, chain: Chain | undefined, { length, capacity, rows }: ChainBlock): void {
    const filled = (chain?.length ?? 0) % length;
    const before = filled ? chain!.last.inputs : [];
    let own = move.atom.load ?? 0;
    for (let pin = 0; pin < move.pins; pin++) {
      const { kind, time } = this.inputs[pin].bit;
      const isSolid = this.solidified & (1 << pin);
      const row = isSolid ? undefined : rows[kind];
      const followsRow = row && before.some((bit) => bit.kind === kind && bit.time === time);
      own += followsRow ? row.load : isSolid ? 1 : ARITY[kind];
      if (row && !followsRow && before.length) this.cost += row.entryCost;
    }
    const fits = filled > 0 && chain!.load + own <= capacity;
    this.load = fits ? chain!.load + own : own;
    this.skipped = fits || !filled ? 0 : length - filled;
    this.cost += this.skipped;
  }

  /** Works out the move's times and cost, in the first pipeline stage where it fits. */
  private schedule(move: Move, chain: Chain | undefined, room: number): boolean {
    const { period } = this.problem;
    this.cost = move === this.library.solidify ? this.inputs[0].bit.cost : move.cost;
    if (room <= move.reach) for (const output of move.outputs) if (output.column >= room) this.cost -= output.cost;
    for (let pins = this.solidified, pin = 0; pins; pins >>= 1, pin++)
      if (pins & 1) this.cost += this.inputs[pin].bit.cost;
    const { chainBlock, fillsSlices, sliceLength = 1 } = this.library.target;
    if (chainBlock) this.loadBlock(move, chain, chainBlock);
    if (fillsSlices && (move.to ? room === 1 : chain))
      this.cost += sliceLength - 1 - ((chain?.length ?? 0) % sliceLength);
    this.stage = 0;
    if (!period) return this.settle(move, chain, 0) < Infinity;

    for (let pin = 0; pin < move.pins; pin++) this.stage = Math.max(this.stage, stageAt(this.arrivals[pin], period));
    if (chain && this.stage > chain.stage) return false;
    if (chain) this.stage = chain.stage;
    const fits = (): boolean => {
      const last = this.settle(move, chain, this.stage * period + 1e-6);
      return (
        Math.max(last, move.to && room > 1 ? this.onwardTime + move.to.exitDelay : 0) <=
        (this.stage + 1) * period + 1e-9
      );
    };
    if (!fits() && move.pins) {
      this.stage++;
      if (chain || !fits()) return false;
    }
    for (let pin = 0; pin < move.pins; pin++) {
      const kind = this.solidified & (1 << pin) ? Kind.lut : this.inputs[pin].bit.kind;
      const waits = kind === Kind.one ? 0 : this.stage - stageAt(this.arrivals[pin], period);
      const registers =
        kind >= Kind.gate2 ? waits * GATE_REGISTER_SHARE : Math.max(0, waits - Number(kind === Kind.lut));
      this.cost += registers * this.library.target.registerCost;
    }
    return true;
  }

  /** Fills in the times, no input counting as earlier than `start`. Returns that of the last output. */
  private settle({ arcs, pins, outputs }: Move, chain: Chain | undefined, start: number): number {
    const { arrivals, times } = this;
    let last = 0;
    for (let at = 0, arc = 0; at <= outputs.length; at++) {
      let time = chain ? Math.max(start, chain.time + arcs[arc]) : start;
      arc++;
      for (let pin = 0; pin < pins; pin++, arc++) {
        const arrival = arrivals[pin];
        const through = (arrival < start && arrival !== -Infinity ? start : arrival) + arcs[arc];
        if (through > time) time = through;
      }
      if (at === outputs.length) this.onwardTime = time;
      else if ((times[at] = time) > last) last = time;
    }
    return last;
  }

  make(sketch: Sketch, move: Move, patient: boolean): Sketch {
    const worth = sketch.worth + this.price(sketch, move, patient);
    const { column, waiting } = sketch;
    const { prices, cost, stage, onwardTime, load } = this;
    const chain = move.atom.from && waiting[sketch.passed];
    const queues = sketch.queues.slice();
    const taken = this.inputs.slice(0, move.pins);
    for (const item of taken) if (item !== chain?.held) queues[item.bit.kind] = queues[item.bit.kind].slice(0, -1);
    if (chain?.held && !taken.includes(chain.held))
      queues[chain.held.bit.kind] = inserted(queues[chain.held.bit.kind], chain.held);

    let { raised, onward, placements } = sketch;
    const inputs = taken.map(({ bit }, pin) => {
      if (!(this.solidified & (1 << pin))) return bit;
      const time = this.arrivals[pin];
      const solid = { kind: Kind.lut, time, cost: 0, guard: 0 };
      const { atom } = this.library.solidify;
      const head = {
        atom,
        column,
        stage: stageAt(time, this.problem.period),
        inputs: [bit],
        outputs: [solid],
        after: undefined,
      };
      placements = { head, rest: placements };
      return solid;
    });
    const outputs = move.outputs.map(({ column: above, kind }, at) => {
      if (column + above >= this.width) return undefined;
      const bit = { kind, time: this.times[at], cost: this.openCosts[kind], guard: 0 };
      const item = this.item(bit, column + above);
      if (above) raised = { head: item, rest: raised };
      else queues[kind] = inserted(queues[kind], item);
      return bit;
    });
    const last = { atom: move.atom, column, stage, inputs, outputs, after: chain?.last };
    const length = (chain?.length ?? 0) + this.skipped;
    if (move.to && column + 1 < this.width) {
      const guard = move.to.type.guarded ? chain?.guard || last.inputs.find((bit) => bit.guard)!.guard : 0;
      const price = prices.link(move.to, onwardTime, column + 1);
      onward = {
        head: {
          state: move.to,
          time: onwardTime,
          price,
          stage,
          length: length + 1,
          guard,
          load,
          last,
          held: undefined,
        },
        rest: onward,
      };
    }
    const next = new Sketch(sketch);
    next.queues = queues;
    next.present = kindsIn(queues);
    next.height -= move.lowers;
    next.passed += Number(chain !== undefined);
    next.need -= chain ? needOf(chain) : 0;
    next.onward = onward;
    next.raised = raised;
    next.placements = { head: last, rest: placements };
    next.area += cost;
    if (cost > 0 && (chain || move.to) && length % (this.library.target.sliceLength ?? Infinity) === 0) next.slices++;
    next.pace = this.pace;
    next.worth = worth;
    return next;
  }
}
