/** Carry chains, read from cells of either spelling and written back. */
import type { Net } from '../../src/logic/fn.js';
import type { NetSource } from '../../src/netlist/cells.js';
import type { Cell } from '../../src/netlist/types.js';
import { type Adder, type Dialect, isNet } from './alm.js';
import { isLcellAdder, isLcellLut, readLcellAdder } from './lcell.js';
import { ARITH, isMistralLut, readMistralAdder } from './mistral.js';

export type Chain = readonly Adder[];

export const isLut = (cell: Cell): boolean => isMistralLut(cell) || isLcellLut(cell);
export const isAdder = (cell: Cell): boolean => cell.type === ARITH || isLcellAdder(cell);

export const readAdder = (cell: Cell): Adder => ({
  ...(cell.type === ARITH ? readMistralAdder(cell) : readLcellAdder(cell)),
  source: cell,
});

/** Where a carry has two readers, the second one starts a chain. */
export function chainsOf(cells: readonly Cell[]): Chain[] {
  const adders = cells.filter(isAdder).map(readAdder);
  const readers = new Map<Net, Adder>(
    adders.flatMap((adder) => (isNet(adder.carryIn) ? [[adder.carryIn, adder]] : [])),
  );
  const followers = new Set(adders.map(({ carry }) => readers.get(carry)));
  return adders
    .filter((adder) => !followers.has(adder))
    .map((first) => {
      const chain = new Set([first]);
      for (const { carry } of chain) if (readers.has(carry)) chain.add(readers.get(carry)!);
      return [...chain];
    });
}

/**
 * Connects each position to the one before it. Shares get new nets, so that the proof looks through them
 * and sees which are always 0.
 */
export function chainCells(chain: Chain, dialect: Dialect, nets: NetSource): Cell[] {
  let { carryIn, shareIn } = chain[0];
  return chain.map((adder, at) => {
    const goesOn = at < chain.length - 1;
    const carry = goesOn ? adder.carry || nets.fresh() : adder.carry;
    const share = goesOn && adder.shared ? nets.fresh() : adder.share;
    const cell = dialect.adder({ ...adder, carryIn, shareIn, carry, share });
    [carryIn, shareIn] = [carry, share];
    return { ...cell, attributes: adder.source?.attributes ?? {} };
  });
}
