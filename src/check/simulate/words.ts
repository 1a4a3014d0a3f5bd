/** Arithmetic on words, lowest bit first, as it is taught: ripple adders, shifted rows and long division. */
import { flip, HIGH, type Literal, LOW, type Network } from './network.js';

export type Bits = readonly Literal[];

export function extended(bits: Bits, width: number, signed: boolean): Literal[] {
  const made = bits.slice(0, width);
  while (made.length < width) made.push(signed && bits.length ? bits[bits.length - 1] : LOW);
  return made;
}

export const anyOf = (logic: Network, bits: Bits): Literal => bits.reduce((a, b) => logic.or(a, b), LOW);
export const parityOf = (logic: Network, bits: Bits): Literal => bits.reduce((a, b) => logic.xor(a, b), LOW);

export const choose = (logic: Network, select: Literal, ifHigh: Bits, ifLow: Bits): Literal[] =>
  ifLow.map((bit, at) => logic.select(select, ifHigh[at], bit));

export function ripple(logic: Network, a: Bits, b: Bits, carryIn: Literal): { sum: Literal[]; carries: Literal[] } {
  const [sum, carries]: Literal[][] = [[], []];
  for (let at = 0, carry = carryIn; at < a.length; at++) {
    const differ = logic.xor(b[at], a[at]);
    sum.push(logic.xor(carry, differ));
    carries.push((carry = logic.select(differ, carry, b[at])));
  }
  return { sum, carries };
}

export const plus = (logic: Network, a: Bits, b: Bits, carry = LOW): Literal[] => ripple(logic, a, b, carry).sum;
export const minus = (logic: Network, a: Bits, b: Bits): Literal[] => ripple(logic, a, b.map(flip), HIGH).sum;

export const negatedIf = (logic: Network, condition: Literal, a: Bits): Literal[] =>
  ripple(
    logic,
    a.map((bit) => logic.xor(condition, bit)),
    extended([], a.length, false),
    condition,
  ).sum;

/** Both operands are as wide as the product. */
export function times(logic: Network, a: Bits, b: Bits): Literal[] {
  let total = extended([], a.length, false);
  // Copies of the top bit add up to one row that is subtracted.
  let rows = b.length;
  while (rows > 1 && b[rows - 1] === b[rows - 2]) rows--;
  b.slice(0, rows).forEach((bit, place) => {
    if (bit === LOW) return;
    const row = a.slice(0, a.length - place).map((other) => logic.and(bit, other));
    total = [...total.slice(0, place), ...(place === rows - 1 ? minus : plus)(logic, total.slice(place), row)];
  });
  return total;
}

/** Both operands have one width. */
export function isLess(logic: Network, a: Bits, b: Bits, signed: boolean): Literal {
  return a.reduce(
    (below, bit, at) => logic.select(logic.xor(bit, b[at]), signed && at === a.length - 1 ? bit : b[at], below),
    LOW,
  );
}

/** The word moved by an unsigned amount: down for a `direction` of 1, up for -1. */
export function shifted(logic: Network, bits: Bits, amount: Bits, direction: number, fill: Literal): Bits {
  return amount.reduce(
    (word, bit, place) =>
      choose(
        logic,
        bit,
        word.map((_, at) => word[at + direction * 2 ** place] ?? fill),
        word,
      ),
    bits,
  );
}

/** Both operands have one width. The quotient is rounded towards zero. */
export function divided(logic: Network, a: Bits, b: Bits, signed: boolean): { quotient: Bits; remainder: Bits } {
  const [signA, signB] = [a, b].map((word) => (signed && word.length ? word[word.length - 1] : LOW));
  const [dividend, divisor] = [negatedIf(logic, signA, a), [...negatedIf(logic, signB, b), LOW]];
  const quotient: Literal[] = [];
  let rest = extended([], a.length, false);
  for (let at = a.length - 1; at >= 0; at--) {
    const trial = [dividend[at], ...rest];
    const { sum, carries } = ripple(logic, trial, divisor.map(flip), HIGH);
    quotient[at] = carries[a.length];
    rest = choose(logic, quotient[at], sum, trial).slice(0, a.length);
  }
  return { quotient: negatedIf(logic, logic.xor(signA, signB), quotient), remainder: negatedIf(logic, signA, rest) };
}
