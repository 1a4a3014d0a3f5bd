/** The enables and synchronous resets of a fabric's flip-flops, so that logic can move into them and out of them. */
import type { Cell } from '../netlist/cell.js';
import { type Fn, mux, type Net, wire } from '../netlist/logic/fn.js';

/** Both controls act while they are 1. A flip-flop without them has an `enable` of 1 and a `reset` of 0. */
export interface Controls {
  readonly data: Net;
  readonly enable: Net;
  readonly reset: Net;
  readonly resetValue: number;
}

export interface FlipFlopCells {
  /** Whether the reset acts only while the enable is on. */
  readonly resetWaits?: boolean;
  /** Undefined for any other cell, and for a flip-flop that is reset asynchronously or has an inverted pin. */
  read(cell: Cell): Controls | undefined;
  /** Equal for cells with the same clock, edge, output and power-up value. */
  identityOf(cell: Cell): string;
  /** A cell like `model`. Its power-up value may follow its reset value. */
  make(model: Cell, controls: Controls): Cell;
}

export type ControlLogic = Readonly<Record<'data' | 'enable' | 'reset', Fn>> & Pick<Controls, 'resetValue'>;

export const logicOfControls = ({ data, enable, reset, resetValue }: Controls): ControlLogic => ({
  data: wire(data),
  enable: wire(enable),
  reset: wire(reset),
  resetValue,
});

/** What the flip-flop holds after a clock edge. */
export function nextState({ data, enable, reset, resetValue }: ControlLogic, output: Net, cells: FlipFlopCells): Fn {
  const [held, value] = [wire(output), wire(resetValue)];
  return cells.resetWaits ? mux(enable, mux(reset, value, data), held) : mux(reset, value, mux(enable, data, held));
}
