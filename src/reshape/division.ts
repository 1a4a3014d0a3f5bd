/** A quotient or remainder by a constant, and a constant fraction, as a product with the reciprocal. */
import { proveSticky } from '../check/proof/gate-level.js';
import { LinearClaim } from '../check/proof/linear.js';
import { checkReciprocal, MOST_TRIED, type Reciprocal } from '../check/proof/quotient.js';
import { groupBy, minBy, range as count } from '../collections.js';
import { ProofError } from '../errors.js';
import type { Extraction } from '../extract/extraction.js';
import type { Analysis } from '../netlist/analysis.js';
import { type Cell, netsAt } from '../netlist/cell.js';
import { isDivision, operandsOf, widthFor } from '../netlist/forms.js';
import type { Net } from '../netlist/logic/fn.js';
import {
  abs,
  bitLength,
  hull,
  type Interval,
  pow2,
  signedDigits,
  span,
  trailingZeros,
} from '../netlist/logic/integer.js';
import { constantBits, constantValue, resized, trimmed, unsigned, type Word } from '../netlist/logic/terms.js';
import { WordBuilder } from '../netlist/word-builder.js';
import type { Reshaping } from './reshaping.js';

type Fraction = Pick<Reciprocal, 'range' | 'numerator' | 'offset' | 'divisor'>;

const floorOf = (a: bigint, b: bigint): bigint => (a - (((a % b) + b) % b)) / b;

/** The biases that make a factor and shift right over the whole range, if there are any. */
function biasesFor(
  { range, numerator, offset, divisor }: Fraction,
  factor: bigint,
  shift: number,
): Interval | undefined {
  const unit = pow2(shift);
  const isTried = span(range) < MOST_TRIED;
  let [low, high]: (bigint | undefined)[] = [];
  for (let z = range.low; z <= range.high; z += isTried ? 1n : span(range)) {
    const exact = numerator * z + offset;
    const least = isTried ? unit * floorOf(exact, divisor) : -floorOf(-unit * exact, divisor);
    const most = isTried ? least + unit - 1n : floorOf(unit * exact + unit - 1n, divisor);
    if (low === undefined || least - factor * z > low) low = least - factor * z;
    if (high === undefined || most - factor * z < high) high = most - factor * z;
    if (low > high) return undefined;
  }
  return { low: low!, high: high! };
}

/** The number in the interval that has the most zeros at its end. */
function roundest({ low, high }: Interval): bigint {
  for (let place = BigInt(bitLength(abs(low) | abs(high)) + 1); ; place--)
    if ((high >> place) << place >= low) return (high >> place) << place;
}

/** One factor and shift for all the fractions, which differ only in range and offset: the one with the fewest digits. */
function reciprocalsFor(fractions: readonly Fraction[]): Reciprocal[] {
  const [{ numerator, divisor }] = fractions;
  const found: Reciprocal[][] = [];
  for (let [shift, further] = [0, 3]; further > 0; shift++, further -= Number(found.length > 0)) {
    for (const factor of count(2).map((up) => floorOf(numerator * pow2(shift), divisor) + BigInt(up))) {
      const biases = fractions.map((fraction) => biasesFor(fraction, factor, shift));
      if (!biases.includes(undefined))
        found.push(fractions.map((fraction, at) => ({ ...fraction, factor, shift, bias: roundest(biases[at]!) })));
    }
  }
  return minBy(found, ([{ factor, shift }]) => signedDigits(factor, Infinity).length + shift / 8)!;
}

/** A dividend as a word times a constant, if a product that nothing else reads gives it exactly. */
function asMultiple(
  analysis: Analysis,
  dividend: Word,
  readers: readonly Cell[],
): { word: Word; numerator: bigint; cell?: Cell } {
  const cell = analysis.netlist.drivingCell(dividend.bits.find((net) => net > 1) ?? 0);
  const words = cell?.op === 'mul' && !analysis.faultOf(cell) ? operandsOf(cell).map(trimmed) : [];
  const at = words.findIndex((word) => (constantValue(word) ?? 0n) > 0n);
  const isPrivate =
    at >= 0 &&
    netsAt(cell!, 'Y').every((net) => analysis.netlist.readers(net).every((pin) => readers.includes(pin.cell)));
  if (!isPrivate) return { word: dividend, numerator: 1n };
  // Yosys takes a factor's power of two out of the product, as zeros below it.
  const zeros = dividend.bits.findIndex((net) => net > 1);
  const [word, numerator] = [words[1 - at], constantValue(words[at])! << BigInt(zeros)];
  const claim = exactly(analysis, [cell!], dividend, word, numerator);
  return claim.reduce().weights.size ? { word: dividend, numerator: 1n } : { word, numerator, cell };
}

/** The claim that `whole` is `numerator` times `word`, at a width at which nothing wraps. */
const exactly = (analysis: Analysis, cells: readonly Cell[], whole: Word, word: Word, numerator: bigint): LinearClaim =>
  new LinearClaim(analysis, whole.bits.length + word.bits.length + bitLength(numerator) + 2, (cell) =>
    cells.includes(cell),
  )
    .addWord(whole, 1n)
    .addWord(word, -numerator);

function reshaped({ analysis, nets }: Extraction, cells: readonly Cell[]): Reshaping {
  const [given, by] = operandsOf(cells[0]);
  const dividend = trimmed({ ...given, bits: given.bits.map((net) => analysis.source(net)) });
  const signedDivisor = constantValue(by)!;
  const whole = abs(signedDivisor);
  const needsDividend = cells.some(({ op }) => op === 'mod');
  const {
    word,
    numerator,
    cell: product,
  } = needsDividend ? { word: dividend, numerator: 1n, cell: undefined } : asMultiple(analysis, dividend, cells);
  const origins = [...cells, ...(product ? [product] : [])];
  const builder = new WordBuilder(nets, origins);

  // The divisor's power of two only drops bits. Below zero the quotient is rounded up, so any of them counts as one more.
  const dropped = numerator === 1n ? Math.min(trailingZeros(whole), Math.max(0, word.bits.length - 1)) : 0;
  const [kept, divisor] = [{ ...word, bits: word.bits.slice(dropped) }, whole >> BigInt(dropped)];
  const fractionsFor = ({ low, high }: Interval): Fraction[] => [
    { numerator, divisor, offset: 0n, range: hull(0n, high > 0n ? high >> BigInt(dropped) : 0n) },
    ...(low < 0n
      ? [{ numerator, divisor, offset: divisor - 1n, range: hull(low >> BigInt(dropped), dropped ? 0n : -1n) }]
      : []),
  ];
  const reciprocals = reciprocalsFor(fractionsFor(analysis.ranges.ofWord(word)));
  const [{ factor, shift, bias }, below] = reciprocals;
  const sign = below ? word.bits[word.bits.length - 1] : 0;
  const sticky = below ? builder.all([sign, builder.any(word.bits.slice(0, dropped))]) : 0;
  const quotients = hull(
    ...reciprocals.flatMap((own) =>
      [own.range.low, own.range.high].map((z) => (factor * z + own.bias) >> BigInt(shift)),
    ),
  );
  const width = shift + Math.max(1, widthFor(quotients.low, quotients.high));
  const gated = (net: Net, value: bigint): Word => unsigned(constantBits(value, width).map((bit) => bit && net));
  const step = below ? below.bias - bias : 0n;
  const corrections = [gated(1, bias), gated(sign, step), gated(sticky, factor)].filter(({ bits }) =>
    bits.some(Boolean),
  );
  const scaled = builder.binary('$mul', kept, unsigned(constantBits(factor, bitLength(factor))), width);
  const total = corrections.length ? builder.total([unsigned(scaled), ...corrections], width) : scaled;
  const quotient = { bits: total.slice(shift), signed: quotients.low < 0n };

  const restWidth = bitLength(whole - 1n) + Number(below !== undefined);
  const times = (): Word =>
    unsigned(builder.binary('$mul', quotient, unsigned(constantBits(whole, bitLength(whole))), restWidth));
  const rest = {
    bits: needsDividend ? builder.binary('$sub', dividend, times(), restWidth) : [],
    signed: below !== undefined,
  };
  const negated =
    signedDivisor < 0n ? { bits: builder.unary('$neg', quotient, quotient.bits.length + 1), signed: true } : undefined;
  const replacements = cells.flatMap((cell) => {
    const outputs = netsAt(cell, 'Y');
    return resized(cell.op === 'mod' ? rest : (negated ?? quotient), outputs.length).map((net, place): [Net, Net] => [
      outputs[place],
      net,
    ]);
  });
  return {
    cells: builder.cells,
    replacements: new Map(replacements),
    origins,
    gain: 'a product with the reciprocal',
    prove(both, made) {
      const isNew = (cell: Cell): boolean => made.includes(cell);
      const needed = fractionsFor(both.ranges.ofWord(word));
      if (needed.length !== reciprocals.length) throw new ProofError("a reciprocal ignores its dividend's sign");
      needed.forEach((fraction, at) => checkReciprocal({ ...fraction, factor, shift, bias: reciprocals[at].bias }));
      exactly(both, product ? [product] : [], dividend, word, numerator).requireZero('a dividend');
      proveSticky(both, made, sticky, sign, word.bits.slice(0, word.bits.length - kept.bits.length));
      const claim = new LinearClaim(both, width, (cell) => isNew(cell) && both.form(cell) !== undefined);
      claim
        .addWord(unsigned(total), 1n)
        .addWord(kept, -factor)
        .addWord(unsigned([1]), -bias)
        .addWord(unsigned([sign]), -step);
      claim.addWord(unsigned([sticky]), -factor).requireZero('the product with a reciprocal');
      const afterQuotient = (cell: Cell): boolean => isNew(cell) && !netsAt(cell, 'Y').includes(total[0]);
      if (needsDividend)
        new LinearClaim(both, restWidth, afterQuotient)
          .addWord(rest, 1n)
          .addWord(quotient, whole)
          .addWord(dividend, -1n)
          .requireZero('a remainder');
      if (negated)
        new LinearClaim(both, negated.bits.length, afterQuotient)
          .addWord(negated, 1n)
          .addWord(quotient, 1n)
          .requireZero('a negated quotient');
    },
  };
}

export function reshapeDivisions(extraction: Extraction): Reshaping[] {
  const divisions = extraction.netlist.cells.filter((cell) => {
    if (!isDivision(cell) || extraction.reasonToLeave(cell)) return false;
    const [dividend, by] = operandsOf(cell);
    return abs(constantValue(by) ?? 0n) > 1n && constantValue(dividend) === undefined;
  });
  const keyOf = (cell: Cell): string => JSON.stringify(operandsOf(cell).map(trimmed));
  return [...groupBy(divisions, keyOf).values()].map((cells) => reshaped(extraction, cells));
}
