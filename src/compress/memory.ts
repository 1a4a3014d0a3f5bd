import { getHeapStatistics } from 'node:v8';
import { sumOf } from '../collections.js';
import { UserError } from '../errors.js';
import type { Product, Sum } from '../extract/sum.js';
import { LIMITS } from '../limits.js';
import { SKIP_ATTRIBUTE } from '../netlist/attributes.js';
import { sizeOf } from './realize.js';

/** What stays in memory for one bit of a heap, with its cells, until the module is checked. Measured on the 7-series. */
const BYTES_PER_BIT = 6000;
/** The message asks for this many times the estimate, since Node is slow near its limit. */
const HEADROOM = 1.5;

/** Node would otherwise end with a stack trace of its own, and only after minutes. */
export function requireMemory(sums: readonly Sum[], isInBlocks: (product: Product) => boolean): void {
  // A sum beyond the limit gets a message of its own.
  const bits = sumOf(
    sums.filter((sum) => sizeOf(sum) <= LIMITS.heapBits),
    (sum) => sizeOf({ ...sum, products: sum.products.filter((one) => !isInBlocks(one)) }),
  );
  const [needed, limit] = [bits * BYTES_PER_BIT, getHeapStatistics().heap_size_limit].map((bytes) =>
    Math.round(bytes / 2 ** 20),
  );
  if (needed <= limit) return;
  throw new UserError(
    `the design's ${sums.length} sums need about ${needed} MB, and Node's heap has ${limit} MB; set NODE_OPTIONS=--max-old-space-size=${Math.round(HEADROOM * needed)}, or mark some modules (* ${SKIP_ATTRIBUTE} *)`,
  );
}
