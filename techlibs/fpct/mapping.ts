/**
 * Maps a heap to blocks as in section 5.2 of the paper: GPCs cover the columns and form chains, and the chains are
 * packed into blocks. What they give is the next level's heap, until one chain takes all and adds it up.
 */
import { append, chunks, maxOf } from '../../src/collections.js';
import type { Shape, ShapeBit } from '../../src/fabric/plan.js';
import { type Chain, cover, outputsOf, type Slice, type Surroundings, timedChain } from './chains.js';
import { SLICES_IN_BLOCK } from './slice.js';

/** How the levels before the last are built. */
export interface Strategy {
  /** Whether they use their adders, which halves their outputs and takes longer. */
  readonly adds: boolean;
  /** Whether they cover only the columns that one chain could not take. The other bits pass them by. */
  readonly sparing: boolean;
}

/** The first is the paper's. */
export const STRATEGIES: readonly Strategy[] = [false, true].flatMap((sparing) =>
  [false, true].map((adds) => ({ adds, sparing })),
);

/** A level leaves about an eighth of a column, so the highest heap needs far fewer. */
const MOST_LEVELS = 16;

export interface Mapping {
  /** Each after those that it reads. */
  readonly chains: readonly Chain[];
  /** The slices of each block. A chain that runs over a block's end goes on in the next one. */
  readonly blocks: readonly (readonly Slice[])[];
  readonly results: readonly (ShapeBit | undefined)[];
  readonly delay: number;
}

const heightsOf = (heap: Shape): number[] => heap.map(({ length }) => length);

/** The last chain starts where the first two bits meet. */
const lastChainStart = (heights: readonly number[]): number => heights.findIndex((height) => height > 1);

/** For each column, whether a single chain would leave bits of it. */
function overflows(heights: readonly number[]): boolean[] {
  const [left, from] = [[...heights], lastChainStart(heights)];
  if (from < 0) return [];
  cover(left, from, left.length - 1);
  return left.map((height, column) => column >= from && height > 0);
}

/** First fit, longest first. Only chains of one level share a block, so that no block feeds itself. */
function packed(level: readonly Chain[]): Slice[][] {
  const blocks: Slice[][] = [];
  for (const chain of level.toSorted((a, b) => b.length - a.length)) {
    const roomy = blocks.find(({ length }) => length + chain.length <= SLICES_IN_BLOCK);
    if (roomy) roomy.push(...chain);
    else append(blocks, chunks(chain, SLICES_IN_BLOCK));
  }
  return blocks;
}

/** One level of chains, while it is being filled. */
class Level {
  readonly chains: Chain[] = [];
  /** The bits that no chain has taken, the earliest last, and those that the chains give. */
  private readonly left: ShapeBit[][];
  private readonly given: ShapeBit[][];

  constructor(
    heap: Shape,
    private readonly around: Surroundings,
  ) {
    this.left = heap.map((bits) => bits.toSorted((a, b) => b.time - a.time));
    this.given = heap.map(() => []);
  }

  get heap(): Shape {
    return this.left.map((bits, column) => [...bits, ...this.given[column]]);
  }

  /** False if the chain fits no pipeline stage. */
  addChain(from: number, to: number, adds: boolean): boolean {
    const gpcs = cover(heightsOf(this.left), from, to).map((gpc) => ({
      ...gpc,
      inputs: gpc.ranks.map((rank) => this.left[gpc.column + rank].pop()!),
    }));
    const chain = timedChain(gpcs, adds, this.around);
    if (!chain) return false;
    this.chains.push(chain);
    for (const [column, bit] of chain.flatMap(outputsOf)) this.given[column].push(bit);
    return true;
  }

  /** Adds chains for as long as a column has more bits than one more chain would give back. */
  fill({ adds, sparing }: Strategy): boolean {
    for (;;) {
      const heights = heightsOf(this.left);
      const tooHigh = sparing && overflows(heights.map((height, column) => height + this.given[column].length));
      const wanted = heights.map((height, column) => height > (adds ? 1 : 2) && (!tooHigh || tooHigh[column]));
      if (!wanted.includes(true)) return true;
      if (!this.addChain(wanted.indexOf(true), wanted.lastIndexOf(true), adds)) return false;
    }
  }
}

/** Undefined if a chain fits no pipeline stage. */
export function mapHeap(shape: Shape, strategy: Strategy, around: Surroundings): Mapping | undefined {
  const levels: Chain[][] = [];
  let heap = shape;
  for (let heights = heightsOf(heap); lastChainStart(heights) >= 0; heights = heightsOf(heap)) {
    const level = new Level(heap, around);
    const fits = overflows(heights).includes(true)
      ? level.fill(strategy)
      : level.addChain(lastChainStart(heights), heights.length - 1, true);
    if (!fits || levels.push(level.chains) > MOST_LEVELS) return undefined;
    heap = level.heap;
  }
  return {
    chains: levels.flat(),
    blocks: levels.flatMap(packed),
    results: heap.map((bits) => bits.at(0)),
    delay: maxOf(heap.flat(), ({ time }) => time),
  };
}
