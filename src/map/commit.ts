/** The one place where proven rewrites enter a module. The module that is given stays as it is. */
import { isRegister } from '../fabric/circuit.js';
import type { Goal, Target } from '../fabric/target.js';
import type { Net } from '../logic/fn.js';
import { directionOf, inputNets, outputNets } from '../netlist/cells.js';
import type { Bit, Cell, Module, NetName } from '../netlist/types.js';
import { bitOfNet, digitsOf, fromBits, hasFlag } from '../netlist/values.js';
import type { Survey } from '../sum/survey.js';
import { type Change, replacedNets } from './rewrite.js';
import { tidy } from './tidy.js';

const mapValues = <T>(record: Record<string, T>, change: (value: T, key: string) => T): Record<string, T> =>
  Object.fromEntries(Object.entries(record).map(([key, value]) => [key, change(value, key)]));

function withBits(cell: Cell, change: (net: Net, isOutput: boolean) => Net): Cell {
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

/** A new net takes over the number of the old one where it can, so that the cells around it do not change. */
function renaming(replacements: readonly (readonly [Net, Net])[], isNew: (net: Net) => boolean): (net: Net) => Net {
  const names = new Map<Net, Net>();
  for (const [old, made] of replacements) {
    if (isNew(made) && !names.has(made)) names.set(made, old);
    else names.set(old, made);
  }
  return (net) => {
    let at = net;
    while (names.has(at)) at = names.get(at)!;
    return at;
  };
}

/** The old cells that nothing reads any more, starting from the roots. */
function deadCells(survey: Survey, rewrites: readonly Change[], replaced: ReadonlySet<Net>): Set<Cell> {
  const { graph } = survey.original;
  const moved = new Set(
    rewrites.flatMap(({ followers }) => [...(followers?.tracks.values() ?? [])].flat().map(({ cell }) => cell)),
  );
  const needed = new Set(rewrites.flatMap(({ cells, results }) => [...cells.flatMap(inputNets), ...results.values()]));
  const dead = new Set<Cell>();
  const isHeld = (net: Net): boolean => needed.has(net) || graph.exported.has(net) || survey.pinned.has(net);
  const isUnread = (net: Net): boolean =>
    replaced.has(net) || (!isHeld(net) && graph.readers(net).every(({ cell }) => dead.has(cell)));
  // A buffer that only drives a wire's name would keep the old sum alive.
  const isLoose = (cell: Cell): boolean =>
    cell.type === '$buf' &&
    !hasFlag(cell, 'keep') &&
    outputNets(cell).every((net) => !isHeld(net) && !graph.hasReaders(net));
  const dropLooseReaders = (net: Net): void =>
    graph.readers(net).forEach(({ cell }) => isLoose(cell) && dead.add(cell));
  for (const pending = new Set([...rewrites.map(({ root }) => root), ...moved]); pending.size;) {
    for (const cell of pending) {
      pending.delete(cell);
      const outputs = outputNets(cell);
      outputs.forEach(dropLooseReaders);
      const isRemovable = (graph.passesOn(cell) || moved.has(cell)) && !hasFlag(cell, 'keep');
      if (dead.has(cell) || !isRemovable || !outputs.every(isUnread)) continue;
      dead.add(cell);
      for (const net of inputNets(cell)) if (graph.drivingCell(net) !== undefined) pending.add(graph.drivingCell(net)!);
    }
  }
  return dead;
}

function withoutProbes(cell: Cell): Cell {
  if (!Object.keys(cell.connections).some((port) => port.startsWith('#'))) return cell;
  const real = <T>(record: Record<string, T> = {}): Record<string, T> =>
    Object.fromEntries(Object.entries(record).filter(([port]) => !port.startsWith('#')));
  return { ...cell, port_directions: real(cell.port_directions), connections: real(cell.connections) };
}

function updatedNames(
  module: Module,
  rename: (net: Net) => Net,
  isGone: (net: Net) => boolean,
  replaced: ReadonlySet<Net>,
): [string, NetName][] {
  return Object.entries(module.netnames ?? {}).flatMap(([name, entry]): [string, NetName][] => {
    const bits = entry.bits.map((bit): Bit =>
      typeof bit !== 'number' ? bit : isGone(rename(bit)) ? 'x' : bitOfNet(rename(bit)),
    );
    const lost = (bit: Bit, at: number): boolean => bit === 'x' && entry.bits[at] !== 'x';
    if (bits.some(lost) && (entry.hide_name || !bits.some((bit) => typeof bit === 'number'))) return [];
    if (entry.attributes?.init === undefined) return [[name, { ...entry, bits }]];
    // An initial value belongs to the register that drove the bit.
    const stale = (at: number): boolean => lost(bits[at], at) || replaced.has(entry.bits[at] as Net);
    const init = bits.some((_, at) => stale(at))
      ? fromBits(digitsOf(entry.attributes.init).map((digit, at) => (stale(at) ? 'x' : digit)))
      : entry.attributes.init;
    return [[name, { ...entry, bits, attributes: { ...entry.attributes, init } }]];
  });
}

function namer(module: Module): (kind: string) => string {
  let count = 0;
  const isTaken = (name: string): boolean =>
    Object.hasOwn(module.cells ?? {}, name) || Object.hasOwn(module.netnames ?? {}, name);
  return (kind) => {
    while (isTaken(`$gpcmap$${kind}$${++count}`));
    return `$gpcmap$${kind}$${count}`;
  };
}

export interface CommitContext {
  readonly target: Target;
  readonly goal: Goal;
  arrival(net: Net): number;
}

export function commit(survey: Survey, rewrites: readonly Change[], { target, goal, arrival }: CommitContext): Module {
  const { module, nets } = survey;
  const { graph } = survey.original;
  const replacements = rewrites.flatMap((rewrite) => replacedNets(survey.original, rewrite));
  const replaced = new Set(replacements.map(([old]) => old));
  const made = new Set(rewrites.flatMap(({ cells }) => cells.flatMap(outputNets)));
  const rename = renaming(replacements, (net) => made.has(net));
  const dead = deadCells(survey, rewrites, replaced);

  const kept = Object.entries(module.cells ?? {})
    .filter(([, cell]) => !dead.has(cell))
    .map(([name, cell]): [string, Cell] => [
      name,
      withBits(cell, (net, isOutput) => (isOutput && replaced.has(net) ? nets.fresh() : rename(net))),
    ]);
  const ports = mapValues(module.ports ?? {}, (port) => ({
    ...port,
    bits: port.bits.map((bit) => (typeof bit === 'number' ? bitOfNet(rename(bit)) : bit)),
  }));
  const emitted = rewrites.map(({ cells }) => cells.map((cell) => withBits(cell, rename)));
  const registers = emitted.flat().filter(isRegister);
  const drivenBefore = new Set([...made].map(rename));
  const outputs = new Set([...graph.exported, ...survey.pinned].map(rename));
  for (const cell of [...kept.map(([, cell]) => cell), ...registers]) {
    for (const net of inputNets(cell)) if (drivenBefore.has(net)) outputs.add(net);
  }
  const logic = emitted.map((cells) => cells.filter((cell) => !isRegister(cell)));
  const added = [...tidy(target, logic, { goal, nets, outputs, arrival }).map(withoutProbes), ...registers];
  const driven = new Set(added.flatMap(outputNets));
  const isGone = (net: Net): boolean => (replaced.has(net) || dead.has(graph.drivingCell(net)!)) && !driven.has(net);
  const nameOf = namer(module);
  const starts = rewrites.flatMap(({ initial }) =>
    [...initial].map(([net, value]): [string, NetName] => [
      nameOf('state'),
      { hide_name: 1, bits: [rename(net)], attributes: { init: String(value) } },
    ]),
  );
  return {
    ...module,
    ports,
    cells: Object.fromEntries([...kept, ...added.map((cell) => [nameOf('cell'), cell])]),
    netnames: Object.fromEntries([...updatedNames(module, rename, isGone, replaced), ...starts]),
  };
}
