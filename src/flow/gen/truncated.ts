/** Faithfully rounded multipliers that leave the low corner of the board unbuilt. */
import { minBy, range, sumOf } from '../../collections.js';
import type { DspModel } from '../../fabric/dsp.js';
import { type Interval, pow2 } from '../../netlist/logic/integer.js';
import { field, type Formula, literal, type Operand, product, total } from './operators.js';

interface Truncation {
  /** For each bit of b, the lowest bit of a whose product with it is built. */
  readonly starts: readonly number[];
  /** The corner from which the board is one product, for DSP blocks. */
  readonly corner: readonly [number, number];
  readonly correction: bigint;
  /** Bounds on the result, scaled back up, less the exact product. */
  readonly error: Interval;
}

/**
 * Let D be the sum of the bits left out and C the correction. All that is built is a multiple of 2^grain, so
 * cutting it to the result drops r, from 0 to 2^dropped - 2^grain, and the error is C - D - r.
 * C is the least multiple that keeps this above -2^dropped. As C is at most the largest D, the result cannot overflow.
 */
function truncationAt(
  a: Operand,
  b: Operand,
  dropped: number,
  cut: number,
  corner: readonly [number, number],
): Truncation {
  const starts = range(b.width).map((j) => Math.max(0, Math.min(cut - j, j >= corner[1] ? corner[0] : a.width)));
  const isSign = ({ width, signed }: Operand, at: number): boolean => signed && at === width - 1;
  const omitted = { low: 0n, high: 0n };
  starts.forEach((start, j) =>
    range(start).forEach((i) =>
      isSign(a, i) === isSign(b, j) ? (omitted.high += pow2(i + j)) : (omitted.low -= pow2(i + j)),
    ),
  );
  const grain = Math.min(dropped, ...starts.flatMap((start, j) => (start < a.width ? [start + j] : [])));
  const correction = (omitted.high >> BigInt(grain)) << BigInt(grain);
  return {
    starts,
    corner,
    correction,
    error: { low: correction - omitted.high - pow2(dropped) + pow2(grain), high: correction - omitted.low },
  };
}

const isFaithful = ({ error }: Truncation, dropped: number): boolean =>
  error.low > -pow2(dropped) && error.high < pow2(dropped);

/** The faithful truncation that leaves the fewest bits to LUTs. */
function chooseTruncation(
  a: Operand,
  b: Operand,
  dropped: number,
  dsp: DspModel | undefined,
  blocks: number,
): Truncation {
  const corners: [number, number][] = [[a.width, b.width]];
  for (const port of dsp ? [0, 1] : []) {
    for (let across = 1; across <= Math.min(blocks, a.width); across++) {
      const reach = (side: Operand, at: number, count: number): number =>
        Math.max(0, side.width - (count - 1) * dsp!.unsigned[at] - (side.signed ? dsp!.signed : dsp!.unsigned)[at]);
      corners.push([reach(a, port, across), reach(b, 1 - port, Math.floor(blocks / across))]);
    }
  }
  const best = corners.map((corner) => {
    let cut = dropped;
    while (!isFaithful(truncationAt(a, b, dropped, cut, corner), dropped)) cut--;
    return truncationAt(a, b, dropped, cut, corner);
  });
  return minBy(best, ({ starts, corner }) =>
    sumOf(starts.entries(), ([j, start]) => (j >= corner[1] ? corner[0] : a.width) - start),
  )!;
}

/** The top `width` bits of the product, with an error below one unit of the last place. */
export function truncatedProduct(
  a: Operand,
  b: Operand,
  width: number,
  dsp: DspModel | undefined,
  blocks: number,
): Formula {
  const exact = product(a, b);
  const dropped = a.width + b.width - width;
  const { starts, corner, correction, error } = chooseTruncation(a, b, dropped, dsp, blocks);
  const slice = (name: string, of: Operand, from: number, to: number): string =>
    field(name, from, { width: to - from, signed: of.signed && to === of.width }, of.width === 1);
  const piece = (i: number, toI: number, j: number, toJ: number): string[] =>
    i < toI && j < toJ ? [`((${slice('a', a, i, toI)} * ${slice('b', b, j, toJ)}) <<< ${i + j})`] : [];
  const rows = starts.flatMap((start, j) => piece(start, j >= corner[1] ? corner[0] : a.width, j, j + 1));
  // Each bound is rounded outwards.
  const thousandths = [(error.low * 1000n) >> BigInt(dropped), -((-error.high * 1000n) >> BigInt(dropped))];
  const [least, most] = thousandths.map((value) => (Number(value) / 1000).toFixed(3));
  return {
    ...exact,
    what: `the top ${width} bits of ${exact.what}, faithfully rounded: the error is proven to lie from ${least} to ${most} of the last place`,
    result: { width, signed: exact.result.signed },
    lines: [
      `wire [${a.width + b.width - 1}:0] built = ${total([...piece(corner[0], a.width, corner[1], b.width), ...rows, literal(correction)])};`,
      `assign value = built[${a.width + b.width - 1}:${dropped}];`,
    ],
    exact: { expression: `${field('a', 0, a, true)} * ${field('b', 0, b, true)}`, dropped },
  };
}
