import { chunks, groupBy } from '../collections.js';
import type { Region } from '../extract/sum.js';
import type { SharedSubSums } from './heap/context.js';
import { asMultiple, significantPart } from './multiply/products.js';
import { copiesOf, MOST_COPIES, shareSubSums } from './multiply/sharing.js';

const SUMS_AT_A_TIME = 64;

/** Counts the sub-sums that different sums could share, as the taps of a transposed filter can: all multiply one word. */
export function sharedSubSumsOf(regions: Iterable<Region>): SharedSubSums {
  const lists = [...regions].flatMap(({ sum: { products, width } }) => {
    const multiples = products.flatMap((product) => asMultiple(significantPart(product, width)) ?? []);
    return [...groupBy(copiesOf(multiples, width).slice(0, MOST_COPIES), ({ operand }) => operand.key).values()];
  });
  const useCounts = new Map<string, number>();
  for (const ofOneWord of groupBy(lists, ([{ operand }]) => operand.key).values()) {
    for (const some of ofOneWord.length > 1 ? chunks(ofOneWord, SUMS_AT_A_TIME) : []) {
      for (const [key, count] of shareSubSums(some).uses) useCounts.set(key, (useCounts.get(key) ?? 0) + count);
    }
  }
  return { useCounts, built: new Map() };
}
