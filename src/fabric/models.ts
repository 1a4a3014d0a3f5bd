/** Small pieces from which techlibs write their primitives. */
import type { Cell } from '../netlist/cell.js';
import { type Fn, type Net, tableOver } from '../netlist/logic/fn.js';
import { digitsOf, fromBits, numberOf } from '../netlist/values.js';
import type { GateModel, PinName } from './primitive.js';

/** A truth table parameter, lowest row first. Missing rows are 0. */
export const tableOf = (cell: Cell, name: string): number[] =>
  digitsOf(cell.parameters?.[name]).map((digit) => Number(digit === '1'));

/** The truth table parameter for a function with `pins` on a LUT's inputs. A constant pin is ignored. */
export const tableParameter = (fn: Fn, pins: readonly Net[]): string => fromBits(tableOver(fn, pins));

export function lutGate(
  output: PinName,
  ports: readonly string[],
  table: readonly number[],
  delay: number | readonly number[],
): GateModel {
  return {
    output,
    inputs: ports.map((port, at) => ({ port, delay: typeof delay === 'number' ? delay : delay[at] })),
    logic: (row) => table[row] ?? 0,
  };
}

/** Ports with the nets for them, in order; ports beyond the nets get `spare`. */
export const onPorts = (ports: readonly string[], nets: readonly Net[], spare: Net = 0): Record<string, Net> =>
  Object.fromEntries(ports.map((port, at) => [port, nets[at] ?? spare]));

/** The number that constants put on a port; NaN if a net or an undefined bit is there, or nothing. */
export function constantAt(cell: Cell, port: string): number {
  const bits = cell.bits(port);
  return cell.has(port) && bits.every((net) => net === 0 || net === 1) ? numberOf(fromBits(bits)) : NaN;
}

/** A number as constant nets, lowest first. */
export const constantNets = (value: number, width: number): Net[] =>
  Array.from({ length: width }, (_, place) => Math.floor(value / 2 ** place) % 2);
