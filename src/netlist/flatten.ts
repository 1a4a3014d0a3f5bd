/** One module for a whole hierarchy, to count and to simulate. Instances get the names that Yosys would give them. */
import { getOrCreate, mapValues } from '../collections.js';
import { Cell, withNets } from './cell.js';
import type { Net } from './logic/fn.js';
import { type Design, isBlackBox, type Memory, type Module, type NetName } from './module.js';
import { Z } from './nets.js';
import { textOf } from './values.js';

class Flattener {
  readonly flat = {
    cells: [] as Cell[],
    memories: {} as Record<string, Memory>,
    netnames: {} as Record<string, NetName>,
  };
  /** For each net, a bit that it is connected to, or itself. */
  private readonly joined: Net[] = [0, 1];

  constructor(private readonly design: Design) {}

  rootOf(bit: Net): Net {
    let root = bit;
    while (root > 1 && this.joined[root] !== root) root = this.joined[root];
    return root;
  }

  private connect(inner: Net, outer: Net | undefined): void {
    const [a, b] = [this.rootOf(inner), this.rootOf(outer ?? inner)];
    // A z drives nothing, and another module may drive the net.
    if (a > 1 && b !== Z) this.joined[a] = b;
    else if (b > 1 && a !== Z) this.joined[b] = a;
  }

  /** Gives the nets of the module's ports. */
  add(module: Module, prefix: string): Record<string, Net[]> {
    const nets = new Map<number, number>();
    const own = (bits: readonly Net[]): Net[] =>
      bits.map((bit) => (bit > 1 ? getOrCreate(nets, bit, () => this.joined.push(this.joined.length) - 1) : bit));
    const memoryName = (name: string): string => prefix + name.replace(/^\\/, '');
    for (const [name, entry] of Object.entries(module.netnames ?? {}))
      if (entry.attributes?.init !== undefined) this.flat.netnames[prefix + name] = { ...entry, bits: own(entry.bits) };
    for (const [name, memory] of Object.entries(module.memories ?? {})) this.flat.memories[memoryName(name)] = memory;
    for (const cell of module.cells) {
      const name = prefix + cell.name;
      const child = childOf(this.design, cell);
      const placed = new Cell(cell.definition, own(cell.nets), cell.attributes, name);
      const { MEMID } = cell.parameters ?? {};
      const isPort = MEMID !== undefined && cell.kind === 'memory';
      if (!child)
        this.flat.cells.push(
          isPort ? placed.with({ parameters: { ...cell.parameters, MEMID: memoryName(textOf(MEMID)) } }) : placed,
        );
      for (const [port, bits] of Object.entries(child ? this.add(child, `${name}.`) : {}))
        bits.forEach((bit, at) => this.connect(bit, placed.bit(port, at)));
    }
    return mapValues(module.ports ?? {}, ({ bits }) => own(bits));
  }
}

const childOf = ({ modules }: Design, { type }: Cell): Module | undefined =>
  Object.hasOwn(modules, type) && !isBlackBox(modules[type]) ? modules[type] : undefined;

/** Of the nets' names, only those that carry an initial value are kept. */
export function flattened(design: Design, top: string): Module {
  const module = design.modules[top];
  if (!module.cells.some((cell) => childOf(design, cell))) return module;
  const flattener = new Flattener(design);
  const ports = flattener.add(module, '');
  const { cells, memories, netnames } = flattener.flat;
  const roots = (bits: readonly Net[]): Net[] => bits.map((bit) => flattener.rootOf(bit));
  return {
    ports: mapValues(module.ports ?? {}, (port, name) => ({ ...port, bits: roots(ports[name]) })),
    cells: cells.map((cell) => withNets(cell, (net) => flattener.rootOf(net))),
    memories,
    netnames: mapValues(netnames, (entry) => ({ ...entry, bits: roots(entry.bits) })),
  };
}
