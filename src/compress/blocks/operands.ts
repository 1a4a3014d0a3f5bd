/** Brings a term's words to a block's ports, through its pre-adder and its input registers as far as it has them. */
import {
  clockingsOf,
  type DspModel,
  type DspProduct,
  type Factor,
  type RegisterPlace,
  withRegister,
} from '../../fabric/dsp.js';
import type { Net } from '../../netlist/logic/fn.js';
import { constantValue, holdsRange, trimmed, type Word } from '../../netlist/logic/terms.js';
import { FabricParts } from './fabric-parts.js';
import { preSumRange, type Row, signedWidth, type Surroundings } from './surroundings.js';

type Place = 'a' | 'b' | 'addend' | 'preWord';

/** The most registers between a pre-adder and its product that are looked through. */
const MOST_BEHIND_PRE_ADDER = 2;

const isConstant = (word: Word): boolean => constantValue(word) !== undefined;

const wordAt = (product: DspProduct, place: Place): Word | undefined =>
  place === 'preWord'
    ? product.preAdder?.word
    : place === 'addend'
      ? (product.addend ?? product.second)
      : product[place];

function withWord(product: DspProduct, place: Place, word: Word): DspProduct {
  if (place === 'preWord') return { ...product, preAdder: { ...product.preAdder!, word } };
  return { ...product, [place === 'addend' && product.second ? 'second' : place]: word };
}

/** Puts rows into the block, the last first, until one does not fit. Gives those that are left. */
export function withRows(
  dsp: DspModel,
  given: DspProduct,
  place: RegisterPlace,
  rows: readonly Row[],
): [DspProduct, readonly Row[]] {
  let product = given;
  for (const [at, { clocking }] of rows.entries()) {
    const next = withRegister(product, place, clocking);
    if (!dsp.holds!(next)) return [product, rows.slice(at)];
    product = next;
  }
  return [product, []];
}

export class Operands {
  constructor(
    private readonly dsp: DspModel,
    private readonly around: Surroundings,
    private readonly parts: FabricParts,
  ) {}

  /** The block may read these inputs in place of these nets. */
  private open(nets: readonly Net[], inputs: readonly Word[]): boolean {
    const [{ around }, { opened }] = [this, this.parts];
    if (inputs.some(({ bits }) => bits.some((net) => around.inner.has(net))) || around.closesLoop(opened, nets))
      return false;
    for (const net of nets) if (net > 1) opened.add(net);
    return true;
  }

  /** The word must pass `rows` first. Then registers that it has passed already go in, up to `most` in all. */
  feed(given: DspProduct, place: Place, rows: readonly Row[], most = Infinity): DspProduct {
    const word = wordAt(given, place);
    const isFactor = place !== 'addend' && !given.isWord;
    if (!word || (isFactor && isConstant(word))) return given;
    const [product, left] = withRows(this.dsp, given, place, rows);
    if (left.length) return withWord(product, place, this.parts.delayed(word, left));
    const found = clockingsOf(product, place).length < most ? this.around.registerBefore(word) : undefined;
    const next = found && withRegister(withWord(product, place, found.word), place, found.row.clocking);
    return next && this.dsp.holds!(next) && this.open(word.bits, [found.word])
      ? this.feed(next, place, [], most)
      : product;
  }

  /** For a pre-adder that is in use: it passes one of the rows, and its words the others. */
  feedPreAdder(given: DspProduct, rows: readonly Row[]): DspProduct {
    const [product, left] = withRows(this.dsp, given, 'preSum', rows);
    return this.feed(this.feed(product, 'a', left), 'preWord', left);
  }

  /** Undefined unless the first factor is a sum of two words that the pre-adder can give. */
  throughPreAdder(product: DspProduct, rows: readonly Row[]): DspProduct | undefined {
    const { around, dsp } = this;
    const [passed, nets] = [[...rows], [] as Net[]];
    let sum = product.a;
    for (
      let found;
      passed.length < rows.length + MOST_BEHIND_PRE_ADDER && (found = around.registerBefore(sum));
      sum = found.word
    ) {
      passed.push(found.row);
      nets.push(...sum.bits);
    }
    sum = trimmed(sum);
    const adder = product.isWord ? undefined : around.adderBefore(sum);
    if (!adder || !holdsRange(sum, preSumRange(adder))) return undefined;
    const summed = { ...product, a: adder.other, preAdder: { word: adder.plus, subtracts: adder.subtracts } };
    const fits = [sum, adder.plus, adder.other].every((word) => signedWidth(word) <= dsp.signed[0]);
    const isPlain =
      adder.taken.length === around.outputsBeside(sum.bits[0]) && ![adder.plus, adder.other].some(isConstant);
    if (!fits || !isPlain || !dsp.holds!(summed) || !this.open([...nets, ...adder.taken], [adder.plus, adder.other]))
      return undefined;
    return this.feedPreAdder(summed, passed);
  }

  /** The row between two taps of a delay line, if `later` is `earlier` behind one. */
  rowBetween(earlier: Word, later: Word): Row | undefined {
    const found = this.around.registerBefore(later);
    return found && JSON.stringify(trimmed(found.word)) === JSON.stringify(earlier) ? found.row : undefined;
  }

  /** The factor comes from the block before, which has `earlier`. */
  takeOver(product: DspProduct, side: Factor, earlier: Word): DspProduct | undefined {
    const row = this.rowBetween(earlier, product[side]);
    const next =
      row && withRegister({ ...product, takesOver: [...(product.takesOver ?? []), side] }, side, row.clocking);
    return next && this.dsp.holds!(next) && this.open(product[side].bits, [earlier]) ? next : undefined;
  }
}
