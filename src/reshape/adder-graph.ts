/**
 * The adders that the rows of a constant matrix can share. Pairs of signed digits that occur more than once become adders,
 * the most valuable first. Before that, columns with equal or opposite factors may be joined, as in a butterfly.
 */
import { getOrCreate, minBy, sumOf } from '../collections.js';
import { abs, signedDigits, trailingZeros } from '../netlist/logic/integer.js';

/** Set by hand, on constant matrices. */
const SHARING = {
  /** Sharing pays for its adders with depth, so it is tried with each of these limits on it. */
  depths: [2, 3, 5],
  /** The share of the cost that one more level must save. */
  levelPrice: 0.15,
  /** In sites for each bit, of a value that must also be had as its complement. */
  inversionCost: 0.6,
  /** In bits, to choose among pairs: the price of a subtraction, and of each level before the pair. */
  subtraction: 2,
  depthPrice: 0.5,
};

/** A shifted copy of a value: the inputs come first, then the adders' results. */
export interface Copy {
  readonly value: number;
  readonly shift: number;
  readonly negative: boolean;
}

export interface AdderGraph {
  readonly adders: readonly (readonly [Copy, Copy])[];
  /** What is left of each row. */
  readonly rows: readonly (readonly Copy[])[];
  /** In bits that are added, with sharing and without. */
  readonly cost: number;
  readonly plainCost: number;
}

export interface MatrixRow {
  readonly width: number;
  readonly factors: readonly bigint[];
}

class Sharing {
  readonly adders: [Copy, Copy][] = [];
  readonly widths: number[];
  private readonly depths: number[];
  rows: Copy[][] = [];

  constructor(
    widths: readonly number[],
    private readonly matrix: readonly MatrixRow[],
    private readonly mostDepth: number,
  ) {
    this.widths = [...widths];
    this.depths = widths.map(() => 0);
  }

  get depth(): number {
    return Math.max(...this.depths);
  }

  private widthOf(low: Copy, high: Copy): number {
    return Math.max(this.widths[low.value] + low.shift, this.widths[high.value] + high.shift) + 1;
  }

  /** Below the higher operand's shift an adder only passes bits on. */
  private adderCost(low: Copy, high: Copy): number {
    return this.widthOf(low, high) - Math.max(low.shift, high.shift);
  }

  private add(low: Copy, high: Copy): number {
    this.adders.push([low, high]);
    this.depths.push(1 + Math.max(this.depths[low.value], this.depths[high.value]));
    return this.widths.push(this.widthOf(low, high)) - 1;
  }

  /** Joins two columns wherever their factors differ by a sign and a shift alone, the pair that saves most digits first. */
  joinColumns(): bigint[][] {
    const factors = this.matrix.map((row) => [...row.factors]);
    for (;;) {
      const gains = new Map<string, { pair: [Copy, Copy]; rows: number[]; saved: number }>();
      factors.forEach((row, at) => {
        const used = [...row.keys()].filter((column) => row[column] !== 0n && this.depths[column] < this.mostDepth);
        for (const [a, b] of used.flatMap((first) =>
          used.flatMap((second) => (first < second ? [[first, second]] : [])),
        )) {
          const apart = trailingZeros(row[b]) - trailingZeros(row[a]);
          if (abs(row[a]) << BigInt(apart) !== abs(row[b]) || Math.abs(apart) > 2) continue;
          const pair: [Copy, Copy] = [
            { value: a, shift: Math.max(0, -apart), negative: false },
            { value: b, shift: Math.max(0, apart), negative: row[a] < 0n !== row[b] < 0n },
          ];
          const gain = getOrCreate(gains, JSON.stringify(pair), () => ({ pair, rows: [], saved: -1 }));
          gain.rows.push(at);
          gain.saved += signedDigits(row[a], Infinity).length;
        }
      });
      const best = minBy(gains.values(), ({ saved, pair }) => (pair[0].shift + pair[1].shift) / 4 - saved);
      if (!best || best.saved < 2) return factors;
      const [low, high] = best.pair;
      const value = this.add(low, high);
      factors.forEach((row, at) => {
        row[value] = best.rows.includes(at) ? row[low.value] >> BigInt(low.shift) : 0n;
        if (row[value]) row[low.value] = row[high.value] = 0n;
      });
    }
  }

  setRows(factors: readonly (readonly bigint[])[]): this {
    this.rows = factors.map((row, at) =>
      row.flatMap((factor, value) =>
        signedDigits(factor, this.matrix[at].width).map(({ place, negative }) => ({ value, shift: place, negative })),
      ),
    );
    return this;
  }

  /** For each adder that could be formed, the pairs that it could replace, no copy in two of them. */
  private patterns(): Map<number, [Copy, Copy][]> {
    const patterns = new Map<number, [Copy, Copy][]>();
    for (const row of this.rows) {
      const open = row
        .filter(({ value }) => this.depths[value] < this.mostDepth)
        .sort((a, b) => a.shift - b.shift || a.value - b.value);
      open.forEach((low, at) => {
        for (
          let next = at + 1;
          next < open.length && open[next].shift - low.shift < Math.min(64, this.widths[low.value]);
          next++
        ) {
          const high = open[next];
          const key =
            ((low.value * this.widths.length + high.value) * 64 + high.shift - low.shift) * 2 +
            Number(low.negative !== high.negative);
          const pairs = getOrCreate(patterns, key, () => []);
          if (low.value !== high.value || !pairs.some((pair) => pair.includes(low))) pairs.push([low, high]);
        }
      });
    }
    return patterns;
  }

  private operandsOf([low, high]: readonly Copy[]): [Copy, Copy] {
    return [
      { value: low.value, shift: 0, negative: false },
      { value: high.value, shift: high.shift - low.shift, negative: low.negative !== high.negative },
    ];
  }

  /** Bits that leave the rows, less those of the adder. */
  private saving(pairs: readonly (readonly Copy[])[]): number {
    const [low, high] = this.operandsOf(pairs[0]);
    const each = this.widths[low.value] + this.widths[high.value] - this.widthOf(low, high);
    return (
      pairs.length * (each + 1) -
      this.adderCost(low, high) -
      (high.negative ? SHARING.subtraction : 0) -
      SHARING.depthPrice * Math.max(this.depths[low.value], this.depths[high.value])
    );
  }

  sharePairs(): this {
    for (;;) {
      const pairs = minBy(
        [...this.patterns().values()].filter(({ length }) => length > 1),
        (some) => -this.saving(some),
      );
      if (!pairs || this.saving(pairs) <= 0) return this;
      const [low, high] = this.operandsOf(pairs[0]);
      // A difference is formed the way round in which most rows add it.
      const isTurned = high.negative && 2 * pairs.filter(([first]) => first.negative).length > pairs.length;
      const value = isTurned ? this.add({ ...low, negative: true }, { ...high, negative: false }) : this.add(low, high);
      const [firsts, seconds] = [0, 1].map((side) => new Set(pairs.map((pair) => pair[side])));
      this.rows = this.rows.map((row) =>
        row.flatMap((copy) =>
          seconds.has(copy)
            ? []
            : [firsts.has(copy) ? { value, shift: copy.shift, negative: copy.negative !== isTurned } : copy],
        ),
      );
    }
  }

  get cost(): number {
    const inverted = new Set(
      [...this.adders.flat(), ...this.rows.flat()].flatMap(({ value, negative }) => (negative ? [value] : [])),
    );
    const rows = sumOf(this.rows.entries(), ([at, row]) => {
      const lengths = row.map(({ value, shift }) => Math.min(this.widths[value], this.matrix[at].width - shift));
      return sumOf(lengths, (length) => length + 1) - Math.max(0, ...lengths);
    });
    return (
      rows +
      sumOf(this.adders, ([low, high]) => this.adderCost(low, high)) +
      SHARING.inversionCost * sumOf(inverted, (value) => this.widths[value])
    );
  }
}

export function shareAdders(widths: readonly number[], matrix: readonly MatrixRow[]): AdderGraph {
  const factors = matrix.map((row) => row.factors);
  const tries = SHARING.depths.flatMap((depth) =>
    [false, true].map((joins) => {
      const sharing = new Sharing(widths, matrix, depth);
      return sharing.setRows(joins ? sharing.joinColumns() : factors).sharePairs();
    }),
  );
  const { adders, rows, cost } = minBy(tries, (one) => one.cost * (1 + SHARING.levelPrice * one.depth))!;
  return { adders, rows, cost, plainCost: new Sharing(widths, matrix, 0).setRows(factors).cost };
}
