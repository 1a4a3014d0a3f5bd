import { pushTo, topologicalOrder } from '../collections.js';
import type { Net } from '../logic/fn.js';
import { directionOf, inputNets, isBuiltIn } from './cells.js';
import type { Cell, Module } from './types.js';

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
export const isCombinational = (cell: Cell): boolean => isBuiltIn(cell) && !HOLDS_STATE.test(cell.type);

/** A module's connectivity, with its cells in the order in which data flows. */
export class ModuleGraph extends Connectivity {
  readonly order: readonly Cell[];
  readonly rank = new Map<Cell, number>();
  readonly looped: ReadonlySet<Cell>;
  readonly names = new Map<Cell, string>();
  /** Nets that the module's ports carry out. */
  readonly exported = new Set<Net>();

  constructor(
    readonly module: Module,
    readonly passesOn: (cell: Cell) => boolean = isCombinational,
  ) {
    super(Object.values(module.cells ?? {}));
    for (const [name, cell] of Object.entries(module.cells ?? {})) this.names.set(cell, name);
    for (const { direction, bits } of Object.values(module.ports ?? {})) {
      for (const bit of bits) {
        if (typeof bit !== 'number') continue;
        if (direction !== 'input') this.exported.add(bit);
        if (direction !== 'output' && this.drivers.has(bit)) this.contested.add(bit);
      }
    }
    const sources = (cell: Cell): Cell[] => {
      const found = new Set<Cell>();
      for (const net of passesOn(cell) ? inputNets(cell) : []) {
        const driver = this.drivers.get(net);
        if (driver) found.add(driver.cell);
      }
      return [...found];
    };
    ({ order: this.order, looped: this.looped } = topologicalOrder(this.cells, sources));
    this.order.forEach((cell, rank) => this.rank.set(cell, rank));
  }
}
