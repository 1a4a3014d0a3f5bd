import type { Cell } from '../netlist/cell.js';
import type { Fn, Net } from '../netlist/logic/fn.js';
import type { NetIndex } from '../netlist/net-index.js';

/** A fabric's LUT. */

export interface LutModel {
  /** The most inputs of one LUT. */
  readonly inputs: number;
  /** The delay in ns of one LUT with the routing to it. */
  readonly delay: number;
  /** The sites that a function of this many nets takes alone. */
  cost(inputs: number): number;
  /** Emits a LUT for a function of 1 to `inputs` nets. */
  make(fn: Fn, output: Net): Cell;
  /** Whether the cell is a LUT with one output. */
  is(cell: Cell): boolean;
  /** Whether a LUT is tied to its place, as one that belongs to a carry chain is. */
  isBound(cell: Cell, around: NetIndex): boolean;
  /** A bound LUT with another function and output, if that fits the pins that its neighbours rely on. */
  rebind?(cell: Cell, fn: Fn, output: Net, around: NetIndex): Cell | undefined;
  /** For fracturable LUTs: two functions in one site. */
  readonly pair?: {
    /** The most nets of the two functions together. */
    readonly inputs: number;
    /** By how many ns the second function is the slower. */
    readonly lag?: number;
    /** The cells for the pair, or undefined if these two cannot share. */
    make(fns: readonly [Fn, Fn], outputs: readonly [Net, Net]): Cell[] | undefined;
  };
}
