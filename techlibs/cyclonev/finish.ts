/** Turns the chains that the atoms emitted into chains that the device holds. */
import { groupBy } from '../../src/collections.js';
import type { Circuit } from '../../src/fabric/circuit.js';
import type { FinishContext } from '../../src/fabric/packing.js';
import { sumIdOf } from '../../src/netlist/attributes.js';
import type { Cell } from '../../src/netlist/cell.js';
import type { Dialect } from './alm.js';
import { chainCells, chainsOf, isAdder, withoutIdleInverters, withoutInverters } from './chains.js';
import { packChains } from './joining.js';

/** Only chains of one sum are joined: between two sums there may be logic that is not in the circuit. */
export function finish(circuit: Circuit, context: FinishContext, dialect: Dialect): Cell[] {
  const arrival = circuit.arrivals(context.arrival);
  const finished = [...groupBy(circuit.cells, sumIdOf).values()].flatMap((cells) => {
    const others = cells.filter((cell) => !isAdder(cell));
    const chains = chainsOf(cells).map((chain) => withoutInverters(chain, circuit));
    const packed = packChains({ chains, others, dialect, goal: context.goal, arrival });
    return [...others, ...packed.flatMap((chain) => chainCells(chain, dialect, context.nets))];
  });
  return withoutIdleInverters(finished, context.outputs);
}
