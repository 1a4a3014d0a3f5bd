import type { Net } from '../logic/fn.js';
import type { Bit, Cell, Direction, Module, Values } from './types.js';
import { bitOfNet } from './values.js';

/** For netlists without `port_directions`: the output ports of Yosys's own cells. */
const BUILT_IN_OUTPUT = /^(Y|X|CO|Q|RD_DATA)$/;

export function directionOf(cell: Cell, port: string): Direction {
  const stated = cell.port_directions?.[port];
  if (stated) return stated;
  if (!isBuiltIn(cell)) return 'inout';
  return BUILT_IN_OUTPUT.test(port) || (port === 'DATA' && cell.type.startsWith('$memrd')) ? 'output' : 'input';
}

/** Whether the cell is one of Yosys's own, not a primitive or an instance of a module. */
export const isBuiltIn = (cell: Cell): boolean => cell.type.startsWith('$') && !cell.type.startsWith('$paramod');

function netsOfPorts(cell: Cell, outputs: boolean): Net[] {
  const nets: Net[] = [];
  for (const port in cell.connections) {
    if ((directionOf(cell, port) === 'output') !== outputs) continue;
    for (const bit of cell.connections[port]) if (typeof bit === 'number') nets.push(bit);
  }
  return nets;
}

export const inputNets = (cell: Cell): Net[] => netsOfPorts(cell, false);
export const outputNets = (cell: Cell): Net[] => netsOfPorts(cell, true);

/** A net or nets for each port. */
export type Wiring = Record<string, Net | readonly Net[]>;

export function makeCell(type: string, parameters: Values, inputs: Wiring, outputs: Wiring): Cell {
  const directions: Record<string, Direction> = {};
  const connections: Record<string, Bit[]> = {};
  for (const wiring of [inputs, outputs]) {
    for (const port in wiring) {
      const nets = wiring[port];
      directions[port] = wiring === inputs ? 'input' : 'output';
      connections[port] = typeof nets === 'number' ? [bitOfNet(nets)] : nets.map(bitOfNet);
    }
  }
  return { hide_name: 1, type, parameters, attributes: {}, port_directions: directions, connections };
}

/** A copy of the cell with the nets of some ports replaced. */
export function rewired(cell: Cell, wiring: Wiring): Cell {
  return { ...cell, connections: { ...cell.connections, ...makeCell('', {}, wiring, {}).connections } };
}

/** Every list of bits in the module: of ports, cell connections and net names. */
export function* signalsOf(module: Module): Generator<Bit[]> {
  for (const port of Object.values(module.ports ?? {})) yield port.bits;
  for (const cell of Object.values(module.cells ?? {})) yield* Object.values(cell.connections);
  for (const name of Object.values(module.netnames ?? {})) yield name.bits;
}

/** The nets that the module's ports carry out. */
export function exportedNets({ ports = {} }: Module): Set<Net> {
  const bits = Object.values(ports).flatMap((port) => (port.direction === 'input' ? [] : port.bits));
  return new Set(bits.filter((bit) => typeof bit === 'number'));
}

/** Hands out net numbers that are not yet in use. */
export class NetSource {
  constructor(private next = 2) {}

  static after(signals: Iterable<readonly Bit[]>): NetSource {
    let highest = 1;
    for (const bits of signals) for (const bit of bits) if (typeof bit === 'number' && bit > highest) highest = bit;
    return new NetSource(highest + 1);
  }

  fresh(): Net {
    return this.next++;
  }

  /** The number that comes next. */
  peek(): Net {
    return this.next;
  }

  word(width: number): Net[] {
    return Array.from({ length: width }, () => this.fresh());
  }

  /** A source that starts where this one stands, for nets that will be thrown away. */
  fork(): NetSource {
    return new NetSource(this.next);
  }
}

/** The cell with each net changed, or the same object if none is. */
export function withNets(cell: Cell, change: (net: Net, isOutput: boolean) => Net): Cell {
  let connections: Cell['connections'] | undefined;
  for (const port in cell.connections) {
    const isOutput = directionOf(cell, port) === 'output';
    const before = cell.connections[port];
    const bits = before.map((bit) => (typeof bit === 'number' ? bitOfNet(change(bit, isOutput)) : bit));
    if (bits.some((bit, at) => bit !== before[at]))
      connections = { ...(connections ?? cell.connections), [port]: bits };
  }
  return connections ? { ...cell, connections } : cell;
}
