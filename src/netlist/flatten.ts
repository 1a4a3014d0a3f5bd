/** One module for a whole hierarchy, to count and to simulate. Instances get the names that Yosys would give them. */
import { getOrCreate, mapValues } from '../collections.js';
import type { Bit, Cell, Design, Module } from './types.js';
import { isBlackBox, textOf } from './values.js';

class Flattener {
  readonly flat = { cells: {}, memories: {}, netnames: {} } as Required<
    Pick<Module, 'cells' | 'memories' | 'netnames'>
  >;
  /** For each net, a bit that it is connected to, or itself. */
  private readonly joined: Bit[] = [0, 1];

  constructor(private readonly design: Design) {}

  rootOf(bit: Bit): Bit {
    let root = bit;
    while (typeof root === 'number' && this.joined[root] !== root) root = this.joined[root];
    return root;
  }

  private connect(inner: Bit, outer: Bit | undefined): void {
    const [a, b] = [this.rootOf(inner), this.rootOf(outer ?? inner)];
    // A z drives nothing, and another module may drive the net.
    if (typeof a === 'number' && b !== 'z') this.joined[a] = b;
    else if (typeof b === 'number' && a !== 'z') this.joined[b] = a;
  }

  /** Gives the nets of the module's ports. */
  add(module: Module, prefix: string): Record<string, Bit[]> {
    const nets = new Map<number, number>();
    const own = (bits: readonly Bit[]): Bit[] =>
      bits.map((bit) =>
        typeof bit === 'number' ? getOrCreate(nets, bit, () => this.joined.push(this.joined.length) - 1) : bit,
      );
    const memoryName = (name: string): string => prefix + name.replace(/^\\/, '');
    for (const [name, entry] of Object.entries(module.netnames ?? {}))
      if (entry.attributes?.init !== undefined) this.flat.netnames[prefix + name] = { ...entry, bits: own(entry.bits) };
    for (const [name, memory] of Object.entries(module.memories ?? {})) this.flat.memories[memoryName(name)] = memory;
    for (const [name, cell] of Object.entries(module.cells ?? {})) {
      const child = childOf(this.design, cell);
      const connections = mapValues(cell.connections, own);
      const { MEMID } = cell.parameters ?? {};
      const isPort = MEMID !== undefined && cell.type.startsWith('$mem');
      const parameters = isPort ? { ...cell.parameters, MEMID: memoryName(textOf(MEMID)) } : cell.parameters;
      if (!child) this.flat.cells[prefix + name] = { ...cell, parameters, connections };
      for (const [port, bits] of Object.entries(child ? this.add(child, `${prefix}${name}.`) : {}))
        bits.forEach((bit, at) => this.connect(bit, connections[port]?.[at]));
    }
    return mapValues(module.ports ?? {}, ({ bits }) => own(bits));
  }
}

const childOf = ({ modules }: Design, { type }: Cell): Module | undefined =>
  Object.hasOwn(modules, type) && !isBlackBox(modules[type]) ? modules[type] : undefined;

/** Of the nets' names, only those that carry an initial value are kept. */
export function flattened(design: Design, top: string): Module {
  const module = design.modules[top];
  if (!Object.values(module.cells ?? {}).some((cell) => childOf(design, cell))) return module;
  const flattener = new Flattener(design);
  const ports = flattener.add(module, '');
  const { cells, memories, netnames } = flattener.flat;
  const roots = (bits: readonly Bit[]): Bit[] => bits.map((bit) => flattener.rootOf(bit));
  return {
    ports: mapValues(module.ports ?? {}, (port, name) => ({ ...port, bits: roots(ports[name]) })),
    cells: mapValues(cells, (cell) => ({ ...cell, connections: mapValues(cell.connections, roots) })),
    memories,
    netnames: mapValues(netnames, (entry) => ({ ...entry, bits: roots(entry.bits) })),
  };
}
