/** The proof for a division by a constant that has become a product. */
import { ProofError } from '../../errors.js';
import type { Interval } from '../../netlist/logic/integer.js';

/** That `(factor * z + bias) >> shift` is the floor of `(numerator * z + offset) / divisor` for every z in the range. */
export interface Reciprocal {
  readonly range: Interval;
  readonly numerator: bigint;
  readonly offset: bigint;
  readonly divisor: bigint;
  readonly factor: bigint;
  readonly bias: bigint;
  readonly shift: number;
}

/** A range of up to this many values is tried whole. */
export const MOST_TRIED = 1n << 13n;

export function checkReciprocal({ range, numerator, offset, divisor, factor, bias, shift }: Reciprocal): void {
  const unit = 1n << BigInt(shift);
  // The product exceeds the exact fraction by less than its least step. That excess is linear, so the two ends decide.
  const excess = (z: bigint): bigint => divisor * (factor * z + bias) - unit * (numerator * z + offset);
  if ([range.low, range.high].every((z) => excess(z) >= 0n && excess(z) < unit)) return;
  if (range.high - range.low >= MOST_TRIED) throw new ProofError('a reciprocal is too coarse for its range');
  for (let z = range.low; z <= range.high; z++) {
    const rest = numerator * z + offset - divisor * ((factor * z + bias) >> BigInt(shift));
    if (rest < 0n || rest >= divisor) throw new ProofError(`a reciprocal is wrong for ${z}`);
  }
}
