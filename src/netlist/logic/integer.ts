export const pow2 = (exponent: number): bigint => 1n << BigInt(exponent);

export const abs = (value: bigint): bigint => (value < 0n ? -value : value);

export const bitLength = (value: bigint): number => (value > 0n ? value.toString(2).length : 0);

export const bitOf = (value: bigint, place: number): number => Number((value >> BigInt(place)) & 1n);

export const trailingZeros = (value: bigint): number => bitLength(value & -value) - 1;

/** Whether the value is 2^k or -2^k. */
export const isShift = (value: bigint): boolean => value !== 0n && (abs(value) & (abs(value) - 1n)) === 0n;

/** The residue modulo 2^width that is nearest to zero. At the tie, the value keeps its sign. */
export function balanced(value: bigint, width: number): bigint {
  return value < 0n ? BigInt.asIntN(width, value) : -BigInt.asIntN(width, -value);
}

export interface Digit {
  readonly place: number;
  readonly negative: boolean;
}

/** The fewest signed powers of two that add up to `value` modulo 2^width. Of equally short forms, the plainest. */
export function signedDigits(value: bigint, width: number): Digit[] {
  const digits: Digit[] = [];
  const flipped = value < 0n;
  let rest = abs(value);
  for (let place = 0; rest !== 0n;) {
    const zeros = trailingZeros(rest);
    place += zeros;
    rest >>= BigInt(zeros);
    if (place >= width) break;
    const borrows = (rest & 3n) === 3n && (rest & 15n) !== 3n;
    digits.push({ place, negative: borrows !== flipped });
    rest += borrows ? 1n : -1n;
  }
  return digits;
}

export interface Interval {
  readonly low: bigint;
  readonly high: bigint;
}

export const point = (value: bigint): Interval => ({ low: value, high: value });
export const span = ({ low, high }: Interval): bigint => high - low;
export const plus = (a: Interval, b: Interval): Interval => ({ low: a.low + b.low, high: a.high + b.high });

export function hull(...values: bigint[]): Interval {
  return { low: values.reduce((a, b) => (a < b ? a : b)), high: values.reduce((a, b) => (a > b ? a : b)) };
}

export const scaled = ({ low, high }: Interval, by: bigint): Interval =>
  by < 0n ? { low: high * by, high: low * by } : { low: low * by, high: high * by };

export const times = (a: Interval, b: Interval): Interval =>
  hull(a.low * b.low, a.low * b.high, a.high * b.low, a.high * b.high);

export function squared(value: Interval): Interval {
  const { low, high } = times(value, value);
  return { low: low < 0n ? 0n : low, high };
}

export const shiftedDown = ({ low, high }: Interval, by: number): Interval => ({
  low: low >> BigInt(by),
  high: high >> BigInt(by),
});

export const union = (a: Interval, b: Interval): Interval => hull(a.low, a.high, b.low, b.high);

export const intersect = (a: Interval, b: Interval): Interval => ({
  low: a.low > b.low ? a.low : b.low,
  high: a.high < b.high ? a.high : b.high,
});

/** The values that a word can hold. */
export const wordRange = (width: number, signed: boolean): Interval =>
  signed && width > 0 ? { low: -pow2(width - 1), high: pow2(width - 1) - 1n } : { low: 0n, high: pow2(width) - 1n };
