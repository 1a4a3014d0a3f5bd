/**
 * Every planner builds its plan by one sweep from the lowest column up. A column is done when each chain that
 * reaches it has moved on or ended and one bit is left, so the final adder is simply the last chain.
 * A policy chooses among the moves; this file knows which are possible and what they do to the time.
 */
import { Kind, KIND_COUNT } from '../fabric/atom.js';
import { GATE_KINDS, type Library, type Move, type State } from './library.js';
import { type Placement, type Problem, type ShapeBit, stageAt } from './plan.js';

/** A chain between two columns. */
export interface Chain {
  readonly state: State;
  readonly time: number;
  readonly stage: number;
  readonly length: number;
  readonly guard: number;
  readonly last: Placement;
}

/** A move with the bits that it would take. One object is filled again for every move tried. */
export interface Option {
  move: Move;
  chain: Chain | undefined;
  readonly inputs: ShapeBit[];
  readonly outputTimes: number[];
  onwardTime: number;
  stage: number;
  cost: number;
}

/** What a policy may know of the column. */
export interface ColumnView {
  readonly index: number;
  /** The columns from this one to the top. */
  readonly room: number;
  readonly placed: number;
  /** Bits in the column now. */
  readonly height: number;
  /** Chains that have yet to pass the column, and the bits that they take from it at the least. */
  readonly chainsLeft: number;
  readonly chainNeed: number;
}

export interface Policy {
  /** Tells of a bit or chain that joins (1) or leaves (-1) the column. */
  track?(time: number, isChain: boolean, sign: number): void;
  /** Lower is better; Infinity forbids. `spare` is how many bits the other chains could do without afterwards. */
  score(option: Option, column: ColumnView, spare: number): number;
  /** Tells which move was made. */
  made?(move: Move): void;
}

export interface ColumnResult {
  readonly placements: Placement[];
  readonly chains: Chain[];
  /** Bits for the columns above, the next one first. */
  readonly raised: ShapeBit[][];
  readonly result: ShapeBit | undefined;
  readonly area: number;
  readonly slices: number;
}

/** Of equally early bits, a pin takes the kind that fewest other pins could. In ns of head start. */
const HEAD_START = [50, 0, -0.01, 0.3, 0.7, 0.8, 0.9, 1, 1.1, 0.6, 0.65];
const GUARDED = (1 << Kind.guarded) | (1 << Kind.guardedInverse);
/** The share of a flip-flop that an open gate needs per stage: its nets serve other gates too. */
const GATE_REGISTER_SHARE = 0.25;

const newOption = (move: Move): Option => ({
  move,
  chain: undefined,
  inputs: [],
  outputTimes: [],
  onwardTime: 0,
  stage: 0,
  cost: 0,
});

export class ColumnSweep implements ColumnView {
  height = 0;
  chainsLeft = 0;
  chainNeed = 0;
  readonly room: number;
  /** The column's bits by kind, the earliest last. */
  private readonly queues: ShapeBit[][] = Array.from({ length: KIND_COUNT }, () => []);
  private readonly taken = new Int32Array(KIND_COUNT);
  private present = 0;
  /** The bit that each guarded chain would take next, held back from other moves. */
  private readonly reserved = new Map<Chain, ShapeBit>();
  private readonly done: { -readonly [K in keyof ColumnResult]: ColumnResult[K] } = {
    placements: [],
    chains: [],
    raised: [],
    result: undefined,
    area: 0,
    slices: 0,
  };
  private trial: Option;
  private best: Option;
  private bestScore = Infinity;

  constructor(
    private readonly library: Library,
    private readonly problem: Problem,
    readonly index: number,
    private readonly policy: Policy,
  ) {
    this.room = problem.shape.length - index;
    [this.trial, this.best] = [newOption(library.solidify), newOption(library.solidify)];
  }

  get placed(): number {
    return this.done.placements.length;
  }

  /** Undefined if no move is possible, as under a pipeline period shorter than any atom. */
  run(raised: readonly ShapeBit[], incoming: readonly Chain[]): ColumnResult | undefined {
    const bits = [...this.problem.shape[this.index], ...raised];
    const chains = incoming.toSorted((a, b) => Number(b.state.forced) - Number(a.state.forced) || a.time - b.time);
    for (const chain of chains) {
      const at = chain.guard ? bits.findIndex((bit) => bit.guard === chain.guard) : -1;
      if (at >= 0) this.reserved.set(chain, bits.splice(at, 1)[0]);
      this.chainNeed += this.needOf(chain);
      this.policy.track?.(chain.time, true, 1);
    }
    for (const bit of this.reserved.values()) this.count(bit, 1);
    for (const bit of bits.reverse().sort((a, b) => b.time - a.time)) {
      this.queues[bit.kind].push(bit);
      this.present |= 1 << bit.kind;
      this.count(bit, 1);
    }
    this.chainsLeft = chains.length;
    const unfinished = GATE_KINDS | (this.problem.invertedResults ? 0 : 1 << Kind.inverted);
    while (this.chainsLeft || this.height > 1 || this.present & unfinished) {
      const chain: Chain | undefined = chains[chains.length - this.chainsLeft];
      this.bestScore = Infinity;
      if (chain) for (const move of chain.state.moves) this.consider(move, chain);
      if (!chain?.state.forced) for (const move of this.library.starts) this.consider(move, undefined);
      if (this.bestScore === Infinity) return undefined;
      this.place(this.best);
    }
    this.done.result = this.queues.find((queue) => queue.length)?.[0];
    return this.done;
  }

  private needOf(chain: Chain): number {
    if (chain.state.forced) return chain.state.moves[0].lowers;
    return chain.guard && !this.reserved.has(chain) ? -1 : 1;
  }

  private count(bit: ShapeBit, sign: number): void {
    this.height += sign;
    this.policy.track?.(bit.time, false, sign);
  }

  private insert(bit: ShapeBit): void {
    const queue = this.queues[bit.kind];
    let at = 0;
    while (at < queue.length && queue[at].time > bit.time) at++;
    queue.splice(at, 0, bit);
    this.present |= 1 << bit.kind;
  }

  private consider(move: Move, chain: Chain | undefined): void {
    const { atom } = move;
    if (atom.inputs.length > this.height || (atom.topOnly && this.room > 1)) return;
    if (move.onlyForGates && !(this.present & GATE_KINDS)) return;
    if (chain && atom.inputs.length && chain.length >= (this.library.target.longestChain ?? Infinity)) return;
    const option = this.trial;
    option.move = move;
    option.chain = chain;
    if (!this.pickInputs(option) || !this.schedule(option)) return;
    const spare = this.height - move.lowers - 1 - this.chainNeed + (chain ? this.needOf(chain) : 0);
    const score = this.policy.score(option, this, spare);
    if (!(score < this.bestScore)) return;
    this.bestScore = score;
    this.trial = this.best;
    this.best = option;
  }

  /** Gives each pin the earliest bit that it accepts. Pins that take few kinds must not come away empty. */
  private pickInputs({ move, chain, inputs }: Option): boolean {
    const { queues, taken } = this;
    const masks = move.atom.inputs;
    inputs.length = masks.length;
    taken.fill(0);
    for (let pin = 0; pin < masks.length; pin++) {
      const mask = masks[pin];
      if (chain?.guard && !(mask & ~GUARDED)) {
        const bit = this.reserved.get(chain);
        if (!bit || !(mask & (1 << bit.kind))) return false;
        inputs[pin] = bit;
        continue;
      }
      let chosen: ShapeBit | undefined;
      let earliest = Infinity;
      for (let kinds = mask & this.present; kinds; kinds &= kinds - 1) {
        const kind = 31 - Math.clz32(kinds & -kinds);
        const at = queues[kind].length - 1 - taken[kind];
        if (at < 0) continue;
        const time = queues[kind][at].time - HEAD_START[kind];
        if (time < earliest) [chosen, earliest] = [queues[kind][at], time];
      }
      if (!chosen) return false;
      taken[chosen.kind]++;
      inputs[pin] = chosen;
    }
    return true;
  }

  /** Works out the option's times and cost, in the first pipeline stage where it fits. */
  private schedule(option: Option): boolean {
    const { move, chain, inputs } = option;
    const { period } = this.problem;
    option.cost = move === this.library.solidify ? inputs[0].cost : move.atom.cost;
    for (const output of move.atom.outputs) if (output.column >= this.room) option.cost -= output.cost ?? 0;
    option.stage = 0;
    if (!period) return this.settle(option, 0) < Infinity;

    for (const bit of inputs) option.stage = Math.max(option.stage, stageAt(bit.time, period));
    if (chain && option.stage > chain.stage) return false;
    if (chain) option.stage = chain.stage;
    const fits = (): boolean => this.settle(option, option.stage * period + 1e-6) <= (option.stage + 1) * period + 1e-9;
    if (!fits() && inputs.length) {
      option.stage++;
      if (chain || !fits()) return false;
    }
    for (const bit of inputs) {
      const waits = bit.kind === Kind.one ? 0 : option.stage - stageAt(bit.time, period);
      const registers =
        bit.kind >= Kind.gate2 ? waits * GATE_REGISTER_SHARE : Math.max(0, waits - Number(bit.kind === Kind.lut));
      option.cost += registers * this.library.target.registerCost;
    }
    return true;
  }

  /** Fills in the times, no input counting as earlier than `start`. Returns when the last effect of the move is over. */
  private settle(option: Option, start: number): number {
    const { move, chain, inputs, outputTimes } = option;
    const { outputs, onward } = move.atom;
    let last = 0;
    for (let at = 0; at <= outputs.length; at++) {
      const arcs = at < outputs.length ? outputs[at] : onward;
      let time = start;
      if (arcs) {
        if (chain && arcs.fromLink !== undefined) time = Math.max(time, chain.time + arcs.fromLink);
        for (let pin = 0; pin < inputs.length; pin++) {
          if (inputs[pin].kind !== Kind.one)
            time = Math.max(time, Math.max(start, inputs[pin].time) + arcs.fromInputs[pin]);
        }
      }
      if (at < outputs.length) last = Math.max(last, (outputTimes[at] = time));
      else option.onwardTime = time;
    }
    return move.to && this.room > 1 ? Math.max(last, option.onwardTime + move.to.exitDelay) : last;
  }

  private place({ move, chain, inputs, outputTimes, onwardTime, stage, cost }: Option): void {
    const { done, library } = this;
    const held = chain && this.reserved.get(chain);
    for (const bit of inputs) {
      this.count(bit, -1);
      if (bit === held) continue;
      const queue = this.queues[bit.kind];
      queue.pop();
      if (queue.length === 0) this.present &= ~(1 << bit.kind);
    }
    if (chain) {
      this.chainsLeft--;
      this.chainNeed -= this.needOf(chain);
      this.policy.track?.(chain.time, true, -1);
      if (held && !inputs.includes(held)) this.insert(held);
    }
    const outputs = move.atom.outputs.map(({ column, kind }, at) => {
      if (column >= this.room) return undefined;
      const bit = { kind, time: outputTimes[at], cost: openCost(library, kind), guard: 0 };
      if (column > 0) (done.raised[column - 1] ??= []).push(bit);
      else {
        this.insert(bit);
        this.count(bit, 1);
      }
      return bit;
    });
    const last = { atom: move.atom, column: this.index, stage, inputs: inputs.slice(), outputs, after: chain?.last };
    done.placements.push(last);
    done.area += cost;
    const length = chain?.length ?? 0;
    if (cost > 0 && (chain || move.to) && length % (library.target.sliceLength ?? Infinity) === 0) done.slices++;
    if (move.to && this.room > 1) {
      const guard = move.to.type.guarded ? chain?.guard || inputs.find((bit) => bit.guard)!.guard : 0;
      done.chains.push({ state: move.to, time: onwardTime, stage, length: length + 1, guard, last });
    }
    this.policy.made?.(move);
  }
}

/** What a LUT would cost for an output that is handed on without one. */
export const openCost = ({ target }: Library, kind: Kind): number =>
  kind < Kind.inverted ? 0 : target.lut.cost(kind - Kind.inverted + 1);
