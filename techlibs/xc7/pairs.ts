/** O5 is the slower way out of a LUT6_2, so it should carry the function that can wait. */
import { groupBy, maxOf } from '../../src/collections.js';
import type { Circuit } from '../../src/fabric/circuit.js';
import type { FinishContext } from '../../src/fabric/packer.js';
import type { Net } from '../../src/logic/fn.js';
import type { Cell } from '../../src/netlist/types.js';
import { netsAt } from '../../src/netlist/values.js';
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
  const arcs = new Map(
    order.map((net) => [net, circuit.fanIn(net).map((from) => ({ from, delay: circuit.delay(from, net) }))]),
  );
  const depths = new Map<Net, number>();
  for (const net of order)
    depths.set(
      net,
      maxOf(arcs.get(net)!, ({ from }) => (depths.get(from) ?? 0) + 1),
    );
  const levels = [...groupBy(order, (net) => depths.get(net)!)].sort(([a], [b]) => a - b);
  const pairsAt = groupBy(pairs, (pair) => maxOf(outputsOf(pair), (net) => depths.get(net)!));

  // By how much each net of a swapped pair is later than the circuit says.
  const shifts = new Map<Net, number>();
  const shift = (net: Net): number => shifts.get(net) ?? 0;
  for (let pass = 0; pass < PASSES; pass++) {
    const tails = new Map<Net, number>();
    for (const net of outputs) tails.set(net, exitDelay(circuit.drivers.get(net)!, circuit));
    for (const net of order.toReversed()) {
      const tail = (tails.get(net) ?? -Infinity) + shift(net);
      for (const { from, delay } of arcs.get(net)!)
        tails.set(from, Math.max(tails.get(from) ?? -Infinity, tail + delay));
    }
    const times = new Map<Net, number>();
    const timeOf = (net: Net): number => (times.get(net) ?? 0) + shift(net);
    for (const [depth, nets] of levels) {
      for (const net of nets)
        times.set(
          net,
          maxOf(arcs.get(net)!, ({ from, delay }) => timeOf(from) + delay, circuit.drivers.has(net) ? 0 : arrival(net)),
        );
      for (const pair of pairsAt.get(depth) ?? []) {
        const [o6, o5] = outputsOf(pair);
        const [fast, slow] = shift(o6) ? [o5, o6] : [o6, o5];
        const [short, long] = [fast, slow].map((net) => timeOf(net) + (tails.get(net) ?? -Infinity));
        if (short + SLICE.o5Out < long - ROUNDING)
          shifts.set(fast, shift(fast) + SLICE.o5Out).set(slow, shift(slow) - SLICE.o5Out);
      }
    }
  }
  return circuit.cells.map((cell) => {
    if (cell.type !== 'LUT6_2') return cell;
    const [o6, o5] = outputsOf(cell);
    return shift(o6)
      ? { ...dualLut([circuit.gate(o5)!, circuit.gate(o6)!], [o5, o6]), attributes: cell.attributes }
      : cell;
  });
}
