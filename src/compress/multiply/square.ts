import type { Product } from '../../extract/sum.js';
import { wire, ZERO } from '../../netlist/logic/fn.js';
import type { HeapBuilder } from '../heap/heap-builder.js';
import { type Digit, digitValue, recode } from './recode.js';
import { addRows, groupsOf, rowOf, tableBits, valueAt } from './rows.js';
import type { Style, Tile } from './style.js';

export const isSquare = ({ a, b }: Product): boolean => a.signed === b.signed && a.bits.join() === b.bits.join();

/**
 * The folded board. With a lowest digit d and the rest r, the square is d^2 + 2dr + r^2: a small table, one row
 * counted twice, and a smaller square. The last square that fits a LUT is one table.
 */
export function addSquare(heap: HeapBuilder, { weight, a }: Product, style: Style): Tile[] {
  const { length } = a.bits;
  const { lut } = heap.tree.context.target;
  const tableInputs = Math.min(lut.inputs, 5);
  const usable = style.recoding === 'booth' || style.recoding === 'rippled';
  const digits: Digit[] = [];
  const done = (): number => digits[digits.length - 1]?.to ?? 0;
  const borrow = (): Digit['borrow'] => digits[digits.length - 1]?.borrow ?? ZERO;
  for (const digit of recode(heap, a, usable ? style : { ...style, recoding: 'bits' }, [])) {
    if (length - done() + Number(borrow().nets.length > 0) <= tableInputs) break;
    digits.push(digit);
  }

  const rest = { bits: a.bits.slice(done()), signed: a.signed };
  const restValue = (row: number): bigint => valueAt(rest, row) + BigInt(row >> rest.bits.length);
  const carry = rest.bits.length + borrow().nets.length > tableInputs ? heap.tree.onNet(borrow()) : borrow();
  heap.add(tableBits([...rest.bits.map(wire), carry], (row) => restValue(row) ** 2n, weight << BigInt(2 * done())));

  const tiles = groupsOf(digits, style.depth).map((group): Tile => {
    const rows = group.map((digit) => {
      const above = { bits: a.bits.slice(digit.to), signed: a.signed };
      heap.add(
        tableBits(digit.inputs, (row) => BigInt(digitValue(digit, row) ** 2), weight << BigInt(2 * digit.shift)),
      );
      return rowOf(heap, digit, above, weight << BigInt(digit.to + 1), [], true);
    });
    addRows(heap, rows);
    return {
      a: [group[0].from, length],
      b: [group[0].from, group[group.length - 1].to],
      kind: 'folded rows, counted twice',
    };
  });
  return [...tiles, { a: [done(), length], b: [done(), length], kind: 'squarer table' }];
}
