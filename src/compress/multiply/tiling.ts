/** Where DSP blocks go on a product's board. What they leave is rectangles for LUT tiles. */
import { getOrCreate, range } from '../../collections.js';
import type { Product } from '../../extract/sum.js';
import { type DspModel, fitsPort } from '../../fabric/dsp.js';
import type { Tile } from './style.js';
import { TILING } from './tuning.js';

export const DSP_TILE = 'DSP';

/** A way to cover a rectangle, with its estimated cost in heap bits. */
export interface Cover {
  readonly cost: number;
  readonly tiles: () => Tile[];
}

/** One side of a rectangle; `signed` if it holds the operand's sign bit. */
export interface Side {
  readonly length: number;
  readonly signed: boolean;
}

export const sidesOf = ({ a, b }: Product): [Side, Side] =>
  [a, b].map(({ bits, signed }) => ({ length: bits.length, signed })) as [Side, Side];

export const fitsBlock = (dsp: DspModel, a: Side, b: Side): boolean =>
  [0, 1].some((port) => fitsPort(dsp, a, port) && fitsPort(dsp, b, 1 - port));

/** A LUT tile costs about as much per square as removing one heap bit does, and somewhat more at its edges. */
export const lutCost = (a: number, b: number): number =>
  a && b ? TILING.lutSquare * a * b + Math.min(a, b) + Math.max(a, b) / 2 : 0;
export const blockCost = (a: number, b: number): number => TILING.blockOutput * (a + b);

const moved = (tiles: Tile[], x: number, y: number): Tile[] =>
  tiles.map(({ a, b, kind }) => ({ a: [a[0] + x, a[1] + x], b: [b[0] + y, b[1] + y], kind }));

/** The best covers of two rectangles together, for each number of blocks. */
function joined(first: readonly Cover[], second: readonly Cover[], x: number, y: number, most: number): Cover[] {
  const best: Cover[] = [];
  first.forEach((one, i) => {
    for (let j = 0; j < second.length && i + j <= most; j++) {
      const cost = one.cost + second[j].cost;
      if (!best[i + j] || cost < best[i + j].cost)
        best[i + j] = { cost, tiles: () => [...one.tiles(), ...moved(second[j].tiles(), x, y)] };
    }
  });
  return best;
}

/** Sides longer than this many blocks are cut in one way only. */
const FINELY_CUT = 4;

export class Tiler {
  private readonly known = new Map<string, Cover[]>();

  constructor(
    private readonly dsp: DspModel,
    private readonly most: number,
  ) {}

  private cutsOf({ length, signed }: Side): number[] {
    const { unsigned } = this.dsp;
    if (length > FINELY_CUT * unsigned[0])
      return [unsigned[0] * unsigned[1] < length ? unsigned[0] * unsigned[1] : FINELY_CUT * unsigned[1]];
    // A block without a signed mode takes all but the sign bit.
    const fromTop = signed ? this.dsp.signed.map((size) => length - Math.max(size, 1)) : [];
    return [...new Set([...unsigned, ...fromTop])].filter((cut) => cut > 0 && cut < length);
  }

  /** Entry k uses at most k blocks. */
  private covers(a: Side, b: Side): Cover[] {
    return getOrCreate(this.known, `${a.length} ${a.signed} ${b.length} ${b.signed}`, () => {
      const whole = (kind: string, cost: number): Cover => ({
        cost,
        tiles: () => [{ a: [0, a.length], b: [0, b.length], kind }],
      });
      const best = [whole('LUT', lutCost(a.length, b.length))];
      if (fitsBlock(this.dsp, a, b)) return improved(best, [best[0], whole(DSP_TILE, blockCost(a.length, b.length))]);
      const { larger } = this.dsp;
      if (larger && larger.blocks <= this.most && Math.max(a.length, b.length) <= larger.width)
        improved(best, [...range(larger.blocks).map(() => best[0]), whole(DSP_TILE, blockCost(a.length, b.length))]);
      for (const cut of this.cutsOf(a))
        improved(best, joined(this.covers(part(a, 0, cut), b), this.covers(part(a, cut), b), cut, 0, this.most));
      for (const cut of this.cutsOf(b))
        improved(best, joined(this.covers(a, part(b, 0, cut)), this.covers(a, part(b, cut)), 0, cut, this.most));
      return best;
    });
  }

  /** The best cover for each number of blocks: by straight cuts, or as four rectangles turning round a fifth. */
  boardCovers(a: Side, b: Side): Cover[] {
    const best = [...this.covers(a, b)];
    const [long, short] = this.dsp.unsigned;
    const arms =
      long === short || Math.max(a.length, b.length) > FINELY_CUT * long
        ? []
        : [
            [short, long],
            [long, 2 * short],
            [short, 2 * short],
            [2 * short, 2 * long],
          ];
    for (const [near, far] of arms.filter(([, reach]) => reach < Math.min(a.length, b.length))) {
      const pieces = [
        [0, far, 0, near],
        [far, a.length, 0, far],
        [near, a.length, far, b.length],
        [0, near, near, b.length],
        [near, far, near, far],
      ];
      const nothing: Cover[] = [{ cost: 0, tiles: () => [] }];
      improved(
        best,
        pieces.reduce(
          (so, [x, toX, y, toY]) => joined(so, this.covers(part(a, x, toX), part(b, y, toY)), x, y, this.most),
          nothing,
        ),
      );
    }
    return best.slice(0, this.most + 1);
  }
}

export const part = (side: Side, from: number, to = side.length): Side => ({
  length: to - from,
  signed: side.signed && to === side.length,
});

/** Takes over whatever is cheaper, and keeps more blocks from ever costing more. */
function improved(best: Cover[], others: readonly Cover[]): Cover[] {
  for (const count of range(Math.max(best.length, others.length))) {
    const options = [best[count - 1], best[count], others[count]].filter(Boolean);
    best[count] = options.reduce((a, b) => (b.cost < a.cost ? b : a));
  }
  return best;
}
