import { range } from '../../collections.js';
import type { Product, WeightedBit } from '../../extract/sum.js';
import { combine, type Fn, type Net, ONE, wire, ZERO } from '../../netlist/logic/fn.js';
import { bitLength, bitOf, hull, pow2, trailingZeros } from '../../netlist/logic/integer.js';
import { scaleTerms, term, weightAt, type Word, wordTerms } from '../../netlist/logic/terms.js';
import { type HeapBuilder, partialSum } from '../heap/heap-builder.js';
import { type Digit, digitValue, recode } from './recode.js';
import type { Style, Tile } from './style.js';

/** One digit times an operand. The increment completes a negation; it can ride on a carry input. */
export interface Row {
  readonly bits: WeightedBit[];
  readonly increment: WeightedBit[];
}

const valuesOf = (digit: Digit): number[] => range(1 << digit.inputs.length).map((row) => digitValue(digit, row));

/** Any small function of nets to an integer, as one LUT per bit. */
export function tableBits(inputs: readonly Fn[], value: (row: number) => bigint, weight: bigint): WeightedBit[] {
  const values = range(1 << inputs.length).map(value);
  const { low, high } = hull(...values);
  const bits = range(bitLength(high - low)).map((place) => ({
    weight: weight << BigInt(place),
    fn: combine(inputs, (row) => bitOf(values[row] - low, place)),
  }));
  return [...bits, { weight: weight * low, fn: ONE }];
}

/**
 * `weight * digit * a`, as far as the scope is wide. `triple` is 3a, for a digit that needs it.
 * With `borrowed`, a negative digit multiplies a + 1, which needs no increment: -(a + 1) is NOT a.
 */
export function rowOf(
  heap: HeapBuilder,
  digit: Digit,
  a: Word,
  weight: bigint,
  triple: readonly Fn[] = [],
  borrowed = false,
): Row {
  const values = valuesOf(digit);
  const negative = digit.negative ?? ZERO;
  const scale = (digit.negative || values.every((value) => value >= 0) ? weight : -weight) << BigInt(digit.shift);
  const single = a.bits.map(wire);
  const multiples = [[], single, [ZERO, ...single], triple];
  const sizes = [1, 2, 3].filter((size) => values.some((value) => Math.abs(value) === size));
  const length = Math.max(0, ...sizes.map((size) => multiples[size].length));
  const guard = digit.inputs.length === 1 && values[0] === 0 ? digit.inputs[0] : undefined;
  const controls = digit.inputs.length;
  const bitAt = (place: number): Fn => {
    const picks = sizes.map(
      (size) => multiples[size][place] ?? (a.signed ? multiples[size][multiples[size].length - 1] : ZERO),
    );
    return combine([...digit.inputs, negative, ...picks], (row) => {
      const size = Math.abs(values[row % (1 << controls)]);
      const picked = size ? row >> (controls + 1 + sizes.indexOf(size)) : 0;
      const inverts = !borrowed || size === 1 || (size === 2 && place > 0);
      return inverts ? picked ^ (row >> controls) : picked;
    });
  };
  const word = {
    bits: range(length + Number(!a.signed && digit.negative !== undefined)),
    signed: a.signed || digit.negative !== undefined,
  };
  const places = word.bits.slice(0, Math.max(0, heap.width - trailingZeros(scale)));
  const bits = places.map((place) => ({ weight: scale * weightAt(word, place), fn: bitAt(place), guard }));
  return { bits, increment: digit.negative && !borrowed ? [{ weight: scale, fn: negative }] : [] };
}

/** 3a. Its sign is that of a, so the addition covers only the bits below it. */
function tripleOf(heap: HeapBuilder, a: Word, digits: readonly Digit[], weight: bigint): Fn[] {
  const top = a.bits.length - 1;
  const sum = partialSum(
    heap.tree,
    a.bits.map((net, place) => ({ weight: (a.signed && place === top ? 1n : 3n) * pow2(place), fn: wire(net) })),
  );
  const uses = digits.flatMap((digit) =>
    [1, -1].map((sign) =>
      term(
        BigInt(sign) << BigInt(digit.shift),
        combine(digit.inputs, (row) => Number(digitValue(digit, row) === 3 * sign)),
      ),
    ),
  );
  heap.relyOn(sum.fact, scaleTerms(uses, weight << BigInt(sum.shift)));
  const low = range(top + (a.signed ? 2 : 3)).map((place) => sum.word[place - sum.shift]?.fn ?? ZERO);
  return a.signed ? [...low, wire(a.bits[top])] : low;
}

/** A carry input takes no complement, and an increment that misses it costs more than the inverter. */
const withIncrementOnNet = ({ tree }: HeapBuilder, { bits, increment }: Row): Row => ({
  bits,
  increment: increment.map(({ weight, fn }) => ({ weight, fn: tree.onNet(fn) })),
});

/** Runs of about `depth` rows each. */
export function groupsOf<T>(rows: readonly T[], depth: number): T[][] {
  const count = depth ? Math.ceil(rows.length / depth) : rows.length;
  return range(count).map((index) =>
    rows.slice(Math.ceil((index * rows.length) / count), Math.ceil(((index + 1) * rows.length) / count)),
  );
}

/** Puts rows into the heap, several of them as one array if they are grouped. */
export function addRows(heap: HeapBuilder, group: readonly Row[]): void {
  if (group.length === 1) return heap.add([...group[0].bits, ...group[0].increment]);
  // An array's first row needs no carry chain, so it has no carry input for its increment.
  const start = Math.max(
    0,
    group.findIndex((row) => row.increment.length > 0),
  );
  heap.add(group[start].increment);
  heap.addTile(group.flatMap((row, at) => (at === start ? row.bits : [...row.bits, ...row.increment])));
}

const sliceOf = (word: Word, from: number, to: number): Word => ({
  bits: word.bits.slice(from, to),
  signed: word.signed && to >= word.bits.length,
});

/** The part of a product that a rectangle of its board stands for. */
export const partOf = ({ weight, a, b }: Product, tile: Omit<Tile, 'kind'>): Product => ({
  weight: weight << BigInt(tile.a[0] + tile.b[0]),
  a: sliceOf(a, ...tile.a),
  b: sliceOf(b, ...tile.b),
});

export const valueAt = (word: { bits: readonly Net[]; signed: boolean }, row: number): bigint =>
  word.bits.reduce((total, _, place) => total + BigInt((row >> place) & 1) * weightAt(word, place), 0n);

/** Covers the board with look-up tables as large as one LUT allows: 2x2, 3x2 or 3x3. */
function addTables(heap: HeapBuilder, product: Product): Tile[] {
  const { inputs } = heap.tree.context.target.lut;
  const cuts = (word: Word, size: number): [number, number][] =>
    range(Math.ceil(word.bits.length / size)).map((index) => [
      index * size,
      Math.min(word.bits.length, (index + 1) * size),
    ]);
  const height = Math.min(product.b.bits.length, inputs >> 1);
  return cuts(product.b, height).flatMap((b) =>
    cuts(product.a, inputs - height).map((a) => {
      const part = partOf(product, { a, b });
      const value = (row: number): bigint => valueAt(part.a, row) * valueAt(part.b, row >> part.a.bits.length);
      if (heap.counts(part.weight)) heap.add(tableBits([...part.a.bits, ...part.b.bits].map(wire), value, part.weight));
      return { a, b, kind: 'table' };
    }),
  );
}

/** Covers a product's board with LUT tiles. The digits come from `b`. */
export function addRecoded(heap: HeapBuilder, product: Product, style: Style): Tile[] {
  if (style.recoding === 'tables') return addTables(heap, product);
  const { weight, a, b } = product;
  const digits = recode(heap, b, style, scaleTerms(wordTerms(a), weight)).filter(({ shift }) =>
    heap.counts(weight << BigInt(shift)),
  );
  const triple = digits.some((digit) => valuesOf(digit).some((value) => Math.abs(value) === 3))
    ? tripleOf(heap, a, digits, weight)
    : [];
  return groupsOf(digits, style.depth).map((group) => {
    const rows = group.map((digit) => rowOf(heap, digit, a, weight, triple));
    addRows(heap, style.recoding === 'signs' ? rows.map((row) => withIncrementOnNet(heap, row)) : rows);
    const radix = group.some(({ from, to }) => to - from > 1) ? `radix-4 ${style.recoding}` : 'plain';
    const kind = `${style.recoding === 'signs' ? 'add-or-subtract' : radix} ${group.length > 1 ? 'array' : 'row'}`;
    return { a: [0, a.bits.length], b: [group[0].from, group[group.length - 1].to], kind };
  });
}
