/** What Yosys's bit-level cells compute, one output bit at a time. */
import { type Cell, netAt, netsAt, parameter } from './cell.js';
import { perDefinition } from './definition.js';
import { isComparison, operandsOf } from './forms.js';
import { and, combine, countBit, type Fn, mux, type Net, not, or, wire, xor, ZERO } from './logic/fn.js';
import { constantValue } from './logic/terms.js';
import type { Pin } from './net-index.js';
import { digitsOf } from './values.js';

const BITWISE = new Map<string, (a: Fn, b: Fn) => Fn>([
  ['not', not],
  ['and', and],
  ['or', or],
  ['xor', xor],
  ['xnor', (a, b) => not(xor(a, b))],
  ['nand', (a, b) => not(and(a, b))],
  ['nor', (a, b) => not(or(a, b))],
  ['andnot', (a, b) => and(a, not(b))],
  ['ornot', (a, b) => or(a, not(b))],
]);

const REDUCING = new Map<string, (a: Fn[], b: Fn[]) => Fn>([
  ['reduce_and', (a) => and(...a)],
  ['reduce_or', (a) => or(...a)],
  ['reduce_bool', (a) => or(...a)],
  ['reduce_xor', (a) => xor(...a)],
  ['reduce_xnor', (a) => not(xor(...a))],
  ['logic_not', (a) => not(or(...a))],
  ['logic_and', (a, b) => and(or(...a), or(...b))],
  ['logic_or', (a, b) => or(...a, ...b)],
]);

const MOST_REDUCED_BITS = 8;

/** `$and` and the one-bit `$_AND_` are both "and". */
const nameOf = perDefinition(({ operation }) => operation.op.toLowerCase());

function extendedBit(cell: Cell, port: string, index: number, signed: boolean): Net {
  const width = cell.width(port);
  return index < width || signed ? netAt(cell, port, Math.min(index, width - 1)) : 0;
}

const isCopying = (cell: Cell): boolean => cell.kind === 'buffer' || cell.is('BUF', 'shl', 'shr', 'sshl', 'sshr');

export const mayCopy = (cell: Cell): boolean => isCopying(cell) || isComparison(cell);

/** The net or constant that an output merely repeats: buffers, constant shifts, the upper bits of a comparison. */
export function copiedNet({ cell, index }: Pin): Net | undefined {
  if (index > 0 && isComparison(cell)) return 0;
  if (!isCopying(cell)) return undefined;
  const signed = parameter(cell, 'A_SIGNED') !== 0;
  if (cell.kind !== 'shift') return extendedBit(cell, 'A', index, signed);
  const amount = constantValue({ bits: netsAt(cell, 'B'), signed: false });
  if (amount === undefined) return undefined;
  const from = cell.is('shl', 'sshl') ? index - Number(amount) : index + Number(amount);
  const width = Math.max(cell.width('A'), cell.width('Y'));
  if (from < 0 || (from >= width && cell.op !== 'sshr')) return 0;
  return extendedBit(cell, 'A', from, signed);
}

function equality(cell: Cell, read: (net: Net) => Fn): Fn | undefined {
  const [a, b] = operandsOf(cell);
  const width = Math.max(a.bits.length, b.bits.length);
  if (2 * width > MOST_REDUCED_BITS) return undefined;
  const bits = ['A', 'B'].flatMap((port) =>
    Array.from({ length: width }, (_, index) => read(extendedBit(cell, port, index, a.signed))),
  );
  return combine(bits, (row) => Number(row % (1 << width) === row >> width));
}

/** For a bitwise cell with two operands as wide as its result: where they start, and its table for each order of their nets. */
const pairOf = perDefinition((definition) => {
  const [a, b, y] = ['A', 'B', 'Y'].map((port) => definition.portsByName.get(port));
  const gate = BITWISE.get(nameOf(definition));
  if (!gate || gate === not || !a || !b || a.width !== y?.width || b.width !== y.width) return null;
  return { a: a.from, b: b.from, rising: gate(wire(2), wire(3)).table, falling: gate(wire(3), wire(2)).table };
});

/** The function on an output pin, or undefined if the cell is no small gate. `source` gives the net that stands for each input. */
export function gateOf({ cell, port, index }: Pin, source: (net: Net) => Net = (net) => net): Fn | undefined {
  const pair = pairOf(cell.definition);
  if (pair) {
    const [a, b] = [source(cell.nets[pair.a + index]), source(cell.nets[pair.b + index])];
    if (a > 1 && b > 1 && a !== b)
      return a < b ? { nets: [a, b], table: pair.rising } : { nets: [b, a], table: pair.falling };
  }
  const read = (net: Net): Fn => wire(source(net));
  const operation = nameOf(cell.definition);
  const signed = parameter(cell, 'A_SIGNED') !== 0 && (!cell.has('B') || parameter(cell, 'B_SIGNED') !== 0);
  const input = (name: string): Fn => read(extendedBit(cell, name, index, signed));
  const bitwise = BITWISE.get(operation);
  if (bitwise) return bitwise(input('A'), input('B'));
  if (operation === 'mux') return mux(read(netAt(cell, 'S')), input('B'), input('A'));
  if (operation === 'lut' && cell.width('A') <= MOST_REDUCED_BITS) {
    const table = digitsOf(cell.parameters?.LUT);
    return combine(netsAt(cell, 'A').map(read), (row) => Number(table[row] === '1'));
  }
  if (operation === 'fa') return countBit(['A', 'B', 'C'].map(input), port === 'X' ? 1 : 0);
  if (cell.is('eq', 'ne', 'eqx', 'nex')) {
    const equal = equality(cell, read);
    return index > 0 ? ZERO : equal && (operation.startsWith('eq') ? equal : not(equal));
  }
  const reduce = REDUCING.get(operation);
  if (!reduce) return undefined;
  if (index > 0) return ZERO;
  const [a, b] = [netsAt(cell, 'A'), netsAt(cell, 'B')];
  return a.length + b.length <= MOST_REDUCED_BITS ? reduce(a.map(read), b.map(read)) : undefined;
}
