/**
 * A multiplier is a sum of digits, each a small function of nets. A digit times the other operand is one row of
 * heap bits, and a recoding is worth having if a row's bit fits a LUT and there are half as many rows.
 */
import { range } from '../../collections.js';
import { and, type Fn, not, ONE, or, supportOf, wire, xor, ZERO } from '../../netlist/logic/fn.js';
import { pow2 } from '../../netlist/logic/integer.js';
import type { Term, Word } from '../../netlist/logic/terms.js';
import { type HeapBuilder, partialSum } from '../heap/heap-builder.js';
import type { Style } from './style.js';

export interface Digit {
  /** The digit weighs 2^shift, and stands for the operand's bits from `from` up to `to`. */
  readonly shift: number;
  readonly from: number;
  readonly to: number;
  readonly inputs: readonly Fn[];
  /** The weight of each input, and a constant. */
  readonly weights: readonly number[];
  readonly offset: number;
  /** For a digit of either sign: 1 where it is negative, 0 where it is positive, free where it is zero. */
  readonly negative?: Fn;
  /** What the digits above must add to their bits, because this one took it. */
  readonly borrow: Fn;
}

export const digitValue = ({ weights, offset }: Digit, row: number): number =>
  weights.reduce((total, weight, at) => total + weight * ((row >> at) & 1), offset);

function digit(from: number, to: number, parts: readonly (readonly [number, Fn])[], more: Partial<Digit> = {}): Digit {
  const live = parts.filter(([, fn]) => fn.table.includes(1));
  return {
    shift: from,
    from,
    to,
    inputs: live.map(([, fn]) => fn),
    weights: live.map(([weight]) => weight),
    offset: 0,
    borrow: ZERO,
    ...more,
  };
}

const plainDigit = (b: Word, at: number): Digit =>
  digit(at, at + 1, [[b.signed && at === b.bits.length - 1 ? -1 : 1, wire(b.bits[at])]]);

/** -2 high + low + carry, from -2 to 2. */
const boothDigit = (at: number, low: Fn, high: Fn, carry: Fn): Digit =>
  digit(
    at,
    at + 2,
    [
      [1, low],
      [-2, high],
      [1, carry],
    ],
    { negative: high, borrow: high },
  );

/** The digits for an operand's last bits, if they take a carry: none, one, or the two of a signed operand. */
function topDigits(heap: HeapBuilder, b: Word, at: number, pending: Fn): Digit[] {
  const [low, high] = b.bits.slice(at).map(wire);
  if (!low) return [digit(at, at, [[1, heap.tree.onNet(pending)]])];
  const carry = heap.tree.onNet(pending);
  if (!high)
    return [
      digit(
        at,
        at + 1,
        [
          [b.signed ? -1 : 1, low],
          [1, carry],
        ],
        { negative: b.signed ? low : undefined },
      ),
    ];
  if (heap.tree.context.target.lut.inputs >= 5) return [boothDigit(at, low, high, carry)];
  return [digit(at, at, [[1, carry]]), boothDigit(at, low, high, ZERO)];
}

/** Where the top digits begin, if pairs of bits are recoded from `start` up. */
const topStart = (b: Word, start: number): number =>
  start + 2 * Math.floor((b.bits.length - start - Number(b.signed)) / 2);

/** Digits from -2 to 1 take two nets where a Booth digit takes three, at the price of a carry between them. */
function rippledDigits(heap: HeapBuilder, b: Word, start: number, restart: number): Digit[] {
  const { tree } = heap;
  const { lut } = tree.context.target;
  const digits: Digit[] = [];
  let carry = ZERO;
  const end = topStart(b, start);
  for (let at = start; at < end; at += 2) {
    const [low, high] = [wire(b.bits[at]), wire(b.bits[at + 1])];
    const restarts = digits.length % restart === 0;
    if (restarts || supportOf([carry, low, high]).length > Math.min(lut.inputs, 5)) carry = tree.onNet(carry);
    if (restarts) digits.push(boothDigit(at, low, high, carry));
    else {
      const [first, second] = [xor(low, carry), xor(high, and(low, carry))].map((fn) => tree.onNet(fn));
      digits.push({ ...boothDigit(at, first, second, ZERO), borrow: or(high, and(low, carry)) });
    }
    carry = digits[digits.length - 1].borrow;
  }
  return [...digits, ...topDigits(heap, b, end, carry)];
}

/** The same digits from one addition on the carry chain: each is a pair of bits of b + 0b10...1010, less 2. */
function addedDigits(heap: HeapBuilder, b: Word, start: number, other: readonly Term[]): Digit[] {
  const end = topStart(b, start);
  if (end === start) return topDigits(heap, b, end, ZERO);
  const bits = b.bits.slice(start, end).map((net, place) => ({ weight: pow2(place), fn: wire(net) }));
  const sum = partialSum(heap.tree, [...bits, { weight: ((pow2(end - start) - 1n) / 3n) * 2n, fn: ONE }]);
  const bit = (at: number): Fn => sum.word[at - start - sum.shift]?.fn ?? ZERO;
  heap.relyOn(
    sum.fact,
    other.map(({ weight, factors }) => ({ weight: weight << BigInt(start + sum.shift), factors })),
  );
  const pairs = range((end - start) / 2).map((index) => start + 2 * index);
  return [...pairs.map((at) => boothDigit(at, bit(at), not(bit(at + 1)), ZERO)), ...topDigits(heap, b, end, bit(end))];
}

/**
 * Odd digits need no carry. From pairs of bits they are -3, -1, 1 and 3, and need three times the other operand;
 * from single bits they are -1 and 1, and a row is the other operand added or subtracted. The first pair is lowered
 * by 2 and every later digit by half its range; these add up to half the operand's range, which is what a sign bit
 * takes away.
 */
function oddDigits(b: Word, start: number, size: 1 | 2): Digit[] {
  const { length } = b.bits;
  const bit = (at: number): Fn => (b.signed && at === length - 1 ? not(wire(b.bits[at])) : wire(b.bits[at]));
  const pair = (at: number, scale: number, more: Partial<Digit>): Digit =>
    digit(
      at,
      at + 2,
      [
        [scale, bit(at)],
        [2 * scale, bit(at + 1)],
      ],
      { ...more, negative: not(bit(at + 1)) },
    );
  const digits = [pair(start, 1, { offset: -2 })];
  for (let at = start + 2; at < length; at += size) {
    const shift = at - 1;
    if (size === 2 && at + 1 < length) digits.push(pair(at, 2, { shift, offset: -3 }));
    else if (size === 1 || b.signed)
      digits.push(digit(at, at + 1, [[2, bit(at)]], { shift, offset: -1, negative: not(bit(at)) }));
    else return [...digits, digit(at, length, [[2, bit(at)]], { shift, offset: 1 })];
  }
  return b.signed ? digits : [...digits, digit(length, length, [], { shift: length - 1, offset: 1 })];
}

/** Digits that add up to `b`. `other` is what they will be multiplied by. */
export function recode(heap: HeapBuilder, b: Word, style: Style, other: readonly Term[]): Digit[] {
  const { length } = b.bits;
  // A negative count of plain rows leaves that many bits at the top to be recoded.
  const start = style.plainRows < 0 ? Math.max(0, length + style.plainRows) : style.plainRows;
  const plain = (count: number): Digit[] => range(count).map((at) => plainDigit(b, at));
  const recoded = (): Digit[] => {
    if (style.recoding === 'odd' || style.recoding === 'signs')
      return oddDigits(b, start, style.recoding === 'odd' ? 2 : 1);
    if (style.recoding === 'added') return addedDigits(heap, b, start, other);
    return rippledDigits(heap, b, start, style.recoding === 'booth' ? 1 : style.restart);
  };
  const digits =
    style.recoding === 'bits' || style.recoding === 'tables' || length - start < 2
      ? plain(length)
      : [...plain(start), ...recoded()];
  return digits.filter(({ inputs, offset }) => inputs.length > 0 || offset !== 0);
}
