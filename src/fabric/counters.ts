/** A fabric's carry chain and its counters: what the planners build trees of. */
import type { Fn } from '../netlist/logic/fn.js';
import type { Atom, Kind } from './atom.js';
import type { HardTree } from './hard-tree.js';
import type { ChainReader } from './positions.js';
import type { Starts } from './starts.js';

/** A run of chain positions with a limit on its inputs. An atom that would break it waits for the next block. */
export interface ChainBlock {
  /** In atoms. Each position that stays empty costs a site. */
  readonly length: number;
  readonly capacity: number;
  /**
   * A bit loads the block with all its nets. After a gate of its kind and time it is taken to be of the same row,
   * and has the `load` given here; otherwise it costs `entryCost` sites more in the middle of a chain.
   */
  readonly rows: Readonly<Partial<Record<Kind, { readonly load: number; readonly entryCost: number }>>>;
}

export interface CarryChain {
  /** The most atoms in one chain, if the device limits it. */
  readonly longest?: number;
  /** Where neither the stock flow nor the placer cuts a chain: the bits of the widest adder that can be placed. */
  readonly widestAdder?: number;
  /** How many atoms share a slice, if a chain's last slice is lost to other chains. */
  readonly sliceLength?: number;
  /** Whether the positions that a chain leaves empty in that slice take a site each. */
  readonly fillsSlices?: boolean;
  readonly block?: ChainBlock;
  /** Whether an adder's operand may be the XNOR of two nets. A product's rows can then be added or subtracted, without gates. */
  readonly addsOrSubtracts?: boolean;
  /** Where a position's whole LUT can decide whether the carry passes: the sites that a chain takes beside its positions. */
  readonly gatesCarry?: { readonly overhead: number };
  /** Without it, `gpc_refit` leaves the chains as they are. */
  readonly read?: ChainReader;
}

/** Measured figures for the search over a fabric's counters. It works without them. */
export interface Tuning {
  /** The usual sites for removing one bit, where the best single atom gives too rosy a figure. */
  readonly bitPrice?: number;
  /** Prices to start from. For a goal without any, the common ones serve. */
  readonly starts?: Partial<Starts>;
  /** How many times the usual budget a search from these gets. */
  readonly searchEffort?: number;
}

export interface Counters {
  readonly atoms: readonly Atom[];
  /** For pins that take only some functions of so many nets: the kind that a gate counts as. It may be a wider one. */
  kindOfGate?(fn: Fn): Kind;
  readonly hardTree?: HardTree;
  readonly tuning?: Tuning;
}
