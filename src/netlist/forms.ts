/** What Yosys's word-level cells compute, as arithmetic. */
import { type Cell, netsAt, parameter } from './cell.js';
import type { Net } from './logic/fn.js';
import { bitLength } from './logic/integer.js';
import { constantValue, resized, type Word } from './logic/terms.js';
import type { Op } from './operations.js';
import { digitsOf } from './values.js';

/** An integer times no, one or two words. */
export interface Summand {
  readonly weight: bigint;
  readonly words: readonly Word[];
}

/** The output equals the sum of the summands, modulo 2 to the output's width. */
export interface Form {
  readonly output: readonly Net[];
  readonly summands: readonly Summand[];
}

export interface FormContext {
  isRead(net: Net): boolean;
  /** A name for a bit that the cell computes but has no pin for. */
  fresh(): Net;
}

const summand = (weight: bigint, ...words: Word[]): Summand => ({ weight, words });
const unsigned = (bits: readonly Net[]): Word => ({ bits, signed: false });

/** Yosys reads two operands as signed only if both are marked so. */
export function operandsOf(cell: Cell): [Word, Word] {
  const signed = parameter(cell, 'A_SIGNED') !== 0 && (!cell.has('B') || parameter(cell, 'B_SIGNED') !== 0);
  return [
    { bits: netsAt(cell, 'A'), signed },
    { bits: netsAt(cell, 'B'), signed },
  ];
}

/** Each ordering is the sign of a difference. */
const COMPARISONS = new Map<Op, (a: Word, b: Word) => Summand[]>([
  ['lt', (a, b) => [summand(1n, a), summand(-1n, b)]],
  ['le', (a, b) => [summand(1n, a), summand(-1n, b), summand(-1n)]],
  ['gt', (a, b) => [summand(1n, b), summand(-1n, a)]],
  ['ge', (a, b) => [summand(1n, b), summand(-1n, a), summand(-1n)]],
]);

export const isComparison = (cell: Cell): boolean => cell.kind === 'comparison';

export const isDivision = (cell: Cell): boolean => cell.kind === 'division';

export const isArithmetic = (cell: Cell): boolean => cell.kind === 'arithmetic' || isComparison(cell);

function aluForm(cell: Cell, context: FormContext): Form | undefined {
  const [sum, carries, [invert]] = ['Y', 'CO', 'BI'].map((port) => netsAt(cell, port));
  if (invert > 1) return undefined;
  const withCarry = carries.length > 0 && context.isRead(carries[carries.length - 1]);
  // The last carry belongs to the unsigned sum of the operands as extended to the cell's width.
  const [a, b] = operandsOf(cell).map((word) => (withCarry ? unsigned(resized(word, sum.length)) : word));
  const complement = withCarry ? (1n << BigInt(sum.length)) - 1n : -1n;
  const second = invert ? [summand(-1n, b), summand(complement)] : [summand(1n, b)];
  return {
    output: withCarry ? [...sum, carries[carries.length - 1]] : sum,
    summands: [summand(1n, a), ...second, summand(1n, unsigned(netsAt(cell, 'CI')))],
  };
}

/** Reads consecutive fields from a list. */
function reader<T>(items: readonly T[]): { take(count: number): T[]; left(): number } {
  let at = 0;
  return { take: (count) => items.slice(at, (at += count)), left: () => items.length - at };
}

const fieldValue = (digits: string[]): number => parseInt(`0${digits.toReversed().join('')}`, 2);

function maccSummands(cell: Cell): Summand[] | undefined {
  const config = reader(digitsOf(cell.parameters?.CONFIG).slice(0, parameter(cell, 'CONFIG_WIDTH')));
  const bits = reader(netsAt(cell, 'A'));
  const sizeBits = fieldValue(config.take(4));
  const summands = netsAt(cell, 'B').map((net) => summand(1n, unsigned([net])));
  while (config.left() > 0) {
    const [signed, negated] = config.take(2).map((digit) => digit === '1');
    const sizes = [fieldValue(config.take(sizeBits)), fieldValue(config.take(sizeBits))];
    const [a, b] = sizes.map((size) => ({ bits: bits.take(size), signed }));
    summands.push(summand(negated ? -1n : 1n, ...(sizes[1] ? [a, b] : [a])));
  }
  return config.left() === 0 && bits.left() === 0 ? summands : undefined;
}

function maccV2Summands(cell: Cell): Summand[] | undefined {
  const flag = (name: string, index: number): boolean => digitsOf(cell.parameters?.[name])[index] === '1';
  const wordsOf = (port: string, count: string): Word[] | undefined => {
    const widths = reader(digitsOf(cell.parameters?.[`${port}_WIDTHS`]));
    const bits = reader(netsAt(cell, port));
    const words = Array.from({ length: parameter(cell, count) }, (_, index) => ({
      bits: bits.take(fieldValue(widths.take(16))),
      signed: flag(`${port}_SIGNED`, index),
    }));
    return bits.left() === 0 ? words : undefined;
  };
  const [a, b, c] = [wordsOf('A', 'NPRODUCTS'), wordsOf('B', 'NPRODUCTS'), wordsOf('C', 'NADDENDS')];
  if (!a || !b || !c || a.some((word, index) => word.signed !== b[index].signed || !b[index].bits.length))
    return undefined;
  return [
    ...a.map((word, index) => summand(flag('PRODUCT_NEGATED', index) ? -1n : 1n, word, b[index])),
    ...c.map((word, index) => summand(flag('ADDEND_NEGATED', index) ? -1n : 1n, word)),
  ];
}

function summandsOf(cell: Cell): Summand[] | undefined {
  const [a, b] = operandsOf(cell);
  switch (cell.op) {
    case 'add':
      return [summand(1n, a), summand(1n, b)];
    case 'sub':
      return [summand(1n, a), summand(-1n, b)];
    case 'neg':
      return [summand(-1n, a)];
    case 'mul':
      return [summand(1n, a, b)];
    case 'pow': {
      const base = { ...a, signed: parameter(cell, 'A_SIGNED') !== 0 };
      const exponent = constantValue({ ...b, signed: parameter(cell, 'B_SIGNED') !== 0 });
      return exponent === 2n ? [summand(1n, base, base)] : undefined;
    }
    case 'macc':
      return maccSummands(cell);
    case 'macc_v2':
      return maccV2Summands(cell);
    default:
      return undefined;
  }
}

/** The cell as arithmetic, or undefined if it is none that has a form. */
export function formOf(cell: Cell, context: FormContext): Form | undefined {
  if (cell.op === 'alu') return aluForm(cell, context);
  const output = netsAt(cell, 'Y');
  const compare = COMPARISONS.get(cell.op);
  if (compare) {
    const [a, b] = operandsOf(cell);
    const hidden = Array.from({ length: Math.max(a.bits.length, b.bits.length) }, () => context.fresh());
    return output.length ? { output: [...hidden, output[0]], summands: compare(a, b) } : undefined;
  }
  const summands = summandsOf(cell);
  return summands && { output, summands };
}

/** The fewest bits that hold every value from `low` to `high`. */
export const widthFor = (low: bigint, high: bigint): number =>
  low < 0n ? 1 + Math.max(bitLength(high), bitLength(-low - 1n)) : bitLength(high);
