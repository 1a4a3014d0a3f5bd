import { groupBy } from '../collections.js';
import { inputNets, makeCell, outputNets } from '../netlist/cells.js';
import type { Cell, Module, NetName } from '../netlist/types.js';
import { sumIdOf } from '../netlist/values.js';

/** Moves the cells of each sum into a module of their own, with an input `x` and an output `y`. */
export function splitTrees(
  module: Module,
  nameOf: (id: number) => string,
): { host: Module; trees: Map<number, Module> } {
  const groups = groupBy(Object.entries(module.cells ?? {}), ([, cell]) => sumIdOf(cell));
  const readers = new Map<number, Set<number>>();
  const read = (net: unknown, id: number): void =>
    void (typeof net === 'number' && readers.set(net, (readers.get(net) ?? new Set()).add(id)));
  for (const [id, cells] of groups) for (const [, cell] of cells) inputNets(cell).forEach((net) => read(net, id));
  for (const { bits } of [
    ...Object.values(module.ports ?? {}),
    ...Object.values(module.netnames ?? {}).filter((name) => !name.hide_name),
  ])
    bits.forEach((bit) => read(bit, 0));

  const cells: [string, Cell][] = groups.get(0) ?? [];
  const trees = new Map<number, Module>();
  for (const [id, members] of groups) {
    if (id === 0) continue;
    const ascending = (nets: number[]): number[] => [...new Set(nets)].sort((a, b) => a - b);
    const driven = new Set(members.flatMap(([, cell]) => outputNets(cell)));
    const x = ascending(members.flatMap(([, cell]) => inputNets(cell)).filter((net) => !driven.has(net)));
    const y = ascending([...driven].filter((net) => [...(readers.get(net) ?? [])].some((reader) => reader !== id)));
    const starts = Object.entries(module.netnames ?? {}).filter(
      ([, { bits, attributes }]) => attributes?.init !== undefined && driven.has(bits[0] as number),
    );
    const netnames: Record<string, NetName> = { x: { bits: x }, y: { bits: y }, ...Object.fromEntries(starts) };
    trees.set(id, {
      ports: { x: { direction: 'input', bits: x }, y: { direction: 'output', bits: y } },
      cells: Object.fromEntries(members),
      netnames,
    });
    cells.push([`gpcmap_sum${id}`, { ...makeCell(nameOf(id), {}, { x }, { y }), hide_name: 0 }]);
  }
  return { host: { ...module, cells: Object.fromEntries(cells) }, trees };
}
