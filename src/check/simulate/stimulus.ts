/** Input vectors, 32 at a time: corners, extremes of the sums, and noise of several densities. */
import type { Cell } from '../../netlist/cell.js';
import type { Net } from '../../netlist/logic/fn.js';
import { parameterValue } from './cells.js';
import type { Bench, Machine } from './machine.js';
import type { Bits } from './words.js';

/** For each arithmetic cell, how its result moves with A and with B. 0 is either way. */
const SLOPES: Readonly<Record<string, readonly number[]>> = {
  $add: [1, 1],
  $sub: [1, -1],
  $neg: [-1],
  $mul: [0, 0],
  $alu: [1, 0],
  $lt: [1, -1],
  $le: [1, -1],
  $gt: [-1, 1],
  $ge: [-1, 1],
};

const LEAST_WIDTH_FOR_RUNS = 8;

/** For some nets, the lanes in which they should be high. A `Map` of a large design's nets is ten times slower. */
class Wishes {
  private readonly lanes: Int32Array;
  private readonly isSet: Uint8Array;

  constructor(netCount: number) {
    [this.lanes, this.isSet] = [new Int32Array(netCount), new Uint8Array(netCount)];
  }

  get(bit: Net): number | undefined {
    return bit > 1 && this.isSet[bit] ? this.lanes[bit] : undefined;
  }

  set(bit: Net, lanes: number): void {
    if (bit <= 1) return;
    this.lanes[bit] = lanes;
    this.isSet[bit] = 1;
  }
}

export class Stimulus {
  /** A 32-bit xorshift with a fixed seed, so that runs repeat. */
  private seed = 0x2545f491;
  /** For each one-bit source: the lanes in which it keeps to one level, that level, and where it still may stray. */
  private readonly habits = new Map<Bits, readonly [steady: number, level: number, strays: number]>();

  constructor(private readonly bench: Bench) {}

  noise(): number {
    this.seed ^= this.seed << 13;
    this.seed ^= this.seed >>> 17;
    return (this.seed ^= this.seed << 5);
  }

  /** Each bit is 1 with a chance of 2^-power. */
  sparse(power: number): number {
    return power > 1 ? this.noise() & this.sparse(power - 1) : this.noise();
  }

  /**
   * In each lane a word is uniform, sparse or dense, or all zeros, all ones or a signed extreme. Or else it is made of
   * runs of zeros, ones and noise, since arithmetic often treats the fields of a word apart.
   */
  private setWord(word: Bits, common: number): void {
    const [skewed, corner, inverted, atTop] = [this.noise(), this.noise(), this.noise(), this.noise()];
    const inRuns = word.length >= LEAST_WIDTH_FOR_RUNS ? ~skewed & this.noise() : 0;
    let [isSteady, level] = [0, 0];
    word.forEach((source, place) => {
      if (inRuns) {
        const isNearEnd = place < 2 || place === word.length - 1;
        const starts = isNearEnd ? this.noise() : this.sparse(4);
        isSteady = (isSteady & ~starts) | (starts & inRuns & ~this.sparse(2));
        level ^= starts & this.noise();
      }
      const plain = (corner & (place === word.length - 1 ? atTop : 0)) | (~corner & this.sparse(3));
      const own = (skewed & (plain ^ inverted)) | (isSteady & level) | (~skewed & ~isSteady & this.noise());
      // In two lanes all words go the same way.
      this.bench.logic.set(source, (own & ~3) | (common & 3));
    });
  }

  mixed(): void {
    const common = 1 | (this.sparse(5) & 2);
    for (const word of this.bench.sources.values()) {
      const habit = this.habits.get(word);
      if (!habit) this.setWord(word, common);
      else
        this.bench.logic.set(
          word[0],
          (habit[0] & (habit[1] ^ (habit[2] & this.sparse(4)))) | (~habit[0] & this.noise()),
        );
    }
  }

  /** Puts the registers into their first cycle. A pipeline fills only where its clock, enable and reset hold still. */
  restart(): void {
    const { logic, sources, states } = this.bench;
    for (const { held, initial } of states) logic.set(held, initial === undefined ? this.noise() : -initial);
    for (const word of states.length ? sources.values() : [])
      if (word.length === 1) this.habits.set(word, [~this.sparse(3), this.noise(), this.noise()]);
  }

  private passBack(cell: Cell, wishes: Wishes): void {
    const [Y, A, B] = [cell.bits('Y'), cell.bits('A'), cell.bits('B')];
    const slopes = SLOPES[cell.type];
    const goal = wishes.get(Y[0]) ?? this.noise();
    [A, B].forEach((bits, side) => {
      const signed = parameterValue(cell, side ? 'B_SIGNED' : 'A_SIGNED') > 0;
      const rises = slopes?.[side] ? goal ^ (slopes[side] >> 1) : this.noise();
      bits.forEach((bit, place) => {
        const isSign = place > 0 && (bit === bits[place - 1] || (signed && place === bits.length - 1));
        const wish = slopes ? (isSign ? ~rises : rises) : wishes.get(Y[place % Y.length]);
        if (wish !== undefined) wishes.set(bit, cell.op === 'not' ? ~wish : wish);
      });
    });
  }

  /**
   * Gives a step that drives each sum to its least or greatest value, or near it: a wrong bound shows nowhere else.
   * `depth` is the most registers in a row that the wish must go back through.
   */
  extremes(machine: Machine, depth = 0): () => void {
    const wishes = new Wishes(machine.netCount);
    for (let cycle = 0; cycle <= depth; cycle++) {
      for (const [output, input] of cycle ? machine.clocked : [])
        if (wishes.get(output) !== undefined) wishes.set(input, wishes.get(output)!);
      for (const cell of machine.built.toReversed()) this.passBack(cell, wishes);
    }
    return () => {
      for (const [net, source] of machine.sources) {
        const wish = wishes.get(net);
        if (wish !== undefined) this.bench.logic.set(source, wish ^ (this.sparse(4) & 0xff000000));
      }
    };
  }
}
