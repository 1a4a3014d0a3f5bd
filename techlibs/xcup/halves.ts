import { maxOf } from '../../src/collections.js';
import type { Circuit } from '../../src/fabric/circuit.js';
import type { FinishContext } from '../../src/fabric/packing.js';
import { sumIdOf } from '../../src/netlist/attributes.js';
import { type Cell, inputNets, netsAt, outputNets, rewired } from '../../src/netlist/cell.js';
import type { Net } from '../../src/netlist/logic/fn.js';
import { isCarry } from '../xc7/carry.js';
import { livePositions } from '../xc7/slices.js';

const HALF = 4;

/**
 * Puts two chains of up to four positions into one CARRY8. The lower may be the tail of a longer chain.
 * Only chains of one sum that overlap in time pair, since neither can then feed the other.
 */
export function pairShortChains(circuit: Circuit, { outputs, arrival }: FinishContext): Cell[] {
  const isRead = (net: Net): boolean => outputs.has(net) || circuit.readers(net).length > 0;
  const timeOf = circuit.arrivals(arrival);
  const ready = (cell: Cell): number => maxOf(inputNets(cell), timeOf);
  const firstResult = (cell: Cell): number => Math.min(...outputNets(cell).filter(isRead).map(timeOf));
  const isTail = (cell: Cell): boolean => circuit.driver(netsAt(cell, 'CI')[0])?.index === 2 * HALF - 1;
  const short = circuit.cells
    .filter((cell) => isCarry(cell) && livePositions(cell, isRead) <= HALF)
    .sort((a, b) => ready(a) - ready(b));

  const changes = new Map<Cell, Cell[]>();
  const waiting: Cell[] = [];
  for (const cell of short) {
    const at = waiting.findIndex(
      (other) =>
        sumIdOf(other) === sumIdOf(cell) &&
        !(isTail(other) && isTail(cell)) &&
        ready(cell) < firstResult(other) + circuit.target.lut.delay - 1e-6,
    );
    if (at < 0) {
      waiting.push(cell);
      continue;
    }
    const [other] = waiting.splice(at, 1);
    const [low, high] = isTail(cell) ? [cell, other] : [other, cell];
    const halves = ['S', 'DI', 'O', 'CO'].map((port) => [
      port,
      [low, high].flatMap((half) => netsAt(half, port).slice(0, HALF)),
    ]);
    const joined = rewired(low, { ...Object.fromEntries(halves), CI_TOP: netsAt(high, 'CI') });
    changes.set(low, [joined.with({ parameters: { CARRY_TYPE: 'DUAL_CY4' } })]).set(high, []);
  }
  return circuit.cells.flatMap((cell) => changes.get(cell) ?? cell);
}
