/** The part of a network that its outputs depend on, as steps in the order of evaluation. */
import {
  FLOATING,
  type Logic,
  type Memory,
  not,
  ONE,
  type ReadPort,
  type Signal,
  type Storage,
  UNKNOWN,
  type Word,
  type WritePort,
  ZERO,
} from '../../fabric/device/logic.js';

/** In place of a select: the step turns z into x, or reads a memory. */
export const SENSE = -1;
export const READ = -2;

export interface PlacedRead extends ReadPort {
  readonly data: Word;
}

const [UNSEEN, OPEN] = [-1, -2];

/** Its signals are numbered anew; `placed` translates. */
export class Program {
  /** Four numbers each: the result, the select, and the two choices. */
  readonly steps: number[] = [];
  readonly reads: PlacedRead[] = [];
  readonly storage: Storage[] = [];
  readonly writes = new Map<Memory, WritePort[]>();
  /** Where a loop is cut: a source that is to follow a later signal. */
  readonly loops: (readonly [source: Signal, follows: Signal])[] = [];
  /** The nets with several drivers that never float. */
  contested = 0;
  size = FLOATING + 2;
  private readonly places: Int32Array;
  private readonly floating = new Set([FLOATING >> 1]);
  private readonly cuts = new Map<number, Signal>();
  private readonly ports = new Map<ReadPort, Word>();
  private readonly stored: Map<number, Storage>;
  private readonly pending: (() => void)[] = [];

  /** `undriven` is the source that a net without a driver follows. */
  constructor(
    private readonly logic: Logic,
    private readonly undriven: Signal,
  ) {
    this.places = new Int32Array(logic.nodes.length).fill(UNSEEN);
    this.places.set([ZERO, UNKNOWN, FLOATING]);
    this.stored = new Map(logic.storage.map((storage) => [storage.state >> 1, storage]));
    this.place(undriven);
  }

  /** Adds the signals, with all the state behind them. */
  placed(word: Word): Word {
    const result = word.map((signal) => this.place(signal));
    while (this.pending.length) this.pending.pop()!();
    return result;
  }

  private fresh(): Signal {
    return (this.size += 2) - 2;
  }

  private step(select: number, whenZero: number, whenOne: number): Signal {
    const result = this.fresh();
    this.steps.push(result, select, whenZero, whenOne);
    return result;
  }

  private mayFloat(signal: Signal): boolean {
    return this.floating.has(signal >> 1);
  }

  private mux(select: Signal, whenZero: Signal, whenOne: Signal): Signal {
    if (select === ZERO || whenZero === whenOne) return whenZero;
    if (select === ONE) return whenOne;
    if (whenZero <= ONE && whenOne <= ONE) return select ^ whenZero;
    const chosen = this.step(select, whenZero, whenOne);
    if (!this.mayFloat(whenZero) && !this.mayFloat(whenOne)) return chosen;
    // Under an unknown select, z and a value would merge to that value.
    const guarded = this.step(this.step(select, ZERO, not(select)), chosen, UNKNOWN);
    this.floating.add(guarded >> 1);
    return guarded;
  }

  private resolved(drivers: Word): Signal {
    if (!drivers.length) return this.known(this.undriven);
    if (drivers.filter((driver) => driver !== UNKNOWN && !this.mayFloat(driver)).length > 1) this.contested++;
    return drivers.reduce((a, b) => {
      const both = this.step(UNKNOWN, a, b);
      if (this.mayFloat(a) && this.mayFloat(b)) this.floating.add(both >> 1);
      return both;
    });
  }

  private read(port: ReadPort, address: Word): Word {
    if (this.ports.has(port)) return this.ports.get(port)!;
    const { memory } = port;
    const data = Array.from({ length: memory.width }, () => this.fresh());
    this.steps.push(0, READ, this.reads.push({ memory, address, data }) - 1, 0);
    this.ports.set(port, data);
    if (this.writes.has(memory)) return data;
    const placed: WritePort[] = [];
    this.writes.set(memory, placed);
    this.pending.push(() => {
      for (const write of memory.writes) {
        const words = [[write.clock], write.address, write.data, write.enables];
        const [[clock], address, data, enables] = words.map((word) => word.map((bit) => this.place(bit)));
        placed.push({ ...write, clock, address, data, enables });
      }
    });
    return data;
  }

  private source(index: number, mayFloat?: boolean): Signal {
    const [state, storage] = [this.fresh(), this.stored.get(index)];
    if (mayFloat) this.floating.add(state >> 1);
    if (storage)
      this.pending.push(() => {
        const [clock, next, held] = [storage.clock, storage.next, storage.held].map((bit) => this.place(bit));
        this.storage.push({ ...storage, state, clock, next, held });
      });
    return state;
  }

  private known(signal: Signal): Signal {
    const index = signal >> 1;
    if (this.places[index] === OPEN && !this.cuts.has(index)) this.cuts.set(index, this.fresh());
    return (this.places[index] === OPEN ? this.cuts.get(index)! : this.places[index]) ^ (signal & 1);
  }

  private emit(index: number): Signal {
    const node = this.logic.nodes[index];
    if (node.kind === 'source') return this.source(index, node.mayFloat);
    const inputs = node.inputs.map((input) => this.known(input));
    if (node.kind === 'mux') return this.mux(inputs[0], inputs[1], inputs[2]);
    if (node.kind === 'read') return this.read(node.port, inputs)[node.index];
    if (node.kind === 'net') return this.resolved(inputs);
    return this.mayFloat(inputs[0]) ? this.step(SENSE, inputs[0], 0) : inputs[0];
  }

  /** Without recursion, since a carry chain may be thousands of nodes deep. */
  private place(signal: Signal): Signal {
    const { places } = this;
    const stack = [signal >> 1];
    while (stack.length) {
      const top = stack.pop()!;
      if (top < 0) {
        places[~top] = this.emit(~top);
        if (this.cuts.has(~top)) this.loops.push([this.cuts.get(~top)!, places[~top]]);
      } else if (places[top] === UNSEEN) {
        const node = this.logic.nodes[top];
        places[top] = OPEN;
        stack.push(~top);
        if (node.kind !== 'source') for (const input of node.inputs) stack.push(input >> 1);
      }
    }
    return this.known(signal);
  }
}
