/** Puts reshapings into a module. The module that is given stays as it is. */
import { mapValues } from '../collections.js';
import type { Net } from '../logic/fn.js';
import { exportedNets, inputNets, outputNets, withNets } from '../netlist/cells.js';
import { namerFor } from '../netlist/names.js';
import type { Bit, Cell, Module } from '../netlist/types.js';
import { bitOfNet, hasFlag } from '../netlist/values.js';
import type { Recognition } from '../sum/recognition.js';
import type { Reshaping } from './reshaping.js';

/** The module with these cells too, for the proofs. Nothing reads them yet, so a port is made to. */
export function withCells(module: Module, reshapings: readonly Reshaping[]): Module {
  const nameOf = namerFor(module);
  const cells = reshapings.flatMap((own) => own.cells);
  const results = { direction: 'output' as const, bits: cells.flatMap(outputNets) };
  return {
    ...module,
    ports: { ...module.ports, [nameOf('port')]: results },
    cells: { ...module.cells, ...Object.fromEntries(cells.map((cell) => [nameOf('word'), cell])) },
  };
}

/** The cells that nothing reads any more, from `starts` backwards. */
function unreadCells(
  cells: readonly Cell[],
  starts: readonly Cell[],
  held: ReadonlySet<Net>,
  { original }: Recognition,
): Set<Cell> {
  const readers = new Map<Net, number>();
  const drivers = new Map<Net, Cell>();
  const count = (cell: Cell, by: number): void =>
    inputNets(cell).forEach((net) => readers.set(net, (readers.get(net) ?? 0) + by));
  for (const cell of cells) {
    count(cell, 1);
    for (const net of outputNets(cell)) drivers.set(net, cell);
  }
  const dead = new Set<Cell>();
  for (const pending = [...starts]; pending.length;) {
    const cell = pending.pop()!;
    const outputs = outputNets(cell);
    if (
      dead.has(cell) ||
      !original.graph.passesOn(cell) ||
      hasFlag(cell, 'keep') ||
      outputs.some((net) => readers.get(net) || held.has(net))
    )
      continue;
    dead.add(cell);
    count(cell, -1);
    for (const net of inputNets(cell)) if (drivers.has(net)) pending.push(drivers.get(net)!);
  }
  return dead;
}

/** Every reader of a replaced net reads its replacement. A register's output keeps its names, for its initial value. */
export function applied(
  recognition: Recognition,
  replacements: ReadonlyMap<Net, Net>,
  reshapings: readonly Reshaping[] = [],
): Module {
  const { module } = recognition;
  const { graph } = recognition.original;
  const final = (net: Net): Net => {
    let at = net;
    while (replacements.has(at)) at = replacements.get(at)!;
    return at;
  };
  const nameOf = namerFor(module);
  const rewired = new Map(reshapings.flatMap((own) => [...(own.rewired ?? [])]));
  const added = reshapings.flatMap((own) => own.cells);
  const touched = new Set([
    ...added,
    ...reshapings.flatMap(({ origins }) => origins),
    ...[...replacements.keys()].map((net) => graph.drivingCell(net)),
  ]);
  const entries = [
    ...Object.entries(module.cells ?? {}),
    ...added.map((cell): [string, Cell] => [nameOf('word'), cell]),
  ].map(([name, cell]) => ({
    // A select whose arms have changed is another cell, even if its result is the same.
    name: rewired.has(cell) ? nameOf('word') : name,
    cell: withNets(cell, (net, isOutput) => (isOutput ? net : final(rewired.get(cell)?.get(net) ?? net))),
    isTouched: touched.has(cell),
  }));
  const renamed = (bits: readonly Bit[]): Bit[] =>
    bits.map((bit) => (typeof bit === 'number' ? bitOfNet(final(bit)) : bit));
  const ports = mapValues(module.ports ?? {}, (port) => ({ ...port, bits: renamed(port.bits) }));
  const held = new Set([...exportedNets({ ports }), ...[...recognition.pinned].map(final)]);
  const dead = unreadCells(
    entries.map(({ cell }) => cell),
    entries.flatMap(({ cell, isTouched }) => (isTouched ? [cell] : [])),
    held,
    recognition,
  );
  const lost = new Set<Bit>([...dead, ...rewired.keys()].flatMap(outputNets));
  for (const { origins } of reshapings)
    if (rewired.has(origins[0])) for (const net of outputNets(origins[0])) lost.delete(net);
  const netnames = Object.entries(module.netnames ?? {}).flatMap(([name, entry]) => {
    const bits = entry.attributes?.init === undefined ? renamed(entry.bits) : entry.bits;
    if (!bits.some((bit) => lost.has(bit)))
      return [[name, bits.some((bit, at) => bit !== entry.bits[at]) ? { ...entry, bits } : entry]];
    return entry.hide_name && entry.attributes?.init === undefined
      ? []
      : [[name, { ...entry, bits: bits.map((bit) => (lost.has(bit) ? 'x' : bit)) }]];
  });
  const cells = entries.flatMap(({ name, cell }) => (dead.has(cell) ? [] : [[name, cell]]));
  return { ...module, ports, cells: Object.fromEntries(cells), netnames: Object.fromEntries(netnames) };
}
