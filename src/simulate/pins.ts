/** Who drives each net of a module. */
import { chunks, groupBy } from '../collections.js';
import type { Bit, Cell, Direction, Module } from '../netlist/types.js';
import { hasMeaning, parameterBits, parameterValue } from './cells.js';

/** An output port of a cell, or an input port of the module. */
export interface Driver {
  /** Of the cell; undefined for the module's own port. */
  readonly name?: string;
  readonly cell?: Cell;
  readonly port: string;
  readonly bits: readonly Bit[];
}

export function directionAt({ type, port_directions: stated }: Cell, port: string): Direction {
  if (stated?.[port]) return stated[port];
  if (!type.startsWith('$') || type.startsWith('$paramod')) return 'inout';
  return ['Y', 'X', 'CO', 'Q', 'RD_DATA'].includes(port) || (port === 'DATA' && type.startsWith('$memrd'))
    ? 'output'
    : 'input';
}

/** A read port without a register. */
export const isPlainRead = (cell: Cell): boolean =>
  cell.type.startsWith('$memrd') && !parameterValue(cell, 'CLK_ENABLE');

const memoryOf = ({ parameters }: Cell): unknown => parameters?.MEMID;

const MOST_TABLE_BITS = 16_384;

export class Pins {
  readonly drivers: (Driver | undefined)[];
  /** For each net, its place among its driver's bits. */
  readonly places: Int32Array;
  /** The nets that have a second driver. */
  readonly conflicts = new Set<Bit>();
  private memories?: Map<unknown, Cell[]>;
  private starts?: Map<Bit, string>;

  constructor(readonly module: Module) {
    const [ports, cells] = [Object.entries(module.ports ?? {}), Object.entries(module.cells ?? {})];
    const inputs: Driver[] = [];
    const undirected: Driver[] = [];
    let highest = 1;
    const note = (driver: Driver, isOutput: boolean, isEither: boolean): void => {
      for (const bit of driver.bits) if (typeof bit === 'number' && bit > highest) highest = bit;
      if (isOutput || isEither) (isOutput ? inputs : undirected).push(driver);
    };
    for (const [port, { direction, bits }] of ports) note({ port, bits }, direction === 'input', direction === 'inout');
    for (const [name, cell] of cells) {
      for (const port in cell.connections) {
        const direction = directionAt(cell, port);
        note({ name, cell, port, bits: cell.connections[port] }, direction === 'output', direction === 'inout');
      }
    }
    [this.drivers, this.places] = [new Array(highest + 1), new Int32Array(highest + 1)];
    for (const driver of inputs) for (const net of this.claim(driver)) this.conflicts.add(net);
    // A pin that may go either way drives only what nothing else does.
    for (const driver of undirected) this.claim(driver);
  }

  /** Gives the nets that were driven already. */
  private claim(driver: Driver): number[] {
    const taken: number[] = [];
    driver.bits.forEach((bit, place) => {
      if (typeof bit !== 'number') return;
      if (this.drivers[bit]) taken.push(bit);
      else [this.drivers[bit], this.places[bit]] = [driver, place];
    });
    return taken;
  }

  /** The initial value of a register's output: "0", "1" or "x". Yosys may keep it on a wire behind a buffer. */
  startOf(bit: Bit): string {
    if (!this.starts) {
      this.starts = new Map();
      for (const { bits, attributes } of Object.values(this.module.netnames ?? {})) {
        if (attributes?.init === undefined) continue;
        parameterBits({ type: '', parameters: attributes, connections: {} }, 'init').forEach((digit, place) => {
          if (digit === '0' || digit === '1') this.starts!.set(this.beforeBuffers(bits[place]), digit);
        });
      }
    }
    return this.starts.get(bit) ?? 'x';
  }

  private beforeBuffers(bit: Bit): Bit {
    const seen = new Set([bit]);
    let last = bit;
    for (last of seen) {
      const cell = this.drivers[last as number]?.cell;
      if (cell?.type === '$buf') seen.add(cell.connections.A[this.places[last as number]]);
    }
    return last;
  }

  /** For a read port without a register, of a small memory that nothing writes: its words by address, lowest bit first. */
  tableOf(read: Cell): readonly (readonly Bit[] | undefined)[] | undefined {
    if (!isPlainRead(read)) return undefined;
    this.memories ??= groupBy(
      Object.values(this.module.cells!).filter(({ type }) => /^\$mem(wr|init)/.test(type)),
      memoryOf,
    );
    const ports = this.memories.get(memoryOf(read)) ?? [];
    const isFixed = ({ type, connections }: Cell): boolean =>
      type.startsWith('$meminit') &&
      Object.values(connections)
        .flat()
        .every((bit) => typeof bit === 'string') &&
      !connections.EN?.includes('0');
    const { length } = read.connections.DATA;
    if (!ports.length || !ports.every((port) => isFixed(port) && parameterValue(port, 'WIDTH') === length))
      return undefined;
    const table: Bit[][] = [];
    for (const port of ports.toSorted((a, b) => parameterValue(a, 'PRIORITY') - parameterValue(b, 'PRIORITY'))) {
      const start = parseInt(port.connections.ADDR.toReversed().join(''), 2);
      if (port.connections.DATA.includes('z')) return undefined;
      const words = chunks(port.connections.DATA, length);
      if (!((start + words.length) * length <= MOST_TABLE_BITS)) return undefined;
      words.forEach((word, at) => (table[start + at] = word));
    }
    return table;
  }

  /** Whether any logic may give an x. */
  hasUndefinedBits(): boolean {
    return Object.values(this.module.cells ?? {}).some((cell) =>
      hasMeaning(cell) ? Object.values(cell.connections).some((bits) => bits.includes('x')) : isPlainRead(cell),
    );
  }

  /** A name for a net, for a message. */
  label(bit: Bit): string | undefined {
    const named = Object.entries(this.module.netnames ?? {}).find(
      ([, entry]) => !entry.hide_name && entry.bits.includes(bit),
    );
    return named && `bit ${named[1].bits.indexOf(bit)} of ${named[0]}`;
  }
}
