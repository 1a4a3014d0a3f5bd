/** The carry chains of a netlist. */
import type { Connectivity } from '../../src/netlist/graph.js';
import type { Cell } from '../../src/netlist/types.js';
import { isAdder, netAt } from './cells.js';

const takesCarry = (adder: Cell, around: Connectivity): boolean => {
  const source = around.drivers.get(netAt(adder, 'cin'));
  return source?.port === 'cout' && isAdder(source.cell);
};

/** Each from its first adder to its last. */
export function chainsOf(around: Connectivity): Cell[][] {
  const next = (adder: Cell): Cell | undefined =>
    around.readers(netAt(adder, 'cout')).find(({ cell, port }) => isAdder(cell) && port === 'cin')?.cell;
  return around.cells
    .filter((cell) => isAdder(cell) && !takesCarry(cell, around))
    .map((first) => {
      const chain = new Set([first]);
      for (const adder of chain) chain.add(next(adder) ?? adder);
      return [...chain];
    });
}
