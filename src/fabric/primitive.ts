/** What a fabric's own cells compute. */
import type { Cell } from '../netlist/cell.js';
import type { Form } from '../netlist/forms.js';
import type { Logic } from '../netlist/logic/fn.js';
import type { NetIndex, Pin } from '../netlist/net-index.js';
import type { NetSource } from '../netlist/nets.js';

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

/** The paths of a cell that holds registers: delays in ns by the input port at which they start, or by `OWN_CLOCK`. */
export interface BlockTiming {
  readonly toOutputs: ReadonlyMap<string, number>;
  readonly toRegisters: ReadonlyMap<string, number>;
}

/** The behaviour of a cell type, read from a cell's own parameters and connections. */
export interface Primitive {
  /** Listed so that each comes after the ones it reads. */
  gates?(cell: Cell): GateModel[];
  /** For a multiplexer that joins LUTs to a wider one: the ports that those reach by wires of their own. */
  readonly joinsLuts?: readonly string[];
  /** For a DSP block: its arithmetic, or undefined in a mode that is not modelled. */
  form?(cell: Cell): Form | undefined;
  /** For a DSP block: the delay in ns from this input port to the result. */
  formDelay?(port: string): number;
  /** For a DSP block: its inside, registers included, or undefined in a mode that is not modelled. */
  unfold?(cell: Cell, nets: NetSource): Cell[] | undefined;
  /**
   * For a memory or a DSP block: its paths, beyond what a flip-flop would add to them. An entry that has nothing else
   * is known only to the timer.
   */
  timing?(cell: Cell): BlockTiming | undefined;
  /** For a DSP block: whether its pins could end up controlling the result register of a block that is placed beside it. */
  upsetsNeighbours?(cell: Cell): boolean;
}

/** Modelled routing delays, in ns. */
export interface Wires {
  /**
   * To a pin, with the way out of the driver's slice. `from` is undefined for a net from outside. Without the cells
   * `around`, it is the usual case.
   */
  delay(from: Pin | undefined, to: Pin, around?: NetIndex): number;
  /** From a cell's output to the general routing, where that takes any time. */
  exitDelay?(from: Pin, around: NetIndex): number;
}
