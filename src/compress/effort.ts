/** How much search each sum of a design gets. 1 is the amount for a sum that stands alone. */
import { groupBy, sumOf } from '../collections.js';
import type { Sum } from '../extract/sum.js';
import { sumIdOf } from '../netlist/attributes.js';
import type { Design } from '../netlist/module.js';
import { EFFORT } from './plan/tuning.js';

function outlineOf({ width, bits, products }: Sum): string {
  const terms = [
    ...bits.map(({ weight, fn }) => `${weight}:${fn.nets.length}`),
    ...products.map(({ weight, a, b }) => `${weight}:${a.bits.length}x${b.bits.length}`),
  ];
  return `${width} ${terms.sort().join()}`;
}

const builtSums = ({ cells }: Design['modules'][string]): number => new Set(cells.map(sumIdOf).filter(Boolean)).size;

export function effortFor(sums: readonly Sum[], modules: Design['modules'], isLow: boolean): number {
  // Sums of one outline share a plan unless their times differ, so more of them add little work.
  const toPlan = sumOf(groupBy(sums, outlineOf).values(), ({ length }) => Math.sqrt(length));
  // Sums that are done count too, so that a second run gives those that were left no more effort than the first.
  const count = toPlan + sumOf(Object.values(modules), builtSums);
  return Math.max(EFFORT.least, Math.min(isLow ? EFFORT.low : 1, EFFORT.sumsAtFull / count));
}
