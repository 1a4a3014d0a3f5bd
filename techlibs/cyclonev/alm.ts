/** Half an ALM, apart from how a tool spells it. */
import type { Cell } from '../../src/netlist/cell.js';
import { combine, type Fn, type Net, wire } from '../../src/netlist/logic/fn.js';

/** In ns: round figures after the timing in Yosys's models, good for comparing netlists and not for closing timing. */
export const DELAY = { route: 0.6, lut: 0.45, enter: 0.65, step: 0.036, exit: 0.37, dsp: 3.7, register: 0.6 };

/** From a data pin of an adder, with the routing to it. */
export const TO_SHARE = DELAY.route + DELAY.lut;
export const TO_SUM = TO_SHARE + DELAY.exit;
export const TO_CARRY = TO_SHARE + DELAY.enter;

/** The cells of a LAB, and the inputs that nextpnr allows them together. */
export const LAB = { cells: 20, inputs: 42 };
/** A, B and C, which both operands of a cell read. */
export const COMMON_PINS = 3;
/** The most nets of an ALM's two cells: on A, B and C in arithmetic mode, and on all pins in shared mode. */
export const ALM_NETS = { common: 4, shared: 6 };

/** One position of a carry chain. A pin that is not connected has the net 0. */
export interface Adder {
  /** In shared-arithmetic mode, the second operand is added in the next position. */
  readonly shared: boolean;
  readonly operands: readonly [Fn, Fn];
  /** The three pins that both operands read, then one of its own for each. In shared mode, four that both read. */
  readonly pins: readonly Net[];
  readonly carryIn: Net;
  readonly shareIn: Net;
  readonly sum: Net;
  readonly carry: Net;
  readonly share: Net;
  /** The cell that it was read from. */
  readonly source?: Cell;
}

export const UNCONNECTED = { pins: [], carryIn: 0, shareIn: 0, sum: 0, carry: 0, share: 0 };

/** The cells that one tool takes. */
export interface Dialect {
  lut(fn: Fn, output: Net): Cell;
  adder(adder: Adder): Cell;
  /** Whether a LUT or adder can stay as it is. */
  spells(cell: Cell): boolean;
  /** Whether chains must keep nextpnr's rules, beside the limits of the ALM itself. */
  readonly forNextpnr: boolean;
}

export const isNet = (net: Net): boolean => net > 1;

/** The half ALMs of a chain of so many cells. No other cell can join its last one in an ALM. */
export const sitesOfChain = (cells: number): number => cells + (cells % 2);

/** The pins that an operand's table is laid out over. */
export const pinsOfOperand = ({ shared, pins }: Pick<Adder, 'shared' | 'pins'>, operand: number): Net[] =>
  [0, 1, 2, shared ? 3 : 3 + operand].map((at) => pins[at] ?? 0);

export const tableFunction = (table: readonly number[], pins: readonly Net[]): Fn =>
  combine(pins.map(wire), (row) => table[row] ?? 0);

/** The outputs that have a net. */
export const connected = (outputs: Record<string, Net>): Record<string, Net> =>
  Object.fromEntries(Object.entries(outputs).filter(([, net]) => isNet(net)));
