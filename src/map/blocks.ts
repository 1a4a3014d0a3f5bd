/** A design's DSP blocks: how many may be used, and which products get them. */
import { allocateBlocks, claimsOf, type Grant } from '../blocks/budget.js';
import { sumOf } from '../collections.js';
import { instanceCounts } from '../netlist/hierarchy.js';
import type { Cell, Design } from '../netlist/types.js';
import { isOwedBlocks, stockBlocksOf } from '../stock/blocks.js';
import { Recognition } from '../sum/recognition.js';
import type { Product } from '../sum/sum.js';
import type { MapOptions } from './options.js';

type Recognitions = ReadonlyMap<string, Recognition>;

export class BlockBudget {
  /** The blocks to spend, over all instances. Without a budget, the products that stay for the stock flow share them. */
  readonly size: number;
  private readonly instances: ReadonlyMap<string, number>;

  constructor(
    private readonly design: Design,
    given: Recognitions,
    private readonly options: MapOptions,
  ) {
    this.instances = instanceCounts(design);
    const { target, dsp } = options;
    this.size = target.dsp ? Math.max(0, dsp === undefined ? this.likeStockFlow(given) : dsp - this.inUse()) : 0;
  }

  /** The blocks that the stock flow would give to these cells of each module. */
  private stockBlocks<T>(modules: Iterable<[string, T]>, cellsOf: (module: T) => Iterable<Cell>): number {
    return sumOf(
      modules,
      ([name, module]) =>
        this.instances.get(name)! * sumOf(cellsOf(module), (cell) => stockBlocksOf(cell, this.options.target)),
    );
  }

  private likeStockFlow(given: Recognitions): number {
    const others = Object.entries(this.design.modules).filter(([name]) => !given.has(name));
    const elsewhere = this.inUse() + this.stockBlocks(others, ({ cells }) => Object.values(cells ?? {}));
    return Math.min(
      this.stockBlocks(given, ({ original }) => original.graph.cells),
      (this.options.target.sharedBlocks?.most ?? Infinity) - elsewhere,
    );
  }

  private inUse(): number {
    const { is, blocksOf = (cell) => Number(is(cell)) } = this.options.target.dsp!;
    return sumOf(
      Object.entries(this.design.modules),
      ([name, { cells }]) => this.instances.get(name)! * sumOf(Object.values(cells ?? {}), blocksOf),
    );
  }

  grant(recognitions: Recognitions): Map<Product, Grant> {
    const { target, retime, rowsOnly } = this.options;
    const left = Math.floor(this.size - this.stockBlocks(recognitions, ({ excluded }) => excluded.keys()));
    if (left <= 0) return new Map();
    const claims = [...recognitions].flatMap(([name, recognition]) =>
      claimsOf(name, recognition, this.instances.get(name)!, (cell) => isOwedBlocks(cell, target)),
    );
    return allocateBlocks(claims, target.dsp!, left, !retime && !rowsOnly);
  }
}
