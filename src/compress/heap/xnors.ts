/** For fabrics whose adders take the XNOR of two nets, but not their XOR. */
import { groupBy, minBy } from '../../collections.js';
import { isXnor } from '../../fabric/chains.js';
import { type Fn, type Net, not, wire, xor } from '../../netlist/logic/fn.js';
import type { Heap } from './heap.js';

/** An adder absorbs a gate on only one of its two operands, so an inverter pays from about this many gates. */
const LEAST_GATES = 3;

const isXor = (fn: Fn): boolean => isXnor(not(fn));

/** Turns the XORs that share a net, as in a row that is added or subtracted, into XNORs with one inverter for them all. */
export function withXnors(heap: Heap, hasInverter: (net: Net) => boolean, invert: (net: Net) => Fn): Heap {
  const uses = groupBy(
    heap.flat().flatMap(({ fn, ownLut }) => (isXor(fn) && !ownLut ? fn.nets : [])),
    (net) => net,
  );
  if (!uses.size) return heap;
  const merit = (net: Net): number => (hasInverter(net) ? Infinity : uses.get(net)!.length);
  return heap.map((column) =>
    column.map((bit) => {
      if (!isXor(bit.fn) || bit.ownLut) return bit;
      const shared = minBy(bit.fn.nets, (net) => -merit(net))!;
      const other = bit.fn.nets.find((net) => net !== shared)!;
      return merit(shared) < LEAST_GATES ? bit : { fn: not(xor(invert(shared), wire(other))), addend: bit.addend };
    }),
  );
}
