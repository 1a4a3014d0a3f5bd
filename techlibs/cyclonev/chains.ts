/** Carry chains, read from cells of either spelling and written back. */
import { type Cell, inheriting, inputNets, netAt, outputNets } from '../../src/netlist/cell.js';
import { type Fn, type Net, not, substitute, wire } from '../../src/netlist/logic/fn.js';
import type { NetIndex } from '../../src/netlist/net-index.js';
import type { NetSource } from '../../src/netlist/nets.js';
import { type Adder, type Dialect, isNet } from './alm.js';
import { isLcellAdder, isLcellLut, readLcellAdder } from './lcell.js';
import { ARITH, INVERTER, isMistralLut, readMistralAdder } from './mistral.js';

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

/** The input of the inverter that drives the net, if one does. nextpnr folds it into the pins that it feeds. */
export function invertedNet(net: Net, around: NetIndex): Net | undefined {
  const cell = around.drivingCell(net);
  return cell?.type === INVERTER ? netAt(cell, 'A') : undefined;
}

/** The chain with the inverters before it taken into its tables, so that its nets are those that nextpnr will see. */
export function withoutInverters(chain: Chain, around: NetIndex): Chain {
  const folded = (fn: Fn, seen: readonly Net[] = []): Fn =>
    substitute(fn, (net) => {
      const input = seen.includes(net) ? undefined : invertedNet(net, around);
      return input === undefined ? wire(net) : folded(not(wire(input)), [...seen, net]);
    });
  return chain.map((adder) =>
    adder.pins.some((net) => invertedNet(net, around) !== undefined)
      ? { ...adder, operands: [folded(adder.operands[0]), folded(adder.operands[1])] }
      : adder,
  );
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
    return adder.source ? inheriting(cell, adder.source) : cell;
  });
}

/** Without the inverters that nothing reads. */
export function withoutIdleInverters(cells: readonly Cell[], outputs: ReadonlySet<Net>): Cell[] {
  const read = new Set([...outputs, ...cells.flatMap(inputNets)]);
  return cells.filter((cell) => cell.type !== INVERTER || outputNets(cell).some((net) => read.has(net)));
}
