import { type Fn, type Net, wire } from './fn.js';
import { bitOf, type Interval, pow2, wordRange } from './integer.js';

/** An integer times a product of bits. A list of terms is their sum. */
export interface Term {
  readonly weight: bigint;
  readonly factors: readonly Fn[];
}

/** A binary number, lowest bit first. If it is signed, its top bit weighs negative. */
export interface Word {
  readonly bits: readonly Net[];
  readonly signed: boolean;
}

export const term = (weight: bigint, ...factors: Fn[]): Term => ({ weight, factors });

export const weightAt = (word: { bits: readonly unknown[]; signed: boolean }, place: number): bigint =>
  word.signed && place === word.bits.length - 1 ? -pow2(place) : pow2(place);

export const wordTerms = (word: Word): Term[] => word.bits.map((net, place) => term(weightAt(word, place), wire(net)));

export const binaryTerms = (bits: readonly Fn[]): Term[] => bits.map((bit, place) => term(pow2(place), bit));

export const scaleTerms = (terms: readonly Term[], by: bigint): Term[] =>
  terms.map(({ weight, factors }) => ({ weight: weight * by, factors }));

export const multiplyTerms = (left: readonly Term[], right: readonly Term[]): Term[] =>
  left.flatMap((a) => right.map((b) => ({ weight: a.weight * b.weight, factors: [...a.factors, ...b.factors] })));

/** Bounds that hold whatever the bits are. */
export function boundsOf(terms: readonly Term[]): Interval {
  let [low, high] = [0n, 0n];
  for (const { weight, factors } of terms) {
    if (factors.some((factor) => !factor.table.includes(1))) continue;
    const fixed = factors.every((factor) => factor.nets.length === 0);
    if (fixed || weight < 0n) low += weight;
    if (fixed || weight > 0n) high += weight;
  }
  return { low, high };
}

export const rangeOf = (word: Word): Interval => boundsOf(wordTerms(word));

/** Whether the word could hold every value of the range. */
export function holdsRange({ bits, signed }: Word, { low, high }: Interval): boolean {
  const room = wordRange(bits.length, signed);
  return low >= room.low && high <= room.high;
}

/** The value of a word whose bits are all constants. */
export const constantValue = (word: Word): bigint | undefined =>
  word.bits.every((net) => net <= 1) ? boundsOf(wordTerms(word)).low : undefined;

/** The same number in the fewest bits: without leading zeros or repeated sign bits. */
export function trimmed(word: Word): Word {
  let { length } = word.bits;
  const signed = word.signed && word.bits[length - 1] !== 0;
  if (signed) while (length > 1 && word.bits[length - 1] === word.bits[length - 2]) length--;
  else while (length > 0 && word.bits[length - 1] === 0) length--;
  return { bits: word.bits.slice(0, length), signed: signed && length > 0 };
}

/** The word's bits, cut or extended to `width`. */
export function resized({ bits, signed }: Word, width: number): Net[] {
  const fill = signed && bits.length ? bits[bits.length - 1] : 0;
  return Array.from({ length: width }, (_, place) => bits[place] ?? fill);
}

/** The shortest word that equals this one modulo 2^width. It finds sign extension that was written by hand. */
export function shortestModulo(word: Word, width: number): Word {
  if (word.bits.length < width) return trimmed(word);
  const bits = word.bits.slice(0, width);
  const [own, other] = [word.signed, !word.signed].map((signed) => trimmed({ bits, signed }));
  return other.bits.length < own.bits.length ? other : own;
}

export const unsigned = (bits: readonly Net[]): Word => ({ bits, signed: false });

export const constantBits = (value: bigint, width: number): Net[] =>
  Array.from({ length: width }, (_, place) => bitOf(value, place));

export const shiftedUp = ({ bits, signed }: Word, by: number, fill: Net = 0): Word => ({
  bits: [...new Array<Net>(by).fill(fill), ...bits],
  signed,
});
