/** The one place where proven rewrites enter a module. The module that is given stays as it is. */
import { getOrCreate, mapValues } from '../collections.js';
import type { PackerModel } from '../fabric/packer.js';
import type { Goal } from '../fabric/plan.js';
import type { Net } from '../logic/fn.js';
import { inputNets, outputNets, withNets } from '../netlist/cells.js';
import type { Pin } from '../netlist/graph.js';
import { namerFor } from '../netlist/names.js';
import { isRegister, startingWire, withoutBits } from '../netlist/registers.js';
import type { Bit, Cell, Module, NetName } from '../netlist/types.js';
import { bitOfNet, digitsOf, fromBits, hasFlag, netOf } from '../netlist/values.js';
import type { Recognition } from '../sum/recognition.js';
import { type Change, replacedNets } from './change.js';
import { tidy } from './tidy.js';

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

/** For each register, the places of its bits that moved into a sum. */
function movedBits(rewrites: readonly Change[]): Map<Cell, Set<number>> {
  const moved = new Map<Cell, Set<number>>();
  for (const { followers } of rewrites)
    for (const { cell, index } of [...(followers?.tracks.values() ?? [])].flat())
      getOrCreate(moved, cell, () => new Set()).add(index);
  return moved;
}

/** The old cells that nothing reads any more, starting from the roots. */
function deadCells(
  recognition: Recognition,
  rewrites: readonly Change[],
  replaced: ReadonlySet<Net>,
  moved: ReadonlyMap<Cell, ReadonlySet<number>>,
): Set<Cell> {
  const { graph } = recognition.original;
  const needed = new Set(rewrites.flatMap(({ cells, results }) => [...cells.flatMap(inputNets), ...results.values()]));
  const dead = new Set(
    [...moved].flatMap(([cell, places]) => (places.size === cell.connections.D.length ? [cell] : [])),
  );
  const isHeld = (net: Net): boolean => needed.has(net) || graph.exported.has(net) || recognition.pinned.has(net);
  const isGone = ({ cell, port, index }: Pin): boolean =>
    dead.has(cell) || (port === 'D' && moved.get(cell)?.has(index) === true);
  const isUnread = (net: Net): boolean => replaced.has(net) || (!isHeld(net) && graph.readers(net).every(isGone));
  // A buffer that only drives a wire's name would keep the old sum alive.
  const isLoose = (cell: Cell): boolean =>
    cell.type === '$buf' &&
    !hasFlag(cell, 'keep') &&
    outputNets(cell).every((net) => !isHeld(net) && !graph.hasReaders(net));
  const dropLooseReaders = (net: Net): void =>
    graph.readers(net).forEach(({ cell }) => isLoose(cell) && dead.add(cell));
  for (const pending = new Set(rewrites.map(({ root }) => root)); pending.size;) {
    for (const cell of pending) {
      pending.delete(cell);
      const outputs = graph.passesOn(cell) && !hasFlag(cell, 'keep') && !dead.has(cell) ? outputNets(cell) : undefined;
      outputs?.forEach(dropLooseReaders);
      if (!outputs?.every(isUnread)) continue;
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

/** The names, with x for the bits that are gone. An initial value goes with the register bit that it belongs to. */
function updatedNames(
  { module, original }: Recognition,
  rename: (net: Net) => Net,
  isGone: (net: Net) => boolean,
  movedNets: ReadonlySet<Net>,
  initial: ReadonlyMap<Net, number>,
): [string, NetName][] {
  return Object.entries(module.netnames ?? {}).flatMap(([name, entry]): [string, NetName][] => {
    const digits = digitsOf(entry.attributes?.init);
    const isStale = (bit: Bit): boolean => typeof bit === 'number' && movedNets.has(original.source(bit));
    const starts = entry.bits.map((bit, at) =>
      isStale(bit) ? String(initial.get(rename(bit as Net)) ?? 'x') : (digits[at] ?? 'x'),
    );
    const bits = entry.bits.map((bit, at): Bit => {
      if (typeof bit !== 'number') return bit;
      const net = isGone(rename(bit)) && starts[at] !== 'x' ? original.source(bit) : bit;
      return isGone(rename(net)) ? 'x' : bitOfNet(rename(net));
    });
    const isBroken = bits.some((bit, at) => bit === 'x' && entry.bits[at] !== 'x');
    const isNeeded =
      starts.some((digit) => digit !== 'x') || (!entry.hide_name && bits.some((bit) => typeof bit === 'number'));
    if (isBroken && !isNeeded) return [];
    const changesStart = digits.length > 0 && entry.bits.some(isStale);
    return [
      [name, { ...entry, bits, ...(changesStart && { attributes: { ...entry.attributes, init: fromBits(starts) } }) }],
    ];
  });
}

export interface CommitContext {
  readonly target: PackerModel;
  readonly goal: Goal;
  arrival(net: Net): number;
}

export function commit(
  recognition: Recognition,
  rewrites: readonly Change[],
  { target, goal, arrival }: CommitContext,
): Module {
  const { module, nets } = recognition;
  const { graph } = recognition.original;
  const replacements = rewrites.flatMap((rewrite) => replacedNets(recognition.original, rewrite));
  const replaced = new Set(replacements.map(([old]) => old));
  const made = new Set(rewrites.flatMap(({ cells }) => cells.flatMap(outputNets)));
  const rename = renaming(replacements, (net) => made.has(net));
  const moved = movedBits(rewrites);
  const movedNets = new Set(
    [...moved].flatMap(([cell, places]) => [...places].map((at) => netOf(cell.connections.Q[at]))),
  );
  const dead = deadCells(recognition, rewrites, replaced, moved);

  const kept = Object.entries(module.cells ?? {})
    .filter(([, cell]) => !dead.has(cell))
    .map(([name, cell]): [string, Cell] => [
      name,
      withNets(moved.has(cell) ? withoutBits(cell, moved.get(cell)!) : cell, (net, isOutput) =>
        isOutput && replaced.has(net) ? nets.fresh() : rename(net),
      ),
    ]);
  const ports = mapValues(module.ports ?? {}, (port) => ({
    ...port,
    bits: port.bits.map((bit) => (typeof bit === 'number' ? bitOfNet(rename(bit)) : bit)),
  }));
  const emitted = rewrites.map(({ cells }) => cells.map((cell) => withNets(cell, rename)));
  const registers = emitted.flat().filter(isRegister);
  const drivenBefore = new Set([...made].map(rename));
  const outputs = new Set([...graph.exported, ...recognition.pinned].map(rename));
  for (const cell of [...kept.map(([, cell]) => cell), ...registers]) {
    for (const net of inputNets(cell)) if (drivenBefore.has(net)) outputs.add(net);
  }
  const logic = emitted.map((cells) => cells.filter((cell) => !isRegister(cell)));
  const added = [...tidy(target, logic, { goal, nets, outputs, arrival }).map(withoutProbes), ...registers];
  const driven = new Set(added.flatMap(outputNets));
  const isGone = (net: Net): boolean =>
    (replaced.has(net) || movedNets.has(net) || dead.has(graph.drivingCell(net)!)) && !driven.has(net);
  const nameOf = namerFor(module);
  const initial = new Map(rewrites.flatMap((own) => [...own.initial].map(([net, value]) => [rename(net), value])));
  const starts = [...initial].map(([net, value]): [string, NetName] => [nameOf('state'), startingWire([net], [value])]);
  return {
    ...module,
    ports,
    cells: Object.fromEntries([...kept, ...added.map((cell) => [nameOf('cell'), cell])]),
    netnames: Object.fromEntries([...updatedNames(recognition, rename, isGone, movedNets, initial), ...starts]),
  };
}
