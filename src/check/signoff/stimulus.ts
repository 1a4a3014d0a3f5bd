/** Seeded inputs for 32 runs at once, with the corner values and coincidences that uniform noise never hits. */
import { ALL_RUNS } from './simulator.js';

export interface Port {
  readonly name: string;
  readonly width: number;
}

/** These runs begin with a reset. The others start straight from power-up. */
const RESET_RUNS = 0x33333333;
const RESET_CYCLES = 3;
/** The names only steer the vectors; any other reset is found by the runs in which its input is mostly idle. */
const RESET = /rst|reset|clr|clear/i;
const ACTIVE_LOW = /(rst|reset|clr|clear)_?[nb](_?i)?$|(^|_)n_?a?(rst|reset)/i;
/** After this many cycles, each run changes the character of its words. */
const PHASE = 8;

export class Stimulus {
  private state = 0x2545f491;
  /** For each port, one integer for each bit. */
  readonly values: Int32Array[];
  /** For a single bit: the runs in which it is mostly 0, and mostly 1. For a word: those in which it is noise, or held. */
  private readonly leanings: [number, number][] = [];

  constructor(private readonly ports: readonly Port[]) {
    this.values = ports.map(({ width }) => new Int32Array(width));
  }

  /** Each run is set with a chance of one in 2 ** `rarity`. */
  runs(rarity = 1): number {
    let runs = ALL_RUNS;
    for (let left = rarity; left > 0; left--) {
      this.state = (this.state + 0x9e3779b9) | 0;
      const mixed = Math.imul(this.state ^ (this.state >>> 16), 0x21f0aaad);
      const more = Math.imul(mixed ^ (mixed >>> 15), 0x735a2d97);
      runs &= more ^ (more >>> 15);
    }
    return runs;
  }

  private control(at: number, cycle: number): number {
    const { name } = this.ports[at];
    if (RESET.test(name)) {
      const asserted = cycle < RESET_CYCLES ? RESET_RUNS : this.runs(6) & RESET_RUNS;
      // Some runs take the other polarity, in case the name misleads.
      return asserted ^ (ACTIVE_LOW.test(name) ? ALL_RUNS : 0) ^ 0x01100110;
    }
    if (cycle % (8 * PHASE) === 0) {
      const [leans, high] = [~this.runs(2), ~(this.runs() & ~this.runs(2))];
      this.leanings[at] = [leans & ~high, leans & high];
    }
    const [low, high] = this.leanings[at];
    const flips = cycle < RESET_CYCLES ? RESET_RUNS : this.runs(4);
    return (this.runs() & ~(low | high)) | (low & flips) | (high & ~flips);
  }

  private word(at: number, cycle: number): void {
    const bits = this.values[at];
    if (cycle % PHASE === 0) this.leanings[at] = [this.runs(), this.runs(2)];
    const [noisy, held] = this.leanings[at];
    const other = this.values[(this.runs() >>> 0) % this.values.length];
    const [copies, ones, top, sparse, small] = [this.runs(2), this.runs(), this.runs(2), this.runs(), this.runs()];
    const [keeps, lowBits] = [cycle ? held & ~this.runs(2) : 0, (this.runs() >>> 0) % bits.length];
    for (let bit = 0; bit < bits.length; bit++) {
      const base = (copies & other[bit % other.length]) ^ ones ^ (bit === bits.length - 1 ? top & ~copies : 0);
      const specks = (sparse & this.runs(4)) | (bit < Math.min(lowBits, 1 + (cycle % 5)) ? small & this.runs() : 0);
      const fresh = (noisy & this.runs()) | (~noisy & (base ^ specks));
      bits[bit] = (keeps & bits[bit]) | (~keeps & fresh);
    }
  }

  advance(cycle: number): void {
    this.values.forEach((bits, at) => {
      if (bits.length > 1) this.word(at, cycle);
      else if (bits.length) bits[0] = this.control(at, cycle);
    });
  }
}
