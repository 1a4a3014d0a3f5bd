/** The attributes that users give to gpcmap, and those that it leaves on its cells. */
import type { Cell } from './cell.js';
import { numberOf } from './values.js';

/** On a module, a cell or a signal: leave it to the stock flow. */
export const SKIP_ATTRIBUTE = 'gpcmap_skip';

/** On a module: its registers without an initial value may power up with any value. */
export const ANY_START_ATTRIBUTE = 'gpcmap_any_start';

/** On each emitted cell: the number of the sum, within its module, that the cell belongs to. */
export const SUM_ATTRIBUTE = 'gpcmap_sum';

/** On the cells of a tree, from `gpc_compress` until `gpc_pack`. */
export const UNPACKED_ATTRIBUTE = 'gpcmap_unpacked';

/** Its value on a DSP block that `gpc_allot` has set up in full. */
export const WHOLE_BLOCK = 'block';

/** 0 for a cell that gpcmap did not make. */
export const sumIdOf = (cell: Cell): number => numberOf(cell.attributes?.[SUM_ATTRIBUTE]) || 0;

export const isUnpacked = (cell: Cell): boolean => cell.attributes?.[UNPACKED_ATTRIBUTE] !== undefined;
