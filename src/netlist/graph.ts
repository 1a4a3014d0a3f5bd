import { pushTo } from '../collections.js';
import type { Net } from '../logic/fn.js';
import { directionOf, isBuiltIn } from './cells.js';
import type { Cell } from './types.js';
import { parameter } from './values.js';

export interface Pin {
  readonly cell: Cell;
  readonly port: string;
  readonly index: number;
}

/** Who drives each net of a set of cells, and who reads it. */
export class Connectivity {
  readonly drivers = new Map<Net, Pin>();
  /** Nets with more than one driver. */
  readonly contested = new Set<Net>();
  private readonly sinks = new Map<Net, Pin[]>();

  constructor(readonly cells: readonly Cell[]) {
    for (const cell of cells) {
      for (const port in cell.connections) {
        const drives = directionOf(cell, port) === 'output';
        cell.connections[port].forEach((bit, index) => {
          if (typeof bit !== 'number') return;
          if (!drives) return pushTo(this.sinks, bit, { cell, port, index });
          if (this.drivers.has(bit)) this.contested.add(bit);
          this.drivers.set(bit, { cell, port, index });
        });
      }
    }
  }

  readers(net: Net): readonly Pin[] {
    return this.sinks.get(net) ?? [];
  }
}

const HOLDS_STATE = /dff|dlatch|^\$_?(sr|ff|fsm|mem)/i;

/** Whether the cell is known to pass its inputs on within a clock cycle. */
export const isCombinational = (cell: Cell): boolean =>
  isBuiltIn(cell) &&
  (!HOLDS_STATE.test(cell.type) || (cell.type.startsWith('$memrd') && parameter(cell, 'CLK_ENABLE') === 0));
