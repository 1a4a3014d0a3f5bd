/** Takes out of a module what nothing reads any more, register bits included. */
import type { Net } from '../logic/fn.js';
import { inputNets, outputNets } from './cells.js';
import type { Pin } from './graph.js';
import { ModuleGraph } from './module-graph.js';
import { isRegister, withoutBits } from './registers.js';
import type { Bit, Cell, Module, NetName } from './types.js';
import { digitsOf, fromBits, hasFlag, netOf, netsFlagged } from './values.js';

/** For cells that may lose single bits: the port that a bit enters by, and the one that it leaves by. */
const laneOf = (cell: Cell): readonly [string, string] | undefined =>
  isRegister(cell) ? ['D', 'Q'] : cell.type === '$buf' ? ['A', 'Y'] : undefined;

function unreadNets(module: Module, starts: Iterable<Net>): Set<Net> {
  const graph = new ModuleGraph(module);
  const pinned = netsFlagged(module, 'keep');
  const gone = new Set<Net>();
  const onward = ({ cell, port, index }: Pin): Net[] => {
    const lane = laneOf(cell);
    return lane?.[0] === port ? [netOf(cell.connections[lane[1]][index])] : outputNets(cell);
  };
  // A buffer that only drives a wire's name reads nothing.
  const isIdle = (pin: Pin): boolean => {
    const nets = onward(pin);
    if (pin.cell.type === '$buf' && !hasFlag(pin.cell, 'keep') && isUnread(nets[0])) gone.add(nets[0]);
    return nets.length > 0 && nets.every((net) => gone.has(net));
  };
  const isUnread = (net: Net): boolean =>
    !graph.exported.has(net) && !pinned.has(net) && graph.readers(net).every(isIdle);
  for (const pending = [...starts]; pending.length;) {
    const net = pending.pop()!;
    const { cell, index = 0 } = graph.driver(net) ?? {};
    const lane = cell && laneOf(cell);
    if (gone.has(net) || (cell && (hasFlag(cell, 'keep') || !(lane || graph.passesOn(cell))))) continue;
    const outputs = cell && !lane ? outputNets(cell) : [net];
    if (!outputs.every(isUnread)) continue;
    for (const output of outputs) gone.add(output);
    if (cell) pending.push(...(lane ? [netOf(cell.connections[lane[0]][index])] : inputNets(cell)));
  }
  gone.delete(0);
  gone.delete(1);
  return gone;
}

function withoutNets(entry: NetName, isGone: (bit: Bit) => boolean): NetName | undefined {
  if (!entry.bits.some(isGone)) return entry;
  const bits = entry.bits.map((bit) => (isGone(bit) ? 'x' : bit));
  if (bits.every((bit) => typeof bit !== 'number')) return undefined;
  if (entry.attributes?.init === undefined) return { ...entry, bits };
  const starts = digitsOf(entry.attributes.init).map((digit, at) => (isGone(entry.bits[at]) ? 'x' : digit));
  return { ...entry, bits, attributes: { ...entry.attributes, init: fromBits(starts) } };
}

/** The module without the unread nets among `starts`, nor what only they need. */
export function swept(module: Module, starts: Iterable<Net>): Module {
  const gone = unreadNets(module, starts);
  const isGone = (bit: Bit): boolean => gone.has(bit as Net);
  const cells = Object.entries(module.cells ?? {}).flatMap(([name, cell]): [string, Cell][] => {
    const outputs = outputNets(cell);
    if (!outputs.some(isGone)) return [[name, cell]];
    if (outputs.every(isGone)) return [];
    const lane = laneOf(cell)!;
    const places = cell.connections[lane[1]].flatMap((bit, at) => (isGone(bit) ? [at] : []));
    return [[name, withoutBits(cell, new Set(places), lane)]];
  });
  const netnames = Object.entries(module.netnames ?? {}).flatMap(([name, entry]): [string, NetName][] => {
    const left = withoutNets(entry, isGone);
    return left ? [[name, left]] : [];
  });
  return { ...module, cells: Object.fromEntries(cells), netnames: Object.fromEntries(netnames) };
}
