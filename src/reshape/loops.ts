/** A word-level cell's results follow all its operands. So joining cells into one can close a loop that no bit was on. */
import { topologicalOrder } from '../collections.js';
import { type Cell, inputNets, isCombinational, outputNets } from '../netlist/cell.js';
import type { Net } from '../netlist/logic/fn.js';
import type { Netlist } from '../netlist/netlist.js';
import type { Reshaping } from './reshaping.js';

/** The cells that would lie on a new loop once all these changes are made. */
function newlyLooped(netlist: Netlist, reshapings: readonly Reshaping[]): Set<Cell> {
  const made = reshapings.flatMap(({ cells }) => cells);
  const drivers = new Map(made.flatMap((cell) => outputNets(cell).map((net) => [net, cell] as const)));
  const heirs = new Map(reshapings.flatMap(({ replacements }) => [...replacements]));
  const driverOf = (given: Net): Cell[] => {
    const passed = new Set([given]);
    for (const net of passed) if (heirs.has(net)) passed.add(heirs.get(net)!);
    const net = [...passed].at(-1)!;
    const cell = drivers.get(net) ?? netlist.drivingCell(net);
    return cell && isCombinational(cell) && !netlist.looped.has(cell) ? [cell] : [];
  };
  return topologicalOrder(made, (cell) => [...new Set(inputNets(cell).flatMap(driverOf))]).looped;
}

export function withoutLoops(netlist: Netlist, reshapings: readonly Reshaping[]): readonly Reshaping[] {
  const looped = newlyLooped(netlist, reshapings);
  const others = reshapings.filter(({ cells }) => !cells.some((cell) => looped.has(cell)));
  return others.length < reshapings.length ? withoutLoops(netlist, others) : reshapings;
}
