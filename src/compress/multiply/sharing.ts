/** Sub-sums that several constant products have in common, found greedily among their signed digits. */
import { append, getOrCreate, minBy, pushTo } from '../../collections.js';
import { balanced, signedDigits } from '../../netlist/logic/integer.js';
import type { Word } from '../../netlist/logic/terms.js';

export interface Multiple {
  readonly factor: bigint;
  readonly word: Word;
}

/** A word of the design, or a sub-sum. Equal keys mean equal values. */
export interface Operand {
  readonly key: string;
  readonly width: number;
  readonly level: number;
  readonly word?: Word;
  /** For a sub-sum: it is `low`, plus or minus `high` shifted up. */
  readonly parts?: { readonly low: Operand; readonly high: Operand; readonly ratio: bigint };
}

/** One signed digit of a factor: a shifted copy of an operand. */
export interface Copy {
  readonly operand: Operand;
  readonly place: number;
  readonly negative: boolean;
}

/** How often each sub-sum, by its key, occurs in all the sums of a module. */
export type UseCounts = ReadonlyMap<string, number>;

type Pair = readonly [Copy, Copy];

/** The search for pairs is cubic, so a longer list of copies is taken in runs. */
export const MOST_COPIES = 160;
const MOST_LEVELS = 2;

export function copiesOf(multiples: readonly Multiple[], width: number): Copy[] {
  return multiples.flatMap(({ factor, word }) => {
    const operand = { key: `${word.signed ? 's' : 'u'}${word.bits.join()}`, width: word.bits.length, level: 0, word };
    return signedDigits(balanced(factor, width), width).map((digit) => ({ operand, ...digit }));
  });
}

function sumOfPair([low, high]: Pair): Operand {
  const apart = high.place - low.place;
  const ratio = (low.negative === high.negative ? 1n : -1n) << BigInt(apart);
  return {
    key: `(${low.operand.key}+${ratio}*${high.operand.key})`,
    width: Math.max(low.operand.width, high.operand.width + apart) + 1,
    level: Math.max(low.operand.level, high.operand.level) + 1,
    parts: { low: low.operand, high: high.operand, ratio },
  };
}

/** For each sub-sum that could be formed, pairs of copies that it could replace, no copy in two of them. */
function candidatePairs(lists: readonly (readonly Copy[])[]): Map<string, Pair[]> {
  const numbers = new Map<string, number>();
  const byPattern = new Map<string, Pair[]>();
  for (const copies of lists) {
    const sorted = copies.toSorted(
      (a, b) => a.place - b.place || Number(a.operand.key > b.operand.key) - Number(a.operand.key < b.operand.key),
    );
    const ids = sorted.map(({ operand }) => getOrCreate(numbers, operand.key, () => numbers.size));
    sorted.forEach((low, at) => {
      // Copies that hardly overlap need next to no adder, shared or not.
      for (
        let next = at + 1;
        next < sorted.length && 2 * (sorted[next].place - low.place) <= low.operand.width;
        next++
      ) {
        const high = sorted[next];
        if (Math.max(low.operand.level, high.operand.level) >= MOST_LEVELS) continue;
        const pattern = `${ids[at]} ${ids[next]} ${high.place - low.place} ${low.negative === high.negative}`;
        if (!byPattern.get(pattern)?.some((pair) => pair.includes(low) || pair.includes(high)))
          pushTo(byPattern, pattern, [low, high]);
      }
    });
  }
  return byPattern;
}

const drawback = ([low, high]: Pair): number =>
  Math.max(low.operand.level, high.operand.level) +
  Number(low.negative !== high.negative) / 2 +
  (high.place - low.place) / 16;

/** Replaces pairs of copies within each list by sub-sums, the commonest first, for as long as any occurs twice. */
export function shareSubSums(
  initial: readonly (readonly Copy[])[],
  useCounts: UseCounts = new Map(),
): { lists: Copy[][]; uses: UseCounts } {
  let lists = initial.map((copies) => [...copies]);
  const uses = new Map<string, number>();
  const count = (pairs: readonly Pair[]): number =>
    Math.max(pairs.length, useCounts.size && (useCounts.get(sumOfPair(pairs[0]).key) ?? 0));
  for (;;) {
    const pairs = minBy(candidatePairs(lists).values(), (some) => drawback(some[0]) - 4 * count(some));
    if (!pairs || count(pairs) < 2) return { lists, uses };
    const operand = sumOfPair(pairs[0]);
    uses.set(operand.key, pairs.length);
    const [firsts, seconds] = [0, 1].map((side) => new Set(pairs.map((pair) => pair[side])));
    lists = lists.map((copies) =>
      copies.flatMap((copy) => (seconds.has(copy) ? [] : [firsts.has(copy) ? { ...copy, operand } : copy])),
    );
  }
}

/** A factor counts as repeating if it has so many digits, and this share of them pair up at one of the nearest distances. */
const REPEATS = { leastDigits: 24, share: 0.75, distances: 32, leastCopies: 5 };

/** The pairs of copies that lie as the model's two do, no copy in two of them. */
function pairsLike(copies: readonly Copy[], [first, second]: Pair): Pair[] {
  const open = new Map(copies.filter(({ operand }) => operand === first.operand).map((copy) => [copy.place, copy]));
  const pairs: Pair[] = [];
  for (const low of open.values()) {
    const high = open.get(low.place + second.place - first.place);
    if (!high || (low.negative === high.negative) !== (first.negative === second.negative)) continue;
    open.delete(high.place);
    pairs.push([low, high]);
  }
  return pairs;
}

/**
 * A reciprocal's digits repeat. Each sub-sum then doubles the one before it, so that few adders serve any length.
 * Undefined for other factors.
 */
export function doubledCopies(multiple: Multiple, width: number): Copy[] | undefined {
  let copies = copiesOf([multiple], width).sort((a, b) => a.place - b.place);
  if (copies.length < REPEATS.leastDigits) return undefined;
  const others: Copy[] = [];
  while (copies.length >= REPEATS.leastCopies) {
    const [middle, ...next] = copies.slice(copies.length >> 1).slice(0, 1 + REPEATS.distances);
    const pairs = minBy(
      next.map((high) => pairsLike(copies, [middle, high])),
      ({ length }) => -length,
    )!;
    if (2 * pairs.length < REPEATS.share * copies.length) break;
    const [operand, paired] = [sumOfPair(pairs[0]), new Set(pairs.flat())];
    append(
      others,
      copies.filter((copy) => !paired.has(copy)),
    );
    copies = pairs.map(([low]) => ({ ...low, operand }));
  }
  return copies[0].operand.level > MOST_LEVELS ? [...others, ...copies] : undefined;
}
