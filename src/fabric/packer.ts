/** A fabric's cells: what they compute, how they are timed, and how they pack into sites. */
import type { Goal } from '../goal.js';
import type { Cell } from '../netlist/cell.js';
import type { Fn, Net } from '../netlist/logic/fn.js';
import type { NetIndex, Pin } from '../netlist/net-index.js';
import type { NetSource } from '../netlist/nets.js';
import type { Circuit } from './circuit.js';
import type { DspModel } from './dsp.js';
import type { Primitive } from './primitive.js';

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

export interface Usage {
  readonly sites: number;
  readonly slices?: number;
  /** In blocks of the fabric's `dsp`, where cells of other sizes count too. By default, the number of those blocks. */
  readonly dsps?: number;
  /** Block RAM, in the fabric's smallest blocks. */
  readonly rams?: number;
}

export interface FinishContext {
  readonly goal: Goal;
  readonly nets: NetSource;
  /** Nets that are read from outside the cells. */
  readonly outputs: ReadonlySet<Net>;
  /** The modelled arrival time of a net from outside. */
  arrival(net: Net): number;
}

export interface PackerModel {
  readonly name: string;
  /** What one site is, for reports. */
  readonly siteName: string;
  readonly lut: LutModel;
  readonly primitives: Readonly<Record<string, Primitive>>;
  /**
   * The modelled routing delay in ns to a pin, with the way out of the driver's slice. `from` is undefined for a net
   * from outside. Without the cells `around`, it is the usual case.
   */
  wireDelay(from: Pin | undefined, to: Pin, around?: NetIndex): number;
  /** The modelled delay in ns from a cell's output to the general routing, where there is any. */
  exitDelay?(from: Pin, around: NetIndex): number;
  /** The modelled delay in ns that registers add to a path. */
  readonly registerDelay: number;
  readonly dsp?: DspModel;
  /** Packs emitted cells further. It returns new cells for those it changes; the result is checked. */
  finish?(circuit: Circuit, context: FinishContext): Cell[];
  /** The sites that mapped cells occupy, whoever mapped them. */
  usage(circuit: Circuit, outputs: ReadonlySet<Net>): Usage;
  /** Every packing rule that the cells break. It runs on all that gpcmap emits. */
  violations(circuit: Circuit, outputs: ReadonlySet<Net>): string[];
  /** Why the device cannot hold a finished netlist, whoever mapped it. One that fits is then better, whatever its size. */
  misfits?(circuit: Circuit, outputs: ReadonlySet<Net>): string[];
  /** Where neither the stock flow nor the placer cuts a carry chain: the bits of the widest adder that can be placed. */
  readonly widestAdder?: number;
}
