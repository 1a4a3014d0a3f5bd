/** Who gets DSP blocks: without a budget whatever the stock flow gives them to, with one whatever saves most. */
import { minBy } from '../collections.js';
import type { DspModel, Target } from '../fabric/target.js';
import { isShift } from '../logic/integer.js';
import { constantValue, trimmed } from '../logic/terms.js';
import { costsByBlocks } from '../multiply/products.js';
import { outputNets } from '../netlist/cells.js';
import type { Cell } from '../netlist/types.js';
import type { Product } from '../sum/sum.js';
import { operandsOf } from '../verify/forms.js';
import type { Original } from '../verify/original.js';

/** The products that the stock flow puts in DSP blocks, and the adders that those blocks would absorb. */
export function stockDspCells({ graph }: Original, { stock, dsp }: Target): Map<Cell, string> {
  const reserved = new Map<Cell, string>();
  const onlyReader = (cell: Cell): Cell | undefined => {
    const readers = new Set(outputNets(cell).flatMap((net) => graph.readers(net).map((pin) => pin.cell)));
    return readers.size === 1 ? [...readers][0] : undefined;
  };
  for (const cell of graph.cells.filter(({ type }) => type === '$mul')) {
    const [a, b] = operandsOf(cell).map(trimmed);
    const isWiring = [a, b].some((word) => constantValue(word) === 0n || isShift(constantValue(word) ?? 0n));
    if (isWiring || !stock.usesDsp(a.bits.length, b.bits.length, cell.connections.Y.length)) continue;
    reserved.set(cell, 'the stock flow puts it in DSP blocks; give --dsp to decide otherwise');
    let next = onlyReader(cell);
    if (next?.type.includes('dff')) next = onlyReader(next);
    if (next?.type === '$add' && dsp?.addendWidth)
      reserved.set(next, 'a DSP block absorbs it with the product before it');
  }
  return reserved;
}

export interface Claim {
  readonly product: Product;
  /** The width of the sum that it belongs to. */
  readonly width: number;
  /** How many instances of its module the design has. */
  readonly instances: number;
}

/** A block must save this many heap bits to be worth taking. */
const LEAST_SAVING = 12;

/** Spends the budget step by step where a block saves most. The result is blocks per instance. */
export function allocateBlocks(claims: readonly Claim[], dsp: DspModel, budget: number): Map<Product, number> {
  const granted = new Map<Product, number>();
  const curves = claims.map((claim) => ({ ...claim, costs: costsByBlocks(claim.product, claim.width, dsp, budget) }));
  for (let left = budget; ;) {
    const offers = curves.flatMap(({ product, instances, costs }) => {
      const has = granted.get(product) ?? 0;
      return costs
        .slice(has + 1)
        .map((cost, at) => ({
          product,
          blocks: has + at + 1,
          price: (at + 1) * instances,
          saving: (costs[has] - cost) / (at + 1),
        }));
    });
    const best = minBy(
      offers.filter(({ price, saving }) => price <= left && saving >= LEAST_SAVING),
      ({ saving }) => -saving,
    );
    if (!best) return granted;
    granted.set(best.product, best.blocks);
    left -= best.price;
  }
}
