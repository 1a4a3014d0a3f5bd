/** What it takes for carry cells to come through the abc9 step of a later synth_ecp5. */
import { topologicalOrder } from '../../src/collections.js';
import { inputNets } from '../../src/netlist/cells.js';
import { Connectivity } from '../../src/netlist/graph.js';
import type { Cell } from '../../src/netlist/types.js';
import { binary } from '../../src/netlist/values.js';
import { isCarryCell } from './cells.js';
import { signalAt } from './halves.js';

/**
 * abc9 passes over a cell with the attribute `keep`. Two sorts of cell need it:
 * - a chain's first, whose open CIN abc9 would tie to 0;
 * - those where one half reads what comes of the other's sum. That is no loop of signals, but abc9 sorts whole cells
 *   and stops with a failed assertion.
 */
export function hiddenFromAbc(cells: readonly Cell[]): Cell[] {
  const { drivers } = new Connectivity(cells);
  const { looped } = topologicalOrder(cells, (cell) => inputNets(cell).flatMap((net) => drivers.get(net)?.cell ?? []));
  return cells.map((cell) =>
    isCarryCell(cell) && (looped.has(cell) || signalAt(cell, 'CIN') === undefined)
      ? { ...cell, attributes: { ...cell.attributes, keep: binary(1) } }
      : cell,
  );
}
