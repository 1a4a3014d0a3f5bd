/** Covers the boards of a sum's products with tiles, whose outputs join the sum's heap. */
import { getOrCreate, sumOf } from '../../collections.js';
import type { Product } from '../../extract/sum.js';
import type { DspModel } from '../../fabric/dsp.js';
import { asNet, wire } from '../../netlist/logic/fn.js';
import { pow2, signedDigits, trailingZeros } from '../../netlist/logic/integer.js';
import { constantValue, scaleTerms, type Word, wordTerms } from '../../netlist/logic/terms.js';
import { type HeapBuilder, partialSum } from '../heap/heap-builder.js';
import type { Planning } from '../plan/planners.js';
import { addBlocks } from './blocks.js';
import { addMultiples } from './constant.js';
import { addRecoded, partOf } from './rows.js';
import type { Multiple } from './sharing.js';
import { addSquare, isSquare } from './square.js';
import type { Style, Tile, Tiling } from './style.js';
import { solvedCover } from './tiling-ilp.js';
import { type Cover, DSP_TILE, sidesOf, Tiler } from './tiling.js';

export function asMultiple({ weight, a, b }: Product): Multiple | undefined {
  const [first, second] = [constantValue(a), constantValue(b)];
  if (second !== undefined) return { factor: weight * second, word: a };
  return first === undefined ? undefined : { factor: weight * first, word: b };
}

/** The part of a product that counts modulo 2^width, without the zeros at its operands' low ends. */
export function significantPart(product: Product, width: number): Product {
  const [x, y] = [product.a, product.b].map(({ bits }) =>
    Math.max(
      0,
      bits.findIndex((net) => net !== 0),
    ),
  );
  const room = Math.max(0, width - trailingZeros(product.weight) - x - y);
  return partOf(product, { a: [x, x + room], b: [y, y + room] });
}

/** The estimated cost, in heap bits, of a product with 0, 1, 2... blocks. */
export function costsByBlocks(product: Product, width: number, dsp: DspModel, most: number): number[] {
  const part = significantPart(product, width);
  const costs = new Tiler(dsp, most).boardCovers(...sidesOf(part)).map(({ cost }) => cost);
  const multiple = asMultiple(part);
  if (multiple) costs[0] = Math.min(costs[0], multiple.word.bits.length * signedDigits(multiple.factor, width).length);
  if (isSquare(part)) costs[0] /= 2;
  return costs;
}

const shiftedTiles = (tiles: readonly Tile[], { a: [x], b: [y] }: Omit<Tile, 'kind'>): Tile[] =>
  tiles.map(({ a, b, kind }) => ({ a: [a[0] + x, a[1] + x], b: [b[0] + y, b[1] + y], kind }));

const solved = new WeakMap<Planning, Map<string, Cover | undefined>>();

class Coverer {
  readonly multiples: Multiple[] = [];
  readonly blocks: Product[] = [];

  constructor(
    private readonly heap: HeapBuilder,
    private readonly style: Style,
  ) {}

  cover(product: Product, blocks: number): Tile[] {
    const [a, b] = sidesOf(product);
    if (!a.length || !b.length || !this.heap.counts(product.weight)) return [];
    if (blocks === 0) return this.inLuts(product);
    const half = Math.floor(Math.min(a.length, b.length) / 2);
    if (this.style.blocks === 'folded' && isSquare(product) && half) return this.folded(product, blocks);
    if (this.style.blocks === 'karatsuba' && blocks >= 3 && half && !a.signed && !b.signed)
      return this.karatsuba(product, blocks, half);
    return this.tiled(product, blocks);
  }

  private inLuts(product: Product): Tile[] {
    const [a, b] = sidesOf(product);
    const multiple = asMultiple(product);
    if (multiple) {
      this.multiples.push(multiple);
      return [{ a: [0, a.length], b: [0, b.length], kind: `constant, by ${this.style.constants}` }];
    }
    if (isSquare(product)) return addSquare(this.heap, product, this.style);
    if (b.length <= a.length !== this.style.swapped) return addRecoded(this.heap, product, this.style);
    return addRecoded(this.heap, { ...product, a: product.b, b: product.a }, this.style).map((tile) => ({
      ...tile,
      a: tile.b,
      b: tile.a,
    }));
  }

  private tiled(product: Product, blocks: number): Tile[] {
    const { target, planning } = this.heap.tree.context;
    const sides = sidesOf(product);
    let cover = new Tiler(target.dsp!, blocks).boardCovers(...sides).at(-1)!;
    if (planning.name === 'ilp') {
      if (!solved.has(planning)) solved.set(planning, new Map());
      const exact = getOrCreate(
        solved.get(planning)!,
        JSON.stringify([sides, blocks]),
        () => solvedCover(...sides, target.dsp!, blocks, planning.seconds()) ?? cover,
      );
      if (exact!.cost < cover.cost) cover = exact!;
    }
    return cover.tiles().flatMap((tile) => {
      const part = partOf(product, tile);
      if (tile.kind !== DSP_TILE) return shiftedTiles(this.cover(part, 0), tile);
      if (this.heap.counts(part.weight)) this.blocks.push({ ...part, pair: product.pair });
      return [tile];
    });
  }

  /** Two smaller squares, and the rectangle between them counted twice. */
  private folded(product: Product, blocks: number): Tile[] {
    const { length } = product.a.bits;
    const cut = Math.min(this.heap.tree.context.target.dsp!.unsigned[1], length >> 1);
    const [low, high] = [
      [0, cut],
      [cut, length],
    ] as const;
    let left = blocks;
    const { dsp } = this.heap.tree.context.target;
    const blocksFor = ({ a, b }: Tile): number =>
      Math.max(a[1] - a[0], b[1] - b[0]) > dsp!.signed[0] ? dsp!.larger!.blocks : 1;
    return [
      { a: high, b: low },
      { a: high, b: high },
      { a: low, b: low },
    ].flatMap((tile) => {
      const part = partOf(product, tile);
      const tiles = this.cover(tile.a === tile.b ? part : { ...part, weight: 2n * part.weight }, left);
      left -= sumOf(tiles, (own) => (own.kind === DSP_TILE ? blocksFor(own) : 0));
      return shiftedTiles(tiles, tile);
    });
  }

  /** The two cross products are (a0 + a1)(b0 + b1) less the other two, so three products do for four. */
  private karatsuba(product: Product, blocks: number, cut: number): Tile[] {
    const { heap } = this;
    const [a, b] = sidesOf(product);
    const tiles: Omit<Tile, 'kind'>[] = [
      { a: [0, cut], b: [0, cut] },
      { a: [cut, a.length], b: [cut, b.length] },
    ];
    const [low, high] = tiles.map((tile) => partOf(product, tile));
    const middle = product.weight << BigInt(cut);
    const [left, right] = (['a', 'b'] as const).map((side) => {
      const bits = [low[side], high[side]].flatMap((word) =>
        word.bits.map((net, place) => ({ weight: pow2(place), fn: wire(net) })),
      );
      const sum = partialSum(heap.tree, bits);
      const word: Word = {
        bits: [...new Array<number>(sum.shift).fill(0), ...sum.word.map(({ fn }) => asNet(heap.tree.onNet(fn))!)],
        signed: false,
      };
      return { ...sum, word, value: [low[side], high[side]].flatMap(wordTerms) };
    });
    heap.relyOn(left.fact, scaleTerms(wordTerms(right.word), middle << BigInt(left.shift)));
    heap.relyOn(right.fact, scaleTerms(left.value, middle << BigInt(right.shift)));
    const share = Math.floor(blocks / 3);
    this.tiled({ weight: middle, a: left.word, b: right.word }, blocks - 2 * share);
    const corners = [low, high].flatMap((part, at) =>
      shiftedTiles(this.tiled({ ...part, weight: part.weight - middle }, share), tiles[at]),
    );
    const cross: Tile[] = [
      { a: tiles[0].a, b: tiles[1].b, kind: 'Karatsuba' },
      { a: tiles[1].a, b: tiles[0].b, kind: 'Karatsuba' },
    ];
    return [...corners, ...cross];
  }
}

/** `blocks` gives the DSP blocks that each product may use. */
export function addProducts(
  heap: HeapBuilder,
  products: readonly Product[],
  style: Style,
  blocks: (product: Product) => number,
): Tiling[] {
  const coverer = new Coverer(heap, style);
  const tilings = products.map((product): Tiling => {
    const part = { ...significantPart(product, heap.width), pair: product.pair };
    return { widths: [part.a.bits.length, part.b.bits.length], tiles: coverer.cover(part, blocks(product)) };
  });
  addMultiples(heap, coverer.multiples, style.constants);
  if (coverer.blocks.length) addBlocks(heap, heap.tree.context.target.dsp!, coverer.blocks, style.chain);
  return tilings;
}
