/** Products with a constant: shifted copies by signed digits, sub-sums shared among them, or look-up tables. */
import { chunks, getOrCreate, minBy, pushTo } from '../collections.js';
import { partialSum, type Scope } from '../heap/scope.js';
import { type Fn, ONE, wire } from '../logic/fn.js';
import { balanced, pow2, signedDigits } from '../logic/integer.js';
import { term, weightAt, type Word } from '../logic/terms.js';
import type { WeightedBit } from '../sum/sum.js';
import { tableBits } from './rows.js';
import type { ConstantMethod } from './style.js';

export interface Multiple {
  readonly factor: bigint;
  readonly word: Word;
}

/** A number that can be added: its bits, and the way to tell the proof that it is used `times` over. */
interface Operand {
  readonly id: number;
  readonly bits: readonly WeightedBit[];
  readonly level: number;
  use(times: bigint): void;
}

/** One signed digit of a factor. */
interface Copy {
  readonly operand: Operand;
  readonly place: number;
  readonly negative: boolean;
}

const bitsOf = (word: Word, factor: bigint): WeightedBit[] =>
  word.bits.map((net, place) => ({ weight: factor * weightAt(word, place), fn: wire(net) }));
const scaleBits = (bits: readonly WeightedBit[], by: bigint): WeightedBit[] =>
  bits.map(({ weight, fn }) => ({ weight: weight * by, fn }));
const factorOf = ({ place, negative }: Copy): bigint => (negative ? -pow2(place) : pow2(place));

/** Beyond this, the search for pairs, which is cubic, is done on runs of copies. */
const MOST_COPIES = 160;
const MOST_LEVELS = 2;

/** The pairs of copies, none in two pairs, that have the commonest relative position. */
function commonestPairs(copies: readonly Copy[]): [Copy, Copy][] {
  const patterns = new Map<string, [Copy, Copy][]>();
  const sorted = copies.toSorted((a, b) => a.place - b.place || a.operand.id - b.operand.id);
  sorted.forEach((low, at) => {
    for (const high of sorted.slice(at + 1)) {
      // Copies that hardly overlap need next to no adder, shared or not.
      const apart = high.place - low.place;
      if (Math.max(low.operand.level, high.operand.level) >= MOST_LEVELS || 2 * apart > low.operand.bits.length)
        continue;
      const key = `${low.operand.id} ${high.operand.id} ${apart} ${low.negative === high.negative}`;
      if (!patterns.get(key)?.some((pair) => pair.includes(low) || pair.includes(high)))
        pushTo(patterns, key, [low, high]);
    }
  });
  const drawback = ([low, high]: [Copy, Copy]): number =>
    Math.max(low.operand.level, high.operand.level) +
    Number(low.negative !== high.negative) / 2 +
    (high.place - low.place) / 16;
  return minBy(patterns.values(), (pairs) => drawback(pairs[0]) - 4 * pairs.length) ?? [];
}

function shareSubSums(scope: Scope, initial: readonly Copy[], firstId: number): Copy[] {
  let copies = [...initial];
  for (let id = firstId, pairs = commonestPairs(copies); pairs.length > 1; id++, pairs = commonestPairs(copies)) {
    const [low, high] = pairs[0];
    const ratio = (low.negative === high.negative ? 1n : -1n) * pow2(high.place - low.place);
    const parts = [...low.operand.bits, ...scaleBits(high.operand.bits, ratio)];
    const constant = parts.reduce(
      (total, { weight, fn }) => (fn.nets.length ? total : total + weight * BigInt(fn.table[0])),
      0n,
    );
    const sum = partialSum(
      scope.workshop,
      parts.filter(({ fn }) => fn.nets.length),
    );
    const operand: Operand = {
      id,
      level: Math.max(low.operand.level, high.operand.level) + 1,
      bits: [
        ...sum.word.map(({ fn }, place) => ({ weight: pow2(sum.shift + place), fn })),
        { weight: sum.offset + constant, fn: ONE },
      ],
      use(times) {
        scope.relyOn(sum.fact, [term(times << BigInt(sum.shift))]);
        low.operand.use(times);
        high.operand.use(times * ratio);
      },
    };
    const replaced = new Set(pairs.flat());
    copies = [...copies.filter((copy) => !replaced.has(copy)), ...pairs.map(([first]) => ({ ...first, operand }))];
  }
  return copies;
}

function addShared(scope: Scope, multiples: readonly Multiple[]): void {
  const operands = new Map<string, Operand>();
  const copies = multiples.flatMap(({ factor, word }) => {
    const operand = getOrCreate(operands, `${word.signed} ${word.bits.join()}`, () => ({
      id: operands.size,
      bits: bitsOf(word, 1n),
      level: 0,
      use: () => {},
    }));
    return signedDigits(balanced(factor, scope.width), scope.width).map((digit) => ({ operand, ...digit }));
  });
  for (const copy of chunks(copies, MOST_COPIES).flatMap((run) => shareSubSums(scope, run, operands.size))) {
    scope.add(scaleBits(copy.operand.bits, factorOf(copy)));
    copy.operand.use(factorOf(copy));
  }
}

function addTables(scope: Scope, { factor, word }: Multiple, inputs: number): void {
  const bits = bitsOf(word, factor);
  for (const slice of chunks(bits, Math.ceil(bits.length / Math.ceil(bits.length / inputs)))) {
    const value = (row: number): bigint =>
      slice.reduce((total, { weight }, at) => total + weight * BigInt((row >> at) & 1), 0n);
    scope.add(
      tableBits(
        slice.map(({ fn }): Fn => fn),
        value,
        1n,
      ),
    );
  }
}

export function addMultiples(scope: Scope, multiples: readonly Multiple[], method: ConstantMethod): void {
  if (method === 'shared') return addShared(scope, multiples);
  const { inputs } = scope.workshop.site.target.lut;
  const tableInputs = method === 'tables' ? inputs : inputs - 1;
  for (const multiple of multiples) {
    const digits = signedDigits(balanced(multiple.factor, scope.width), scope.width).length;
    if (method !== 'digits' && digits > 2) addTables(scope, multiple, tableInputs);
    else scope.add(bitsOf(multiple.word, multiple.factor));
  }
}
