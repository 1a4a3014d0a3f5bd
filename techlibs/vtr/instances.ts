/** Our hard cells as instances of the file's models, with the ports and widths that VPR expects of them. */
import { chunks } from '../../src/collections.js';
import { type Cell, makeCell, netAt, netsAt } from '../../src/netlist/cell.js';
import type { Net } from '../../src/netlist/logic/fn.js';
import { NetIndex } from '../../src/netlist/net-index.js';
import { Z } from '../../src/netlist/nets.js';
import type { Adders, Architecture, MultiplierMode } from './architecture.js';
import { isAdder } from './cells.js';
import { chainsOf } from './chains.js';
import { slicesOf } from './hard-blocks.js';
import { multiplierType } from './multipliers.js';

/** On an input of these instances, it leaves the pin open. */
export const OPEN_PIN: Net = Z;

/** Adders that follow each other in a chain, as one primitive. */
function adderInstance(run: readonly Cell[], { width, ports }: Adders): Cell {
  const word = (port: string): number[] => run.map((adder) => netAt(adder, port));
  const cin = netAt(run[0], 'cin');
  return makeCell(
    'adder',
    {},
    { [ports.a]: word('a'), [ports.b]: word('b'), [ports.cin]: cin > 1 ? cin : OPEN_PIN },
    // Only a chain's last primitive is not full, and nothing reads its carry.
    { [ports.cout]: word('cout')[width - 1] ?? 0, [ports.sumout]: word('sumout') },
  );
}

const multiplierInstance = (cell: Cell, { ports }: MultiplierMode): Cell =>
  makeCell(
    'multiply',
    {},
    { [ports.a]: netsAt(cell, 'a'), [ports.b]: netsAt(cell, 'b') },
    { [ports.out]: netsAt(cell, 'out') },
  );

/** The cells must be legal. LUTs and flip-flops stay as they are. */
export function withFilePrimitives({ adders, multipliers, hardBlocks }: Architecture, cells: readonly Cell[]): Cell[] {
  const runs = adders ? chainsOf(new NetIndex(cells)).flatMap((chain) => chunks(chain, adders.width)) : [];
  const runsByFirst = new Map(runs.map((run) => [run[0], run]));
  return cells.flatMap((cell) => {
    if (isAdder(cell)) return runsByFirst.has(cell) ? [adderInstance(runsByFirst.get(cell)!, adders!)] : [];
    const mode = multipliers.find((candidate) => multiplierType(candidate) === cell.type);
    if (mode) return [multiplierInstance(cell, mode)];
    return hardBlocks.has(cell.type) ? slicesOf(cell, hardBlocks.get(cell.type)!) : [cell];
  });
}
