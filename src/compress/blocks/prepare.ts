/** A sum's terms in the shapes that blocks take: words in their places, constants gathered, and factors on their ports. */
import { groupBy } from '../../collections.js';
import { type DspModel, fitsPort, hasPreAdder } from '../../fabric/dsp.js';
import { widthFor } from '../../netlist/forms.js';
import { asNet, isZero, type Net } from '../../netlist/logic/fn.js';
import { abs, type Interval, plus, point, pow2, scaled, times, union } from '../../netlist/logic/integer.js';
import { constantBits, constantValue, rangeOf, shiftedUp, type Word } from '../../netlist/logic/terms.js';
import { preSumRange, type Row, signedWidth, type Surroundings } from './surroundings.js';
import { crossesClocks, isSelected, plainTerm, rowsKey, type Term } from './terms.js';

const isConstant = (word: Word): boolean => constantValue(word) !== undefined;

export function constantWord(value: bigint): Word {
  return { bits: constantBits(value, widthFor(value, value)), signed: value < 0n };
}

/** Of the term's word or product, before its sign and gate. */
export function bareRange({ a, b, preAdder, shift, parts }: Term): Interval {
  if (parts) return totalRange(parts);
  const first = preAdder ? preSumRange({ plus: preAdder.word, other: a, subtracts: preAdder.subtracts }) : rangeOf(a);
  return scaled(b ? times(first, rangeOf(b)) : first, pow2(shift));
}

export function totalRange(terms: readonly Term[]): Interval {
  const rangeFor = (term: Term): Interval => {
    const own = union(bareRange(term), point(0n));
    const sign = asNet(term.subtracts);
    return sign === 0 ? own : sign === 1 ? scaled(own, -1n) : union(own, scaled(own, -1n));
  };
  return terms.map(rangeFor).reduce(plus, point(0n));
}

/** The rows that all the lists start with. */
export function commonRows(lists: readonly (readonly Row[])[]): readonly Row[] {
  const [first = []] = lists;
  const end = first.findIndex(({ key }, at) => lists.some((rows) => rows[at]?.key !== key));
  return end < 0 ? first : first.slice(0, end);
}

/** With its shift in a factor, and each factor on a port that holds it. Undefined if one block cannot multiply it. */
export function onPorts(term: Term, dsp: DspModel): Term | undefined {
  const { a, b, shift } = term;
  const [long, short] = a.bits.length < b!.bits.length ? [b!, a] : [a, b!];
  const ways = [
    [shiftedUp(long, shift), short],
    [long, shiftedUp(short, shift)],
  ].flatMap(([x, y]) => [
    [x, y],
    [y, x],
  ]);
  const fits = (words: Word[]): boolean =>
    words.every(({ bits: { length }, signed }, port) => fitsPort(dsp, { length, signed }, port));
  // A pre-adder needs the first port, and a constant none.
  const way = ways.find((words) => fits(words) && !isConstant(words[0])) ?? ways.find(fits);
  return way && { ...term, a: way[0], b: way[1], shift: 0 };
}

/**
 * A constant that only rounds may go back through registers, since the bits that are read are 0 with and without it. One
 * that fits into the zeros of a word becomes part of that.
 */
export function withConstantsGathered(terms: readonly Term[], fraction: number): Term[] {
  const placed = terms.map((term) => (term.b ? term : { ...term, a: shiftedUp(term.a, term.shift), shift: 0 }));
  const isFixed = (term: Term): boolean => !term.b && isConstant(term.a) && !isSelected(term);
  const others = placed.filter((term) => !isFixed(term));
  const groups = [...groupBy(placed.filter(isFixed), rowsKey).values()];
  for (const group of groups) {
    const value = group.reduce((sum, { a, subtracts }) => sum + (asNet(subtracts) ? -1n : 1n) * constantValue(a)!, 0n);
    const own = group[0].rows;
    const common = commonRows(others.map(({ rows }) => rows));
    const rounds =
      groups.length === 1 && value > 0n && value < pow2(fraction) && commonRows([own, common]).length === own.length;
    const constant = {
      ...plainTerm(constantWord(value)),
      rows: rounds ? common : own,
      spareRows: rounds ? common.length - own.length : 0,
    };
    const { bits } = constant.a;
    const hasRoom = (term: Term): boolean =>
      !term.b &&
      !isSelected(term) &&
      isZero(term.subtracts) &&
      rowsKey(term) === rowsKey(constant) &&
      bits.length < term.a.bits.length &&
      bits.every((bit, place) => !bit || !term.a.bits[place]);
    const at = value > 0n ? others.findIndex(hasRoom) : -1;
    if (at >= 0)
      others[at] = {
        ...others[at],
        a: { ...others[at].a, bits: others[at].a.bits.map((net, place) => net || (bits[place] ?? 0)) },
      };
    else if (value) others.push(constant);
  }
  return others;
}

/** Where the block has a pre-adder, two products with a factor in common become one, of a sum or a difference. */
export function withPairsFolded(terms: readonly Term[], dsp: DspModel): Term[] {
  if (!hasPreAdder(dsp)) return [...terms];
  const folded: Term[] = [];
  const waiting = new Map<string, number>();
  for (const term of terms) {
    const factor = term.b && constantValue(term.b);
    const isNegative = factor !== undefined && factor < 0n;
    const key = JSON.stringify([
      factor === undefined ? term.b : String(abs(factor)),
      rowsKey(term),
      term.gate,
      term.selectDepth,
    ]);
    const mayFold = term.b && !isConstant(term.a) && signedWidth(term.a) < dsp.signed[0] && !term.subtracts.nets.length;
    const at = mayFold ? waiting.get(key) : undefined;
    if (at === undefined) {
      if (mayFold) waiting.set(key, folded.length);
      folded.push(term);
      continue;
    }
    const first = folded[at];
    const differ =
      (asNet(first.subtracts) !== asNet(term.subtracts)) !== (isNegative !== (constantValue(first.b!) ?? 0n) < 0n);
    const products = [...first.products!, ...term.products!];
    folded[at] = { ...first, a: term.a, preAdder: { word: first.a, subtracts: differ }, products };
    waiting.delete(key);
  }
  return folded;
}

/** Counts the registers before a product's factors as its own, so that a chain may spread them. Gives their outputs too. */
export function withRowsBefore(given: Term, around: Surroundings, most: number): { term: Term; nets: Net[] } {
  const nets = new Set<Net>();
  let term = given;
  while (term.b && term.rows.length < most) {
    const factors = [term.a, term.b];
    const found = factors.map((word) => (isConstant(word) ? undefined : around.registerBefore(word)));
    const rows = found.flatMap((own) => own?.row ?? []);
    const passed = factors.flatMap(({ bits }) => bits.filter((net) => net > 1));
    const isBlocked = found.some((own, at) =>
      own ? own.word.bits.some((net) => around.inner.has(net)) : !isConstant(factors[at]),
    );
    if (isBlocked || !rows.length || rows.some(({ key }) => key !== rows[0].key) || passed.some((net) => nets.has(net)))
      break;
    if (crossesClocks(rows[0], term.rows[0])) break;
    for (const net of passed) nets.add(net);
    const [a, b] = found.map((own, at) => own?.word ?? factors[at]);
    term = { ...term, a, b, rows: [...term.rows, rows[0]] };
  }
  return { term, nets: [...nets] };
}
