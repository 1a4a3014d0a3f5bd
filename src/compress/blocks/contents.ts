import { clockingsOf, type DspProduct, type RegisterPlace } from '../../fabric/dsp.js';
import type { Fn } from '../../netlist/logic/fn.js';
import { constantValue, trimmed, type Word } from '../../netlist/logic/terms.js';
/** What a block holds, in words, for the log and the report. */
const PLACES: Readonly<Record<RegisterPlace, string>> = {
  preWord: 'D',
  a: 'A',
  b: 'B',
  preSum: 'AD',
  addend: 'C',
  product: 'M',
  result: 'P',
};

const sized = (word: Word): string => String(constantValue(word) ?? `${trimmed(word).bits.length} bits`);

export function contentsOf(product: DspProduct): string {
  const { a, b, isWord, isSplit, preAdder, second, subtracts, cascade, addend, accumulates, takesOver = [] } = product;
  const first = preAdder ? `(${sized(preAdder.word)} ${preAdder.subtracts ? '-' : '+'} ${sized(a)})` : sized(a);
  const own = isSplit ? 'two products' : isWord ? first : `${first} × ${sized(b)}`;
  const gated = (text: string, gate?: Fn): string => (gate?.nets.length ? `${text}, if selected,` : text);
  const sources = [
    cascade && 'the cascade',
    accumulates && gated('its own result', addend ? undefined : accumulates),
    addend &&
      gated(`${product.subtractsAddend ? 'minus ' : ''}${sized(addend)}`, accumulates ? undefined : product.addendGate),
  ].filter(Boolean);
  const sign = !subtracts ? '+' : subtracts.nets.length ? '±' : '-';
  const term = gated(second ? `(${own} + ${sized(second)})` : own, product.productGate);
  const sum = sources.length || subtracts ? `${sources.join(' or ')} ${sign} ${term}` : term;
  const registers = Object.entries(PLACES).flatMap(([place, name]) =>
    clockingsOf(product, place as RegisterPlace).map(() => name),
  );
  return [
    sum.trim().replace(/,$/, ''),
    ...(registers.length ? [`registers ${registers.join(' ')}`] : []),
    ...takesOver.map((side) => `${PLACES[side]} from the block before`),
  ].join('; ');
}
