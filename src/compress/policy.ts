/** Which sums are planned, and on what terms. */
import { sumOf } from '../collections.js';
import type { Extraction } from '../extract/extraction.js';
import { findFollowers, type Followers, type RetimeOptions } from '../extract/followers.js';
import { stockBlocksOf } from '../extract/stock-blocks.js';
import { type Estimate, isTooWide, plainlyFine } from '../extract/stock-sums.js';
import type { Product, Region, Sum } from '../extract/sum.js';
import type { Rivalry } from '../keep.js';
import { isUnpacked, sumIdOf } from '../netlist/attributes.js';
import { isDivision } from '../netlist/forms.js';
import type { Grant } from './blocks/allot.js';
import { addersForBlocks } from './blocks/pre-adders.js';
import type { Allowance, DelayBudget, DelayOptions } from './delay-budget.js';
import type { LutFolding } from './folding.js';

export interface PolicyOptions extends DelayOptions, RetimeOptions {
  /** Whether to rewrite even where the stock flow is modelled to do as well. */
  readonly force: boolean;
  readonly grants: ReadonlyMap<Product, Grant>;
}

/** The terms on which a sum is planned. */
export interface Terms {
  readonly sum: Sum;
  /** The DSP blocks granted to each of its products. */
  readonly blocks: readonly number[];
  readonly allowance: Allowance;
  readonly stock: Estimate;
  readonly rivalry: Rivalry;
  /** Under retiming: the registers that move into the sum, or else why they stay. */
  readonly followers?: Followers;
  readonly whyRegistersStay?: string;
}

export class Policy {
  /** The sums whose adders DSP blocks are expected to take in. */
  private readonly forBlocks: ReadonlySet<Region>;
  /** Whether an earlier run has built trees here. */
  private readonly isSettled: boolean;

  constructor(
    private readonly extraction: Extraction,
    private readonly options: PolicyOptions,
    private readonly budget: DelayBudget,
    private readonly folding: LutFolding,
  ) {
    const { grants, target } = options;
    const hasOwnBlock = (product: Product): boolean => grants.get(product)?.blocks === 1 && !grants.get(product)!.pair;
    this.forBlocks = grants.size ? addersForBlocks(extraction, target.dsp!, hasOwnBlock) : new Set();
    this.isSettled =
      options.goal === 'balanced' &&
      options.period === undefined &&
      extraction.netlist.cells.some((cell) => sumIdOf(cell) && !isUnpacked(cell));
  }

  /** The terms, or the reason to leave the sum without planning. `stockLength` gives the longest path through it if it stays. */
  termsFor(region: Region, stock: Estimate, stockLength: number): Terms | string {
    const { extraction, options } = this;
    const { target, grants } = options;
    if (this.forBlocks.has(region)) return 'it is left for a DSP block to take in';
    const blocks = region.sum.products.map((product) =>
      grants.get(product)?.pair ? 1 : (grants.get(product)?.blocks ?? 0),
    );
    const blockCount = sumOf(blocks, (count) => count);
    // A product that fills one block is fastest with the block's own registers.
    const isOneBlock = region.cells.length === 1 && blockCount === 1;
    const found = options.retime && !isOneBlock ? findFollowers(extraction, region, options) : undefined;
    const [followers, whyRegistersStay] = typeof found === 'string' ? [undefined, found] : [found, undefined];
    // A product that was left would take a block of the stock flow's on top of the budget.
    const involvesBlocks = blockCount > 0 || region.cells.some((cell) => stockBlocksOf(cell, target));
    const obvious = plainlyFine(region, extraction.analysis, target);
    const mustBeCut = isTooWide(region, extraction.analysis, target);
    // The stock flow's model is of the product that a division has become. Its divider is far larger and slower still.
    const divides = region.sum.products.length > 0 && region.cells.some(({ origins }) => origins?.some(isDivision));
    const isNeeded = followers !== undefined || involvesBlocks || mustBeCut || divides;
    const isForced = options.force || isNeeded || (obvious && this.folding.savesLuts(region));
    if (obvious && !isForced) return obvious;

    const usual = this.budget.allowanceFor(region, stockLength);
    // Neither the uncertain delay of DSP blocks nor that of a chain that cannot be placed is a figure to buy with sites.
    const isThrifty = (involvesBlocks || mustBeCut) && options.period === undefined;
    const allowance = isThrifty ? { ...usual, aims: [{ goal: options.goal }], otherArea: 0 } : usual;
    const mustSaveArea = this.isSettled;
    const rivalry = { exchange: allowance.exchange, stockArea: stock.area, isForced: Boolean(isForced), mustSaveArea };
    return { sum: this.sumToBuild(region), blocks, allowance, stock, rivalry, followers, whyRegistersStay };
  }

  private sumToBuild(region: Region): Sum {
    const sum = this.folding.markedSum(region);
    const products = sum.products.map((product) => {
      const pair = this.options.grants.get(product)?.pair;
      return pair ? { ...product, pair } : product;
    });
    return { ...sum, products };
  }
}
