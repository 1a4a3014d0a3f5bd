import { topologicalOrder } from '../collections.js';
import type { Net } from '../logic/fn.js';
import { directionOf, exportedNets, NetSource, signalsOf } from './cells.js';
import { floatingNets } from './floating.js';
import { isCombinational, type Pin } from './graph.js';
import type { Cell, Module } from './types.js';

/**
 * Who drives and reads each net of a whole module, with its cells in the order in which data flows.
 * A module may have millions of pins, so they are numbered, from 1, and kept in flat arrays.
 */
export class ModuleGraph {
  readonly cells: readonly Cell[];
  readonly order: readonly Cell[];
  readonly rank = new Map<Cell, number>();
  readonly looped: ReadonlySet<Cell>;
  readonly names = new Map<Cell, string>();
  readonly exported: ReadonlySet<Net>;
  /** Nets that have more than one driver, or that may float and so take the value of one elsewhere. */
  readonly contested = new Set<Net>();
  /** Every net's number is below this. */
  readonly netLimit: number;
  readonly passesOn = isCombinational;
  private readonly ports: { cell: Cell; port: string; firstPin: number }[] = [];
  private readonly portOfPin: Int32Array;
  private readonly driverPin: Int32Array;
  /** Each net's readers, as a linked list of pins. */
  private readonly firstReader: Int32Array;
  private readonly nextReader: Int32Array;

  /** `isLogic` tells the primitives that pass their inputs on too, for the order of the cells. */
  constructor(
    readonly module: Module,
    private readonly isLogic: (cell: Cell) => boolean = () => false,
  ) {
    for (const [name, cell] of Object.entries(module.cells ?? {})) this.names.set(cell, name);
    this.cells = [...this.names.keys()];
    this.netLimit = NetSource.after(signalsOf(module)).peek();
    let pins = 1;
    for (const cell of this.cells) {
      for (const port in cell.connections) {
        this.ports.push({ cell, port, firstPin: pins });
        pins += cell.connections[port].length;
      }
    }
    [this.portOfPin, this.nextReader] = [new Int32Array(pins), new Int32Array(pins)];
    [this.driverPin, this.firstReader] = [new Int32Array(this.netLimit), new Int32Array(this.netLimit)];
    this.ports.forEach((_, at) => this.connect(at));
    this.exported = exportedNets(module);
    for (const { direction, bits } of Object.values(module.ports ?? {})) {
      for (const bit of direction === 'output' ? [] : bits)
        if (typeof bit === 'number' && this.driverPin[bit]) this.contested.add(bit);
    }
    ({ order: this.order, looped: this.looped } = topologicalOrder(this.cells, (cell) => this.sourcesOf(cell)));
    this.order.forEach((cell, rank) => this.rank.set(cell, rank));
    for (const net of floatingNets(this.order, [...this.exported, ...this.contested])) this.contested.add(net);
  }

  private connect(at: number): void {
    const { cell, port, firstPin } = this.ports[at];
    const drives = directionOf(cell, port) === 'output';
    cell.connections[port].forEach((net, index) => {
      if (typeof net !== 'number') return;
      const pin = firstPin + index;
      this.portOfPin[pin] = at;
      if (!drives) [this.nextReader[pin], this.firstReader[net]] = [this.firstReader[net], pin];
      else if (this.driverPin[net]) this.contested.add(net);
      else this.driverPin[net] = pin;
    });
  }

  /** The cells whose outputs the cell passes on within a clock cycle. */
  sourcesOf(cell: Cell): Cell[] {
    const found: Cell[] = [];
    for (const port in this.passesOn(cell) || this.isLogic(cell) ? cell.connections : {}) {
      for (const net of directionOf(cell, port) === 'output' ? [] : cell.connections[port]) {
        const source = typeof net === 'number' ? this.drivingCell(net) : undefined;
        if (source && source !== found[found.length - 1]) found.push(source);
      }
    }
    return found;
  }

  private pinAt(pin: number): Pin {
    const { cell, port, firstPin } = this.ports[this.portOfPin[pin]];
    return { cell, port, index: pin - firstPin };
  }

  driver(net: Net): Pin | undefined {
    return net < this.netLimit && this.driverPin[net] ? this.pinAt(this.driverPin[net]) : undefined;
  }

  drivingCell(net: Net): Cell | undefined {
    return net < this.netLimit && this.driverPin[net]
      ? this.ports[this.portOfPin[this.driverPin[net]]].cell
      : undefined;
  }

  hasReaders(net: Net): boolean {
    return net < this.netLimit && this.firstReader[net] !== 0;
  }

  hasOneReader(net: Net): boolean {
    return this.hasReaders(net) && this.nextReader[this.firstReader[net]] === 0;
  }

  readers(net: Net): Pin[] {
    const found: Pin[] = [];
    for (let pin = this.hasReaders(net) ? this.firstReader[net] : 0; pin; pin = this.nextReader[pin])
      found.push(this.pinAt(pin));
    return found;
  }
}
