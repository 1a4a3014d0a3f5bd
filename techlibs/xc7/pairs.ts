/** O5 is the slower way out of a LUT6_2, so it should carry the function that can wait. */
import { maxOf } from '../../src/collections.js';
import type { Circuit } from '../../src/fabric/circuit.js';
import type { FinishContext } from '../../src/fabric/packing.js';
import { type Cell, netsAt } from '../../src/netlist/cell.js';
import type { Net } from '../../src/netlist/logic/fn.js';
import { isCarry } from './carry.js';
import { dualLut, SLICE } from './luts.js';
import { exitDelay } from './wires.js';

/** A swap changes what is best for the pairs before it. */
const PASSES = 3;
const ROUNDING = 1e-6;

const outputsOf = (pair: Cell): [Net, Net] => [netsAt(pair, 'O6')[0], netsAt(pair, 'O5')[0]];

/** Swaps the functions of a pair wherever that shortens the longest path through it. No path gets longer than that one was. */
export function orderPairs(circuit: Circuit, { outputs, arrival }: FinishContext): Cell[] {
  const isFree = (cell: Cell): boolean =>
    cell.type === 'LUT6_2' && !circuit.readers(outputsOf(cell)[0]).some((pin) => pin.port === 'S' && isCarry(pin.cell));
  const pairs = circuit.cells.filter(isFree);
  if (!pairs.length) return [...circuit.cells];
  const order = circuit.order();
  const depths = new Map<Net, number>();
  for (const net of order)
    depths.set(
      net,
      maxOf(circuit.fanIn(net), (from) => (depths.get(from) ?? 0) + 1),
    );
  const depthOf = (pair: Cell): number => maxOf(outputsOf(pair), (net) => depths.get(net)!);
  const timer = circuit.timer(arrival, (net) =>
    outputs.has(net) ? exitDelay(circuit.driver(net)!, circuit) : -Infinity,
  );
  order.forEach(timer.arrival);
  const swapped = new Set<Cell>();
  pairs.sort((a, b) => depthOf(a) - depthOf(b));
  for (let pass = 0; pass < PASSES; pass++) {
    for (const pair of pairs) {
      const [o6, o5] = outputsOf(pair);
      const [short, long] = (swapped.has(pair) ? [o5, o6] : [o6, o5]).map(
        (net) => timer.arrival(net) + timer.remaining(net),
      );
      if (!(short + SLICE.o5Out < long - ROUNDING)) continue;
      const lag = swapped.delete(pair) ? 0 : SLICE.o5Out;
      if (lag) swapped.add(pair);
      timer.shift(o6, lag);
      timer.shift(o5, -lag);
    }
  }
  return circuit.cells.map((cell) => {
    if (!swapped.has(cell)) return cell;
    const [o6, o5] = outputsOf(cell);
    return dualLut([circuit.gate(o5)!, circuit.gate(o6)!], [o5, o6]).with({ attributes: cell.attributes });
  });
}
