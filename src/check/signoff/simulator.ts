/**
 * Runs a program 32 times side by side, one run in each bit of an integer. `values[signal]` has the runs in which the
 * signal can be 1, and so `values[not(signal)]` those in which it can be 0. An x can be both, and a z neither.
 */
import { groupBy } from '../../collections.js';
import { FLOATING, type Memory, not, ONE, type Signal, type Storage, ZERO } from '../../fabric/device/logic.js';
import { Contents, valuesOf, type Write } from './contents.js';
import { type Program, READ, SENSE } from './program.js';

export const ALL_RUNS = -1;
/** How often a loop of gates, or a chain of derived clocks, is followed. */
const MOST_ROUNDS = 40;

type Pins = Omit<Write, 'maybe' | 'surely'>;

/** What the registers and memories would take at an edge. */
interface Sample {
  readonly next: Int32Array;
  readonly writes: ReadonlyMap<Memory, readonly Pins[]>;
}

export class Simulator {
  readonly values: Int32Array;
  /** Each with its value at the last look. */
  readonly clocks = new Map<Signal, readonly [one: number, zero: number]>();
  private readonly steps: Int32Array;
  private readonly contents = new Map<Memory, Contents>();
  private readonly nextSignals: readonly Signal[];
  /** The indexes in the program's storage, by clock. */
  private readonly domains: ReadonlyMap<Signal, readonly number[]>;
  private readonly following: readonly Storage[];
  /** Whether only the inputs that `tick` drives are clocks, and nothing acts between their edges. */
  private isPlain = false;
  private isStale = true;
  /** By node: whether a sweep depends on it. */
  private readonly isRead: Uint8Array;

  /**
   * In `zeroRuns`, state without an initial value starts at 0; in the others it is x. `floatsAs` has the runs in which a
   * gate may read a z as 1, and as 0.
   */
  constructor(
    private readonly program: Program,
    zeroRuns: number,
    private readonly floatsAs: readonly [one: number, zero: number],
  ) {
    const { storage, writes } = program;
    this.values = new Int32Array(program.size).fill(ALL_RUNS);
    this.set(ZERO, 0, ALL_RUNS);
    this.set(FLOATING, 0, 0);
    this.steps = Int32Array.from(program.steps);
    for (const { state, initial } of storage)
      this.set(state, initial === ZERO ? 0 : initial === ONE ? ALL_RUNS : ~zeroRuns, initial === ONE ? 0 : ALL_RUNS);
    for (const memory of writes.keys()) this.contents.set(memory, new Contents(memory, zeroRuns));
    this.nextSignals = storage.map(({ next }) => next);
    this.domains = groupBy([...storage.keys()], (at) => storage[at].clock);
    this.following = storage.filter(({ state, held }) => state !== held);
    this.isRead = new Uint8Array(program.size >> 1);
    const others = [
      ...program.loops.flat(),
      ...this.following.map(({ held }) => held),
      ...program.reads.flatMap(({ address }) => address),
    ];
    for (const signals of [this.steps, others]) for (const signal of signals) this.isRead[signal >> 1] = 1;
    for (const { clock } of [...storage, ...[...writes.values()].flat()])
      if (clock > ONE) this.clocks.set(clock, [0, 0]);
  }

  /** The runs in which a memory has been written past its end. */
  get strayRuns(): number {
    return [...this.contents.values()].reduce((runs, { strayRuns }) => runs | strayRuns, 0);
  }

  set(signal: Signal, one: number, zero: number): void {
    this.values[signal] = one;
    this.values[not(signal)] = zero;
  }

  /** Powers up with the inputs as they are set. `ticking` are the inputs that `tick` will drive. */
  start(ticking: readonly Signal[]): void {
    const inputs = new Set(ticking.map((signal) => signal >> 1));
    this.isPlain = !this.following.length && [...this.clocks.keys()].every((clock) => inputs.has(clock >> 1));
    this.settle();
    this.edges();
  }

  private sweep(): void {
    const { values, steps } = this;
    for (let at = 0; at < steps.length; at += 4) {
      const result = steps[at];
      const select = steps[at + 1];
      const a = steps[at + 2];
      if (select >= 0) {
        const b = steps[at + 3];
        const low = values[select ^ 1];
        const high = values[select];
        values[result] = (low & values[a]) | (high & values[b]);
        values[result + 1] = (low & values[a ^ 1]) | (high & values[b ^ 1]);
      } else if (select === SENSE) {
        const floats = ~(values[a] | values[a ^ 1]);
        this.set(result, values[a] | (floats & this.floatsAs[0]), values[a ^ 1] | (floats & this.floatsAs[1]));
      } else if (select === READ) {
        const { memory, address, data } = this.program.reads[a];
        this.contents.get(memory)!.read(values, address, data);
      }
    }
  }

  /** Brings all signals up to date. */
  settle(): void {
    if (!this.isStale) return;
    const { values } = this;
    for (let round = 0, isMoving = true; isMoving && round < MOST_ROUNDS; round++) {
      this.sweep();
      isMoving = false;
      for (const [source, follows] of this.program.loops) {
        const [one, zero] = [values[follows] | ~values[follows ^ 1], values[follows ^ 1] | ~values[follows]];
        isMoving ||= values[source] !== one || values[source ^ 1] !== zero;
        this.set(source, one, zero);
      }
    }
    for (const { state, held } of this.following) this.set(state, values[held], values[held ^ 1]);
    this.isStale = false;
  }

  private sample(): Sample {
    const { values } = this;
    const writes = new Map<Memory, Pins[]>();
    for (const [memory, ports] of this.program.writes) {
      const pins = ports.map(({ address, data, enables, overrides }) => ({
        address: valuesOf(values, address),
        data: valuesOf(values, data),
        enables: valuesOf(values, enables),
        overrides,
      }));
      writes.set(memory, pins);
    }
    return { next: valuesOf(values, this.nextSignals), writes };
  }

  /** The clocks that may have risen since the last look. */
  private edges(): Map<Signal, { maybe: number; surely: number }> {
    const edges = new Map<Signal, { maybe: number; surely: number }>();
    for (const [clock, [wasOne, wasZero]] of this.clocks) {
      const [one, zero] = [this.values[clock], this.values[not(clock)]];
      if (wasZero & one) edges.set(clock, { maybe: wasZero & one, surely: wasZero & one & ~wasOne & ~zero });
      this.clocks.set(clock, [one, zero]);
    }
    return edges;
  }

  /** Gives whether any state changed. */
  private load(edges: ReturnType<Simulator['edges']>, { next, writes }: Sample): boolean {
    const { values, program } = this;
    let changed = 0;
    for (const [clock, { maybe, surely }] of edges) {
      for (const at of this.domains.get(clock) ?? []) {
        for (let side = 0; side < 2; side++) {
          const place = program.storage[at].state ^ side;
          const value = (values[place] & ~surely) | (next[2 * at + side] & maybe);
          changed |= value ^ values[place];
          values[place] = value;
        }
      }
    }
    for (const [memory, ports] of program.writes) {
      if (!ports.some(({ clock }) => edges.has(clock))) continue;
      const own = writes.get(memory)!.map(({ address, data, enables, overrides }, at) => {
        const { maybe, surely } = edges.get(ports[at].clock) ?? { maybe: 0, surely: 0 };
        return { address, data, enables, overrides, maybe, surely };
      });
      changed |= Number(this.contents.get(memory)!.write(own));
    }
    return changed !== 0;
  }

  /** Sets inputs. Whatever is clocked by that takes the values from before. */
  change(setInputs: () => void, areRead = true): void {
    if (!this.isPlain) this.settle();
    let before = this.isPlain ? undefined : this.sample();
    setInputs();
    this.isStale ||= areRead;
    for (let round = 0; before && round < MOST_ROUNDS; round++) {
      this.settle();
      const edges = this.edges();
      if (!edges.size) return;
      const now = this.sample();
      this.isStale = this.load(edges, before);
      before = this.isStale ? now : undefined;
    }
  }

  /** Sets one clock input to 1 in these runs, and to 0 in the others. */
  tick(input: Signal, high: number): void {
    if (!this.isPlain) return this.change(() => this.set(input, high, ~high), this.isRead[input >> 1] === 1);
    const was = this.values[input];
    const loads = (this.clocks.has(input) && high & ~was) || (this.clocks.has(not(input)) && was & ~high);
    if (loads) this.settle();
    const before = loads ? this.sample() : undefined;
    this.set(input, high, ~high);
    const edges = this.edges();
    if (before) this.load(edges, before);
    this.isStale = true;
  }
}
