/** The carry chains of a netlist. */
import { type Cell, netAt } from '../../src/netlist/cell.js';
import type { NetIndex } from '../../src/netlist/net-index.js';
import { isAdder } from './cells.js';

const takesCarry = (adder: Cell, around: NetIndex): boolean => {
  const source = around.driver(netAt(adder, 'cin'));
  return source?.port === 'cout' && isAdder(source.cell);
};

/** Each from its first adder to its last. */
export function chainsOf(around: NetIndex): Cell[][] {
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
