/** What carry chains have in common, whatever their cells. */
import { type Cell, netAt } from '../netlist/cell.js';
import { type Fn, type Net, not } from '../netlist/logic/fn.js';
import type { NetIndex } from '../netlist/net-index.js';
import { type Accepts, accepts, type Link, type LinkType } from './atom.js';

/** An adder that is given the complements of its bits gives the complement of their sum. */
export interface Carry extends LinkType {
  readonly complement: boolean;
}

export const CARRIES: readonly Carry[] = [
  { name: 'carry', bits: 1, complement: false },
  { name: 'complement carry', bits: 1, complement: true },
];

/** A bit as the chain's cells see it, and the other way round. */
export const polarized = ({ complement }: Carry, fn: Fn): Fn => (complement ? not(fn) : fn);

/** What a pin with no logic before it takes in such a chain. */
export const operandPin = ({ complement }: Carry): Accepts => (complement ? accepts.complement : accepts.wire);

/** For a link whose data is just the net that goes to the next cell. */
export const carryNet = (link: Link | undefined): Net => link!.data as Net;

/** An adder with an add-or-subtract pin takes such a gate as its operand. */
export const isXnor = ({ table }: Fn): boolean => table.join('') === '1001';

export const isRead = (net: Net | undefined, around: NetIndex, outputs: ReadonlySet<Net>): boolean =>
  net !== undefined && (outputs.has(net) || around.readers(net).length > 0);

/** The runs of cells of one type in which each carry goes to the next cell and nowhere else. */
export function chainsOf(
  around: NetIndex,
  outputs: ReadonlySet<Net>,
  { type, carryIn, carryOut }: Readonly<Record<'type' | 'carryIn' | 'carryOut', string>>,
): Cell[][] {
  const cells = around.cells.filter((cell) => cell.type === type);
  const successors = new Map<Cell, Cell>();
  for (const cell of cells) {
    const carry = netAt(cell, carryOut);
    const [reader, other] = around.readers(carry);
    if (reader?.cell.type === type && reader.port === carryIn && !other && !outputs.has(carry))
      successors.set(cell, reader.cell);
  }
  const followers = new Set(successors.values());
  return cells
    .filter((cell) => !followers.has(cell))
    .map((first) => {
      const chain = [first];
      for (let next = successors.get(first); next; next = successors.get(next)) chain.push(next);
      return chain;
    });
}
