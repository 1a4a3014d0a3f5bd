/** Two small products in one DSP block: in its halves, or side by side in its multiplier if they have a common factor. */
import { type DspModel, type DspProduct, fitsPort } from '../../fabric/dsp.js';
import { type Fn, type Net, not, wire } from '../../netlist/logic/fn.js';
import { resized, shiftedUp, trimmed, type Word } from '../../netlist/logic/terms.js';

type Factors = Pick<DspProduct, 'a' | 'b'>;

export interface SharedBlock {
  readonly product: DspProduct;
  /** A bit of the first or the second product, from the block's result. */
  bitOf(result: readonly Net[], which: number, place: number): Fn;
}

const turnsOf = ({ a, b }: Factors): Factors[] => [
  { a: trimmed(a), b: trimmed(b) },
  { a: trimmed(b), b: trimmed(a) },
];

const isSigned = ({ a, b }: Factors): boolean => a.signed || b.signed;

const bitIn = (bits: readonly Fn[], signed: boolean, place: number): Fn =>
  bits[place] ?? (signed ? bits[bits.length - 1] : wire(0));

function inHalves(dsp: DspModel, low: Factors, high: Factors): SharedBlock | undefined {
  const half = dsp.signed[0] / 2;
  const [a, b] = (['a', 'b'] as const).map((side): Word | undefined => {
    const words = [low[side], high[side]];
    const signed = words.some((word) => word.signed);
    const fits = words.every((word) => word.bits.length + Number(signed && !word.signed) <= half);
    return fits ? { bits: words.flatMap((word) => resized(word, half)), signed } : undefined;
  });
  if (!a || !b) return undefined;
  return {
    product: { a, b, isSplit: true },
    bitOf: (result, which, place) =>
      bitIn(result.slice(2 * half * which, 2 * half * (which + 1)).map(wire), isSigned({ a, b }), place),
  };
}

/** Whether a term could belong to both products. The proof parts the block's result into the two by its terms. */
function areEntangled(low: Word, high: Word, common: Word): boolean {
  const isInBoth = (net: Net): boolean => net !== 0 && low.bits.includes(net);
  return (
    high.bits.some(isInBoth) || common.bits.some((net) => net > 1 && [low, high].some(({ bits }) => bits.includes(net)))
  );
}

/** A low product that may be negative gets half its range added, so that it borrows nothing from the high one. */
function sideBySide(dsp: DspModel, low: Factors, high: Factors): SharedBlock | undefined {
  const common = low.b;
  if (JSON.stringify(common) !== JSON.stringify(high.b) || areEntangled(low.a, high.a, common)) return undefined;
  const cut = low.a.bits.length + common.bits.length;
  const top = shiftedUp(high.a, cut);
  const fits = (word: Word, port: number, spare = 0): boolean =>
    fitsPort(dsp, { length: word.bits.length + spare, signed: word.signed }, port);
  const isTooWide = !fits(top, 0, Number(low.a.signed)) || top.bits.length + common.bits.length >= dsp.resultWidth;
  if (isTooWide || !fits(common, 1) || (isSigned(low) && !dsp.addendWidth)) return undefined;
  const factor = low.a.signed
    ? { a: low.a, preAdder: { word: top, subtracts: false } }
    : { a: { ...top, bits: top.bits.map((net, place) => low.a.bits[place] ?? net) } };
  const addend = isSigned(low) ? shiftedUp({ bits: [1], signed: false }, cut - 1) : undefined;
  return {
    product: { ...factor, b: common, addend },
    bitOf(result, which, place) {
      if (which) return bitIn(result.slice(cut, top.bits.length + common.bits.length).map(wire), isSigned(high), place);
      const bits = result.slice(0, cut).map((net, at) => (addend && at === cut - 1 ? not(wire(net)) : wire(net)));
      return bitIn(bits, isSigned(low), place);
    },
  };
}

function inOrder(dsp: DspModel, first: Factors, second: Factors): SharedBlock | undefined {
  for (const layout of dsp.holds ? [inHalves, sideBySide] : [])
    for (const low of turnsOf(first))
      for (const high of turnsOf(second)) {
        const shared = layout(dsp, low, high);
        if (shared && dsp.holds!(shared.product)) return shared;
      }
  return undefined;
}

/** Whether they fit does not depend on which of the two comes first. */
export function sharedBlock(dsp: DspModel, first: Factors, second: Factors): SharedBlock | undefined {
  const straight = inOrder(dsp, first, second);
  const crossed = straight ? undefined : inOrder(dsp, second, first);
  return crossed ? { ...crossed, bitOf: (result, which, place) => crossed.bitOf(result, 1 - which, place) } : straight;
}
