/** A design's DSP blocks: how many may be used, and which products get them. */
import { sumOf } from '../../collections.js';
import type { Extraction } from '../../extract/extraction.js';
import { blocksToFill, isOwedBlocks, stockBlocksOf } from '../../extract/stock-blocks.js';
import type { Product } from '../../extract/sum.js';
import type { Cell } from '../../netlist/cell.js';
import { instanceCounts } from '../../netlist/hierarchy.js';
import type { Design } from '../../netlist/module.js';
import type { MapOptions } from '../options.js';
import { allocateBlocks, claimsOf, type Grant } from './allot.js';

export class BlockBudget {
  /** The blocks to spend, over all instances. Without a budget, the products that stay for the stock flow share them. */
  readonly size: number;
  /** Those of them that are set up already. */
  spent = 0;
  private readonly instances: ReadonlyMap<string, number>;

  constructor(
    private readonly design: Design,
    names: ReadonlySet<string>,
    private readonly options: MapOptions,
  ) {
    this.instances = instanceCounts(design);
    const { target, dsp } = options;
    this.size = target.dsp ? Math.max(0, dsp === undefined ? this.likeStockFlow(names) : dsp - this.inUse()) : 0;
  }

  /** The blocks that the stock flow would give to these cells of each module. */
  private stockBlocks<T>(modules: Iterable<[string, T]>, cellsOf: (module: T) => Iterable<Cell>): number {
    return sumOf(
      modules,
      ([name, module]) =>
        this.instances.get(name)! * sumOf(cellsOf(module), (cell) => stockBlocksOf(cell, this.options.target)),
    );
  }

  private likeStockFlow(names: ReadonlySet<string>): number {
    const blocksIn = (isOurs: boolean): number =>
      this.stockBlocks(
        Object.entries(this.design.modules).filter(([name]) => names.has(name) === isOurs),
        ({ cells }) => cells,
      );
    return Math.min(
      blocksIn(true),
      (this.options.target.stock.sharedBlocks?.most ?? Infinity) - this.inUse() - blocksIn(false),
    );
  }

  private inUse(): number {
    const { is, blocksOf = (cell) => Number(is(cell)) } = this.options.target.dsp!;
    return sumOf(
      Object.entries(this.design.modules),
      ([name, { cells }]) => this.instances.get(name)! * sumOf(cells, blocksOf),
    );
  }

  /** Whether every product could have the blocks that the stock flow would give it. */
  get isAmple(): boolean {
    if (!this.size) return false;
    const { target } = this.options;
    const wanted = sumOf(
      Object.entries(this.design.modules),
      ([name, { cells }]) =>
        this.instances.get(name)! * sumOf(cells, (cell) => (cell.op === 'mul' ? blocksToFill(cell, target) : 0)),
    );
    return this.size >= wanted;
  }

  /** Also gives the number of blocks that no product gets. If `isEager`, a product gets one for any saving at all. */
  grant(extractions: ReadonlyMap<string, Extraction>, isEager = false): { grants: Map<Product, Grant>; spare: number } {
    const { target, retime, rowsOnly } = this.options;
    const left = Math.floor(this.size - this.spent - this.stockBlocks(extractions, ({ excluded }) => excluded.keys()));
    if (left <= 0) return { grants: new Map(), spare: 0 };
    const claims = [...extractions].flatMap(([name, extraction]) =>
      claimsOf(name, extraction, this.instances.get(name)!, (cell) => isOwedBlocks(cell, target)),
    );
    const grants = allocateBlocks(
      claims.map((claim) => ({ ...claim, isEager })),
      target.dsp!,
      left,
      !retime && !rowsOnly && !isEager,
    );
    const used = sumOf(claims, ({ product, instances }) => {
      const { blocks = 0, share = 0 } = grants.get(product) ?? {};
      return instances * blocks * share;
    });
    return { grants, spare: left - used };
  }
}
