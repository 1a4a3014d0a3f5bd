/** What the simulation reads of a module: the source of each net, initial values, and tables. */
import { chunks, groupBy } from '../../collections.js';
import type { Cell } from '../../netlist/cell.js';
import type { Net } from '../../netlist/logic/fn.js';
import { type Module, signalsOf } from '../../netlist/module.js';
import { NetIndex } from '../../netlist/net-index.js';
import { digitOf, NetSource, X, Z } from '../../netlist/nets.js';
import { hasMeaning, parameterBits, parameterValue } from './cells.js';

/** A pin of a cell, or else a bit of one of the module's own ports. */
export interface Driver {
  readonly cell?: Cell;
  readonly port: string;
  readonly index: number;
}

/** A read port without a register. */
export const isPlainRead = (cell: Cell): boolean => cell.op === 'memrd' && !parameterValue(cell, 'CLK_ENABLE');

const memoryOf = ({ parameters }: Cell): unknown => parameters?.MEMID;

const MOST_TABLE_BITS = 16_384;

export class Pins {
  /** Every net's number is below this. */
  readonly netLimit: number;
  /** The nets that have a second driver. */
  readonly conflicts: Set<Net>;
  /** Input ports, and the pins that may go either way. Those drive only what nothing else does. */
  private readonly others = new Map<Net, Driver>();
  private memories?: Map<unknown, Cell[]>;
  private starts?: Map<Net, string>;

  constructor(
    readonly module: Module,
    private readonly index = new NetIndex(module.cells, true),
  ) {
    this.netLimit = NetSource.after(signalsOf(module)).peek();
    this.conflicts = new Set(index.multiplyDriven);
    const claim = (bits: readonly Net[], cell: Cell | undefined, port: string, isSure: boolean): void =>
      bits.forEach((net, place) => {
        const isTaken = this.others.has(net) || index.isDriven(net);
        if (isTaken && isSure) this.conflicts.add(net);
        if (net > 1 && !this.others.has(net) && (isSure || !isTaken))
          this.others.set(net, { cell, port, index: place });
      });
    for (const side of ['input', 'inout'])
      for (const [port, { direction, bits }] of Object.entries(module.ports ?? {}))
        if (direction === side) claim(bits, undefined, port, side === 'input');
    for (const cell of module.cells)
      for (const { name, direction } of cell.definition.ports)
        if (direction === 'inout') claim(cell.bits(name), cell, name, false);
  }

  driver(net: Net): Driver | undefined {
    return this.others.get(net) ?? this.index.driver(net);
  }

  cellOf(net: Net): Cell | undefined {
    const cell = this.index.drivingCell(net);
    return cell && !this.conflicts.size ? cell : this.driver(net)?.cell;
  }

  /** The initial value of a register's output: "0", "1" or "x". Yosys may keep it on a wire behind a buffer. */
  startOf(bit: Net): string {
    if (!this.starts) {
      this.starts = new Map();
      for (const { bits, attributes } of Object.values(this.module.netnames ?? {})) {
        if (attributes?.init === undefined) continue;
        parameterBits({ parameters: attributes }, 'init').forEach((digit, place) => {
          if (digit === '0' || digit === '1') this.starts!.set(this.beforeBuffers(bits[place]), digit);
        });
      }
    }
    return this.starts.get(bit) ?? 'x';
  }

  private beforeBuffers(bit: Net): Net {
    const seen = new Set([bit]);
    let last = bit;
    for (last of seen) {
      const pin = this.driver(last);
      if (pin?.cell?.op === 'buf') seen.add(pin.cell.bit('A', pin.index)!);
    }
    return last;
  }

  /** For a read port without a register, of a small memory that nothing writes: its words by address, lowest bit first. */
  tableOf(read: Cell): readonly (readonly Net[] | undefined)[] | undefined {
    if (!isPlainRead(read)) return undefined;
    this.memories ??= groupBy(
      this.module.cells.filter((cell) => cell.is('memwr', 'meminit')),
      memoryOf,
    );
    const ports = this.memories.get(memoryOf(read)) ?? [];
    const isFixed = (port: Cell): boolean =>
      port.op === 'meminit' && port.nets.every((net) => net <= 1) && !port.bits('EN').includes(0);
    const { length } = read.bits('DATA');
    if (!ports.length || !ports.every((port) => isFixed(port) && parameterValue(port, 'WIDTH') === length))
      return undefined;
    const table: Net[][] = [];
    for (const port of ports.toSorted((a, b) => parameterValue(a, 'PRIORITY') - parameterValue(b, 'PRIORITY'))) {
      const start = parseInt(port.bits('ADDR').map(digitOf).reverse().join(''), 2);
      if (port.bits('DATA').includes(Z)) return undefined;
      const words = chunks(port.bits('DATA'), length);
      if (!((start + words.length) * length <= MOST_TABLE_BITS)) return undefined;
      words.forEach((word, at) => (table[start + at] = word));
    }
    return table;
  }

  /** Whether any logic may give an x. */
  hasUndefinedBits(): boolean {
    return this.module.cells.some((cell) => (hasMeaning(cell) ? cell.nets.includes(X) : isPlainRead(cell)));
  }

  /** A name for a net, for a message. */
  label(bit: Net): string | undefined {
    const named = Object.entries(this.module.netnames ?? {}).find(
      ([, entry]) => !entry.hide_name && entry.bits.includes(bit),
    );
    return named && `bit ${named[1].bits.indexOf(bit)} of ${named[0]}`;
  }
}
