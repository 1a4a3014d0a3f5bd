/** Which sums are planned, on what terms, and which plans are worth building. */
import { addersForBlocks } from '../blocks/adders.js';
import type { Grant } from '../blocks/budget.js';
import { sumOf } from '../collections.js';
import { sumIdOf } from '../netlist/values.js';
import { findFollowers, type Followers, type RetimeOptions } from '../retime/followers.js';
import { stockBlocksOf } from '../stock/blocks.js';
import { type Estimate, isTooWide, plainlyFine } from '../stock/sums.js';
import type { Recognition } from '../sum/recognition.js';
import type { Product, Region, Sum } from '../sum/sum.js';
import type { Allowance, DelayBudget, DelayOptions } from './delay-budget.js';
import type { LutFolding } from './folding.js';

export interface PolicyOptions extends DelayOptions, RetimeOptions {
  readonly retime: boolean;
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
  /** What leaving the sum alone costs, as the allowance prices it; Infinity if it must be rewritten. */
  readonly stockPrice: number;
  readonly mustSaveArea: boolean;
  /** Under retiming: the registers that move into the sum, or else why they stay. */
  readonly followers?: Followers;
  readonly whyRegistersStay?: string;
}

/** The modelled gain, as a share of the sum's area, below which it is left alone. */
const LEAST_GAIN = 0.02;

export class Policy {
  /** The sums whose adders DSP blocks are expected to take in. */
  private readonly forBlocks: ReadonlySet<Region>;
  /** An earlier run's trees make the sums that it left look critical. Speeding those up would change the module in each run. */
  private readonly isSettled: boolean;

  constructor(
    private readonly recognition: Recognition,
    private readonly options: PolicyOptions,
    private readonly budget: DelayBudget,
    private readonly folding: LutFolding,
  ) {
    const { grants, target } = options;
    const hasOwnBlock = (product: Product): boolean => grants.get(product)?.blocks === 1 && !grants.get(product)!.pair;
    this.forBlocks = grants.size ? addersForBlocks(recognition, target.dsp!, hasOwnBlock) : new Set();
    this.isSettled =
      options.goal === 'balanced' && options.period === undefined && recognition.original.graph.cells.some(sumIdOf);
  }

  /** The terms, or the reason to leave the sum without planning. `stockLength` gives the longest path through it if it stays. */
  termsFor(region: Region, stock: Estimate, stockLength: number): Terms | string {
    const { recognition, options } = this;
    const { target, grants } = options;
    if (this.forBlocks.has(region)) return 'it is left for a DSP block to take in';
    const blocks = region.sum.products.map((product) =>
      grants.get(product)?.pair ? 1 : (grants.get(product)?.blocks ?? 0),
    );
    const blockCount = sumOf(blocks, (count) => count);
    // A product that fills one block is fastest with the block's own registers.
    const isOneBlock = region.cells.length === 1 && blockCount === 1;
    const found = options.retime && !isOneBlock ? findFollowers(recognition, region, options) : undefined;
    const [followers, whyRegistersStay] = typeof found === 'string' ? [undefined, found] : [found, undefined];
    // A product that was left would take a block of the stock flow's on top of the budget.
    const involvesBlocks = blockCount > 0 || region.cells.some((cell) => stockBlocksOf(cell, target));
    const obvious = plainlyFine(region, recognition.original, target);
    const mustBeCut = isTooWide(region, recognition.original, target);
    const isNeeded = followers !== undefined || involvesBlocks || mustBeCut;
    const isForced = options.force || isNeeded || (obvious && this.folding.savesLuts(region));
    if (obvious && !isForced) return obvious;

    const usual = this.budget.allowanceFor(region, stockLength);
    // Neither the uncertain delay of DSP blocks nor that of a chain that cannot be placed is a figure to buy with sites.
    const isThrifty = (involvesBlocks || mustBeCut) && options.period === undefined;
    const allowance = isThrifty ? { ...usual, aims: [{ goal: options.goal }], otherArea: 0 } : usual;
    const stockPrice = isForced ? Infinity : allowance.priceOf(stock.area, stockLength);
    const mustSaveArea = this.isSettled && !isForced;
    return {
      sum: this.sumToBuild(region),
      blocks,
      allowance,
      stock,
      stockPrice,
      mustSaveArea,
      followers,
      whyRegistersStay,
    };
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

/** Why a plan of this area and price is not worth building, if it is not. */
export function objectionTo(
  area: number,
  price: number,
  { stock, stockPrice, mustSaveArea }: Terms,
): string | undefined {
  const savesArea = area < stock.area * (1 - LEAST_GAIN);
  if (stockPrice - price >= LEAST_GAIN * stock.area)
    return mustSaveArea && !savesArea ? 'it saves no area, in a module that already has trees' : undefined;
  return savesArea ? 'it would slow the design down' : 'the stock flow is modelled to do as well';
}
