/** Bounds on the values of words. They decide where a wrapping addition is an exact one. */
import { getOrCreate } from '../collections.js';
import type { Form, Summand } from './forms.js';
import type { Net } from './logic/fn.js';
import { hull, intersect, type Interval, plus, point, pow2, scaled, span, times, wordRange } from './logic/integer.js';
import { constantValue, trimmed, weightAt, type Word } from './logic/terms.js';

/** A word with what is known of it: it equals, modulo 2^width, a number within `range`. */
export interface Bounded {
  readonly output: readonly Net[];
  readonly range: Interval;
}

/** Nets taken to have a fixed value. */
export type Assumptions = ReadonlyMap<Net, number>;

/** A weight for each net; net 1 holds the constant. */
type Linear = Map<Net, bigint>;

/** By how much the number exceeds the word of its low `width` bits, if that never varies. */
export function constantExcess({ low, high }: Interval, width: number, signed: boolean): bigint | undefined {
  const [least, most] = [low, high].map((end) => end - (signed ? BigInt.asIntN : BigInt.asUintN)(width, end));
  return least === most ? least : undefined;
}

function sliceRange({ range }: Bounded, from: number, to: number, signed: boolean): Interval {
  const offset = constantExcess(range, to, signed);
  if (offset === undefined) return wordRange(to - from, signed);
  return { low: (range.low - offset) >> BigInt(from), high: (range.high - offset) >> BigInt(from) };
}

function addWord(linear: Linear, word: Word, weight: bigint): Linear {
  word.bits.forEach((net, place) => {
    if (net !== 0) linear.set(net, (linear.get(net) ?? 0n) + weight * weightAt(word, place));
  });
  return linear;
}

const UNIT: Word = { bits: [1], signed: false };

export class Ranges {
  private readonly owners = new Map<Net, { word: Bounded; place: number }>();
  private readonly forms = new Map<Bounded, Form>();

  /** Records a word. Words must come in the order in which data flows. */
  private record(word: Bounded): Bounded {
    word.output.forEach((net, place) => net > 1 && this.owners.set(net, { word, place }));
    return word;
  }

  /** Forgets the word that has these nets. */
  forget(output: readonly Net[]): void {
    for (const net of output) {
      this.forms.delete(this.owners.get(net)?.word as Bounded);
      this.owners.delete(net);
    }
  }

  addForm(form: Form): Bounded {
    const word = this.record({ output: form.output, range: this.ofSummands(form.summands) });
    this.forms.set(word, form);
    return word;
  }

  /** A word that is always one of the choices, each modulo 2^width. */
  addChoice(output: readonly Net[], choices: readonly (readonly Net[])[]): void {
    const [unsigned, signed] = [false, true].map((signed) => {
      const ranges = choices.map((bits) => this.ofWord({ bits, signed }));
      return hull(...ranges.flatMap(({ low, high }) => [low, high]));
    });
    this.record({ output, range: span(signed) < span(unsigned) ? signed : unsigned });
  }

  /** The tightest word that equals this one modulo 2^width. */
  tightest(word: Word, width: number): Word {
    if (word.bits.length < width) return trimmed(word);
    const bits = word.bits.slice(0, width);
    const [own, other] = [word.signed, !word.signed].map((signed) => trimmed({ bits, signed }));
    const better =
      constantValue(own) === undefined
        ? span(this.ofWord(other)) < span(this.ofWord(own))
        : other.bits.length < own.bits.length;
    return better ? other : own;
  }

  ofWord(word: Word): Interval {
    return this.ofLinear(addWord(new Map(), word, 1n));
  }

  private ofLinear(linear: Linear): Interval {
    let total = point(linear.get(1) ?? 0n);
    const done = new Set<Net>([1]);
    for (const [net, weight] of linear) {
      if (done.has(net)) continue;
      const owner = this.owners.get(net);
      done.add(net);
      if (!owner || weight === 0n) {
        total = plus(total, hull(0n, weight));
        continue;
      }
      // The longest slice of the owner that is weighted like a binary number.
      const { word, place } = owner;
      let [end, signed] = [place + 1, false];
      for (let next = 2n * weight; !signed && end < word.output.length; end++, next *= 2n) {
        const found = done.has(word.output[end]) ? undefined : linear.get(word.output[end]);
        if (found !== next && found !== -next) break;
        signed = found !== next;
        done.add(word.output[end]);
      }
      total = plus(total, scaled(sliceRange(word, place, end, signed), weight));
    }
    return total;
  }

  private split(summands: readonly Summand[]): { linear: Linear; products: Interval } {
    const linear: Linear = new Map();
    let products = point(0n);
    for (const { weight, words } of summands) {
      if (words.length < 2) addWord(linear, words[0] ?? UNIT, weight);
      else products = plus(products, scaled(times(this.ofWord(words[0]), this.ofWord(words[1])), weight));
    }
    return { linear, products };
  }

  /** Bounds on a sum, tightened by what the assumptions say of the words that they are signs of. */
  ofSummands(summands: readonly Summand[], assumptions: Assumptions = new Map()): Interval {
    const { linear, products } = this.split(summands);
    let range = this.ofLinear(linear);
    for (const [net, value] of assumptions) {
      for (const known of this.signedBy(net, value)) {
        for (const sign of [1n, -1n]) {
          const rest = new Map(linear);
          for (const [other, weight] of known.linear)
            rest.set(other, getOrCreate(rest, other, () => 0n) - sign * weight);
          rest.set(1, (rest.get(1) ?? 0n) + (rest.get(net) ?? 0n) * BigInt(value));
          rest.delete(net);
          const narrowed = intersect(range, plus(scaled(known.range, sign), this.ofLinear(rest)));
          if (span(narrowed) >= 0n) range = narrowed;
        }
      }
    }
    return plus(range, products);
  }

  /** Sums whose sign is `net`, with their bounds while it has `value`. */
  private signedBy(net: Net, value: number): { linear: Linear; range: Interval }[] {
    const owner = this.owners.get(net);
    if (!owner) return [];
    const width = owner.place + 1;
    const found: { linear: Linear; range: Interval }[] = [];
    for (const signed of [true, false]) {
      const offset = constantExcess(owner.word.range, width, signed);
      if (offset === undefined) continue;
      const low = BigInt(signed ? -value : value) * pow2(width - 1);
      const range = intersect(plus(owner.word.range, point(-offset)), { low, high: low + pow2(width - 1) - 1n });
      if (span(range) < 0n) continue;
      found.push({ linear: addWord(new Map(), { bits: owner.word.output.slice(0, width), signed }, 1n), range });
      const summands = this.forms.get(owner.word)?.summands;
      if (summands?.every(({ words }) => words.length < 2)) {
        found.push({ linear: this.split(summands).linear, range: plus(range, point(offset)) });
      }
    }
    return found;
  }
}
