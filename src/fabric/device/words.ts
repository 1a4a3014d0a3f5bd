/** Arithmetic on words of signals. Results wrap at the width of the first operand. */
import { type Logic, not, ONE, type Signal, UNKNOWN, type Word, ZERO } from './logic.js';

export const filled = (width: number, signal: Signal): Word => new Array<Signal>(width).fill(signal);

export const constant = (value: number | bigint, width: number): Word =>
  Array.from({ length: width }, (_, at) => Number((BigInt(value) >> BigInt(at)) & 1n));

/** Cut or extended to the width. */
export const resized = (word: Word, width: number, signed = false): Word =>
  Array.from({ length: width }, (_, at) => word[at] ?? (signed ? (word.at(-1) ?? ZERO) : ZERO));

export const inverted = (word: Word): Word => word.map(not);

/** The carry out of each position. */
export function carries(logic: Logic, differs: Word, generates: Word, carryIn: Signal): Word {
  let carry = carryIn;
  return differs.map((bit, at) => (carry = logic.mux(bit, generates[at], carry)));
}

export function add(logic: Logic, a: Word, b: Word, carryIn: Signal = ZERO): Word {
  const differs = a.map((bit, at) => logic.xor(bit, b[at] ?? ZERO));
  const into = [carryIn, ...carries(logic, differs, a, carryIn)];
  return differs.map((bit, at) => logic.xor(bit, into[at]));
}

export const subtract = (logic: Logic, a: Word, b: Word): Word => add(logic, a, inverted(resized(b, a.length)), ONE);

/** Extend both operands to the result's width first. */
export function multiply(logic: Logic, a: Word, b: Word): Word {
  // The rows of a repeated top bit add up to one row that is subtracted.
  let rows = Math.min(a.length, b.length);
  while (rows > 1 && b.length >= a.length && b[rows - 1] === b[rows - 2]) rows--;
  const isSigned = rows < Math.min(a.length, b.length);
  let sum = filled(a.length, ZERO);
  for (let row = 0; row < rows; row++) {
    const part = a.slice(0, a.length - row).map((bit) => logic.and(b[row], bit));
    const combine = isSigned && row === rows - 1 ? subtract : add;
    if (b[row] !== ZERO) sum = [...sum.slice(0, row), ...combine(logic, sum.slice(row), part)];
  }
  return sum;
}

/** Of words of one width. */
export const equal = (logic: Logic, a: Word, b: Word): Signal =>
  logic.all(a.map((bit, at) => not(logic.xor(bit, b[at]))));

/** Of words of one width. */
export function less(logic: Logic, a: Word, b: Word, signed: boolean): Signal {
  return subtract(logic, resized(a, a.length + 1, signed), resized(b, a.length + 1, signed)).at(-1)!;
}

/** Unsigned, of words of one width. */
export function divide(logic: Logic, a: Word, b: Word): { quotient: Word; remainder: Word } {
  const quotient: Signal[] = [];
  let remainder = filled(a.length, ZERO);
  for (const bit of a.toReversed()) {
    const shifted = [bit, ...remainder];
    const difference = subtract(logic, [...shifted, ZERO], b);
    quotient.unshift(not(difference.at(-1)!));
    remainder = logic.choose(quotient[0], shifted, difference).slice(0, a.length);
  }
  return { quotient, remainder };
}

/** Towards the low end by an unsigned amount, with `fill` coming in. */
export function shiftedDown(logic: Logic, word: Word, amount: Word, fill: Signal): Word {
  const moved = (from: Word, by: number): Word => from.map((_, at) => from[at + by] ?? fill);
  return amount.reduce((from: Word, bit, at) => logic.choose(bit, from, moved(from, 2 ** at)), word);
}

export const shiftedUp = (logic: Logic, word: Word, amount: Word, fill: Signal): Word =>
  shiftedDown(logic, word.toReversed(), amount, fill).toReversed();

/** The word, or all x if any of the operands' bits is x, as in Verilog. */
export function spoiled(logic: Logic, word: Word, ...operands: Word[]): Word {
  const doubt = logic.any([...new Set(operands.flat())].map((bit) => logic.and(bit, not(bit))));
  return word.map((bit) => logic.mux(doubt, bit, UNKNOWN));
}
