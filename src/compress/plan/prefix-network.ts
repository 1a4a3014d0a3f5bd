/**
 * The carry network of a parallel-prefix adder, in numbers only. Its leaves are the carry in and then the positions.
 * Each carry is formed with the fewest spans that have it on time, so the network lies between Sklansky's, which is the
 * fastest, and Brent and Kung's, which is the smallest.
 */
import { chunks, getOrCreate, maxOf, minBy, range, sumOf } from '../../collections.js';
import type { LutModel } from '../../fabric/lut.js';

/** The leaves from `from` up to `to`: whether they generate a carry, and whether they propagate one. From leaf 0 it is a carry. */
export interface Span {
  readonly from: number;
  readonly to: number;
  readonly time: number;
  /** The LUT pins that it takes to read it. */
  readonly pins: number;
  /** The shorter spans that it joins, the lowest first. */
  readonly parts: readonly Span[];
}

export interface Position {
  readonly carry: Span;
  /** Whether the sum's LUT forms the carry itself, and whether the operands' parity then needs a LUT before it. */
  readonly absorbsCarry: boolean;
  readonly hasHalfSum: boolean;
  /** The spans that both its carries follow from, together with its operands. */
  readonly basis: readonly Span[];
  readonly time: number;
}

export interface Network {
  readonly positions: readonly Position[];
  readonly area: number;
}

export type Leaf = Pick<Span, 'time' | 'pins'>;

/** In ns. */
const ROUNDING = 1e-6;

const pinsOf = (spans: readonly Span[]): number => sumOf(spans, ({ pins }) => pins);
const timeOf = (spans: readonly Span[]): number => maxOf(spans, ({ time }) => time);

export class PrefixTree {
  private readonly leaves: Span[];
  /** For each position: the fewest spans of the tree that cover the leaves below it. */
  readonly bases: Span[][];
  /** For each position: the ways to its carry, the cheapest first. Each is a lower carry and the spans above that. */
  private readonly ways: { readonly lower: number; readonly above: Span[]; readonly time: number }[][] = [];
  private readonly earliest: number[] = [];

  /** `radix` is the most spans that one LUT joins. */
  constructor(
    leaves: readonly Leaf[],
    private readonly lut: LutModel,
    private readonly radix: number,
  ) {
    this.leaves = leaves.map((leaf, from) => ({ ...leaf, from, to: from + 1, parts: [] }));
    const root = this.treeOver(this.leaves.slice(0, -1));
    const cover = (span: Span, end: number): Span[] =>
      span.to <= end ? [span] : span.from < end ? span.parts.flatMap((part) => cover(part, end)) : [];
    this.bases = range(leaves.length - 1).map((position) => cover(root, position + 1));
    for (const basis of this.bases) this.addWays(basis);
  }

  /** When the last sum bit comes at the best. */
  get leastDelay(): number {
    return maxOf(this.bases.keys(), (at) => this.earliest[at] + (this.ways[at].length ? 0 : this.lut.delay));
  }

  private joined(parts: readonly Span[]): Span {
    if (parts.length === 1) return parts[0];
    const { from } = parts[0];
    return { from, to: parts.at(-1)!.to, time: timeOf(parts) + this.lut.delay, pins: from ? 2 : 1, parts };
  }

  /** Level by level it joins the neighbours that are ready, so a late leaf goes through few levels. */
  private treeOver(leaves: readonly Span[]): Span {
    let spans = leaves;
    const { delay } = this.lut;
    for (let now = minBy(leaves, ({ time }) => time)!.time + delay / 2; spans.length > 1; now += delay) {
      const runs: Span[][] = [];
      spans.forEach((span, at) => {
        if (at && Math.max(span.time, spans[at - 1].time) <= now) runs.at(-1)!.push(span);
        else runs.push([span]);
      });
      spans = runs.flatMap((run) => chunks(run, this.radix).map((parts) => this.joined(parts)));
    }
    return spans[0];
  }

  private addWays(basis: readonly Span[]): void {
    const ways: (typeof this.ways)[0] = [];
    let above: Span[] = [];
    for (const span of basis.slice(1).reverse()) {
      const lower = span.from - 1;
      const spans = [span, ...above];
      const onOneLut = spans.length < this.radix ? spans : [this.joined(spans)];
      ways.push({ lower, above: onOneLut, time: Math.max(this.earliest[lower], timeOf(onOneLut)) + this.lut.delay });
      above = onOneLut;
    }
    this.ways.push(ways);
    this.earliest.push(minBy(ways, ({ time }) => time)?.time ?? basis[0].time);
  }

  /** The network whose sums come by `due`, which is no less than `leastDelay`. */
  network(due: number): Network {
    const { lut, bases, leaves } = this;
    const sharedBy = new Map<number, number>();
    const chosen = new Map<number, (typeof this.ways)[0][0]>();
    for (let at = bases.length - 1; at >= 0; at--) {
      const own = sharedBy.get(at) ?? due;
      const way = this.ways[at].find(({ time }) => time <= own + ROUNDING);
      if (!way) continue;
      chosen.set(at, way);
      sharedBy.set(way.lower, Math.min(sharedBy.get(way.lower) ?? Infinity, own - lut.delay));
    }

    const positions: Position[] = [];
    const areas = new Map<Span, number>();
    const count = (span: Span): void => {
      if (span.parts.length) getOrCreate(areas, span, () => (span.parts.forEach(count), this.areaOf(span)));
    };
    bases.forEach((basis, at) => {
      const [way, operands] = [chosen.get(at), leaves[at + 1]];
      const carry = way ? this.joined([positions[way.lower].carry, ...way.above]) : basis[0];
      const absorbsCarry = way !== undefined && !sharedBy.has(at);
      const read = absorbsCarry ? carry.parts : [carry];
      const hasHalfSum = pinsOf(read) + operands.pins > lut.inputs;
      read.forEach(count);
      areas.set(operands, lut.cost(pinsOf(read) + (hasHalfSum ? 1 : operands.pins)) + (hasHalfSum ? lut.cost(2) : 0));
      const time = Math.max(timeOf(read), operands.time + (hasHalfSum ? lut.delay : 0)) + lut.delay;
      positions.push({ carry, absorbsCarry, hasHalfSum, basis, time });
    });
    return { positions, area: sumOf(areas.values(), (area) => area) };
  }

  private areaOf({ from, parts }: Span): number {
    const propagates = sumOf(parts, (part) => (part.parts.length ? 1 : part.pins));
    return this.lut.cost(pinsOf(parts)) + (from ? this.lut.cost(propagates) : 0);
  }
}
