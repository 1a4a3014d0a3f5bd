/** Everything that gpcmap knows of a fabric. Each folder of techlibs/ gives one `Target`. */
import type { Fn, Logic, Net } from '../logic/fn.js';
import type { NetSource } from '../netlist/cells.js';
import type { Connectivity, Pin } from '../netlist/graph.js';
import type { Cell, Module } from '../netlist/types.js';
import type { Starts } from '../plan/pricing.js';
import type { Form } from '../verify/forms.js';
import type { Atom, Kind } from './atom.js';
import type { Circuit } from './circuit.js';
import type { DspModel } from './dsp.js';
import type { HardTree } from './hard-tree.js';
import type { Router } from './router.js';

export type Goal = 'balanced' | 'area' | 'delay';

/** One bit of a cell's port. A port whose name starts with `#` is a node inside the cell and is never written out. */
export interface PinName {
  readonly port: string;
  readonly index?: number;
}

/** One output bit of a primitive. It may read the cell's other outputs. An open input reads as 0. */
export interface GateModel {
  readonly output: PinName;
  /** Each with its delay in ns from the pin to the output. */
  readonly inputs: readonly (PinName & { readonly delay: number })[];
  readonly logic: Logic;
}

/** The behaviour of a cell type, read from a cell's own parameters and connections. */
export interface Primitive {
  /** Listed so that each comes after the ones it reads. */
  gates?(cell: Cell): GateModel[];
  /** For a DSP block: its arithmetic, or undefined in a mode that is not modelled. */
  form?(cell: Cell): Form | undefined;
  /** For a DSP block: the delay in ns from this input port to the result. */
  formDelay?(port: string): number;
  /** For a DSP block: its inside, registers included, or undefined in a mode that is not modelled. */
  unfold?(cell: Cell, nets: NetSource): Cell[] | undefined;
}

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
  isBound(cell: Cell, around: Connectivity): boolean;
  /** A bound LUT with another function and output, if that fits the pins that its neighbours rely on. */
  rebind?(cell: Cell, fn: Fn, output: Net, around: Connectivity): Cell | undefined;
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

/** What the stock Yosys flow would build, for the decision to leave a sum alone. */
export interface StockModel {
  /** Sites for one bit of a two-operand adder, and for one full adder of a tree. */
  readonly adderCost: number;
  readonly fullAdderCost: number;
  /** Sites for one bit's inversion or gate before an adder, and for a select after one. */
  readonly inverterCost: number;
  readonly gateCost: number;
  readonly selectCost: number;
  /** Delays in ns: one level of full adders; into and out of a carry chain; along it, per bit. */
  readonly fullAdderDelay: number;
  readonly adderDelay: number;
  readonly carryDelay: number;
  /** Whether a product of these widths goes into DSP blocks. */
  usesDsp(a: number, b: number, result: number): boolean;
}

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

export interface Usage {
  readonly sites: number;
  readonly slices?: number;
}

export interface FinishContext {
  readonly goal: Goal;
  readonly nets: NetSource;
  /** Nets that are read from outside the cells. */
  readonly outputs: ReadonlySet<Net>;
  /** The modelled arrival time of a net from outside. */
  arrival(net: Net): number;
}

export interface FlowOptions {
  /** Whether DSP blocks are allowed, and whether they are asked for where the flow infers none by itself. */
  readonly dsp: boolean;
  readonly asksForDsp?: boolean;
  readonly pipelined: boolean;
}

export interface Flow {
  /** Yosys commands that declare the primitives, for RTL that instantiates them. */
  readonly library: readonly string[];
  /** Yosys commands that map all that is left of a design whose top is set. */
  synthesis(options: FlowOptions): string[];
  /** The primitives' simulation models: files of Yosys's ("+/..."), or names in `files`. */
  readonly models: readonly string[];
  /** Rewrites what a simulator would not take in the models' text. */
  mendModels?(text: string): string;
  /** Whether they add buffers at the ports, so that they must run even if all logic is mapped. */
  readonly addsBuffers?: boolean;
  /** The ports of a DSP block at which they look for registers and adders to move into it, whoever made the block. */
  readonly repacksAt?: readonly string[];
  /** Files that these commands read, by name. */
  readonly files?: Readonly<Record<string, string>>;
  /** Those of Yosys's own cells that are the fabric's primitives. */
  readonly builtInCells?: readonly string[];
  /** Mends what Yosys's mapping leaves, such as cells that the fabric lacks. */
  afterSynthesis?(module: Module): void;
}

/** How another thread gets the same target: by `chooseTarget(choice)` of this module. */
export interface TargetOrigin {
  readonly module: string;
  readonly choice: unknown;
}

export interface Target {
  readonly origin?: TargetOrigin;
  readonly name: string;
  readonly description: string;
  /** A line for the log, where users must know something of the netlists, such as which tool they are for. */
  readonly notice?: string;
  /** What one site is, for reports. */
  readonly siteName: string;
  readonly primitives: Readonly<Record<string, Primitive>>;
  /**
   * The modelled routing delay in ns to a pin, with the way out of the driver's slice. `from` is undefined for a net
   * from outside. Without the cells `around`, it is the usual case.
   */
  wireDelay(from: Pin | undefined, to: Pin, around?: Connectivity): number;
  /** The modelled delay in ns from a cell's output to the general routing, where there is any. */
  exitDelay?(from: Pin, around: Connectivity): number;
  /** The modelled delay in ns that registers add to a path. */
  readonly registerDelay: number;
  /** The sites taken by a flip-flop that has no LUT of its own before it. */
  readonly registerCost: number;
  readonly lut: LutModel;
  readonly atoms: readonly Atom[];
  /** For pins that take only some functions of so many nets: the kind that a gate counts as. It may be a wider one. */
  kindOfGate?(fn: Fn): Kind;
  /** Whether an adder's operand may be the XNOR of two nets. A product's rows can then be added or subtracted, without gates. */
  readonly addsOrSubtracts?: boolean;
  /** The most atoms in one chain, if the device limits it. */
  readonly longestChain?: number;
  /** How many atoms of a chain share a slice, if a chain's last slice is lost to other chains. */
  readonly sliceLength?: number;
  /** Whether the positions that a chain leaves empty in that slice take a site each. */
  readonly fillsSlices?: boolean;
  readonly chainBlock?: ChainBlock;
  /** The usual sites for removing one bit, where the best single atom gives too rosy a figure. */
  readonly bitPrice?: number;
  /** Prices for the search to start from, tuned to this fabric. For a goal without any, the common ones serve. */
  readonly starts?: Partial<Starts>;
  /** How many times the usual budget a search from these gets. */
  readonly searchEffort?: number;
  /** Whether it has so few counters that a short search does as well as a long one. */
  readonly isEasyToPlan?: boolean;
  /** Whether the fastest plans are so large that a sum which is too slow should be sped up only as far as it must. */
  readonly speedIsDear?: boolean;
  readonly dsp?: DspModel;
  readonly hardTree?: HardTree;
  readonly stock: StockModel;
  /** Packs emitted cells further. It returns new cells for those it changes; the result is checked. */
  finish?(circuit: Circuit, context: FinishContext): Cell[];
  /** The sites that mapped cells occupy, whoever mapped them. */
  usage(circuit: Circuit, outputs: ReadonlySet<Net>): Usage;
  /** Every packing rule that the cells break. It runs on all that gpcmap emits. */
  violations(circuit: Circuit, outputs: ReadonlySet<Net>): string[];
  readonly flow: Flow;
  readonly router?: Router;
  /** For a fabric whose tools want BLIF of their own kind. */
  writeBlif?(name: string, module: Module): string;
}

/** What selects a target: a name for `--arch`, and the variants that `--arch-option` turns on. */
export interface Family {
  readonly name: string;
  readonly options?: Readonly<Record<string, string>>;
  create(options: ReadonlySet<string>): Target;
}
