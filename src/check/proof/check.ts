import { getOrCreate } from '../../collections.js';
import { ProofError } from '../../errors.js';
import type { Argument, CellFact, Certificate, Fact } from '../../fabric/certificate.js';
import type { Circuit } from '../../fabric/circuit.js';
import { type Analysis, type BoundedForm, resultOf } from '../../netlist/analysis.js';
import { type Cell, isCombinational } from '../../netlist/cell.js';
import type { Form } from '../../netlist/forms.js';
import { type Fn, keyOf, type Net, not, substitute, wire, ZERO } from '../../netlist/logic/fn.js';
import { pow2, trailingZeros } from '../../netlist/logic/integer.js';
import {
  binaryTerms,
  boundsOf,
  multiplyTerms,
  scaleTerms,
  type Term,
  term,
  wordTerms,
} from '../../netlist/logic/terms.js';
import { constantExcess, Ranges } from '../../netlist/ranges.js';
import { checkIdentity } from './identity.js';
import { Polynomial } from './polynomial.js';
import { confirmReading } from './readings.js';

/** A polynomial that is a multiple of 2^width for every input. */
interface Established {
  readonly terms: readonly Term[];
  readonly width: number;
}

export const formTerms = ({ summands }: Form): Term[] =>
  summands.flatMap(({ weight, words }) => words.map(wordTerms).reduce(multiplyTerms, [term(weight)]));

class Checker {
  private readonly established = new Map<Fact, Established>();
  private readonly blockRanges = new Ranges();
  private readonly blocks = new Map<Cell, BoundedForm>();

  /** It reads either a module's own cells, or a tree's. */
  constructor(
    private readonly analysis?: Analysis,
    private readonly emitted?: Circuit,
  ) {
    for (const [cell, form] of emitted?.forms ?? [])
      this.blocks.set(cell, { ...form, ...this.blockRanges.addForm(form) });
  }

  private readonly gate = (net: Net): Fn | undefined => {
    const { analysis, emitted } = this;
    const fn = (analysis ?? emitted!).gate(net);
    if (fn && analysis) confirmReading(analysis.netlist.drivingCell(net)!);
    return fn;
  };

  private cellFact({ cell, width, signed, exactWhile }: CellFact): Established {
    const form = this.blocks.get(cell) ?? this.analysis?.form(cell);
    if (!form || width > form.output.length)
      throw new ProofError(`a ${cell.type} cell is not set up as the arithmetic claimed`);
    if (!this.blocks.has(cell)) confirmReading(cell);
    const terms = [...wordTerms({ bits: form.output.slice(0, width), signed }), ...scaleTerms(formTerms(form), -1n)];
    if (!exactWhile) return { terms, width };
    const range = exactWhile.size
      ? (this.analysis?.ranges ?? this.blockRanges).ofSummands(form.summands, exactWhile)
      : form.range;
    const offset = constantExcess(range, width, signed);
    if (offset === undefined)
      throw new ProofError(`a ${cell.type} cell was merged although it may wrap at ${width} bits`);
    const condition = [...exactWhile].map(([net, value]) => (value ? wire(net) : not(wire(net))));
    return { terms: multiplyTerms([...terms, term(offset)], [term(1n, ...condition)]), width: Infinity };
  }

  private establish(fact: Fact): Established {
    if (fact.kind === 'cell') return this.cellFact(fact);
    if (fact.kind === 'identity') {
      checkIdentity(fact, this.gate);
      return { terms: fact.parts.map(({ weight, fn }) => term(BigInt(weight), fn)), width: fact.width };
    }
    return getOrCreate(this.established, fact, () => {
      const terms = [...binaryTerms(fact.word), ...scaleTerms(fact.value, -1n)];
      this.prove(terms, fact.word.length, fact);
      const { low, high } = boundsOf(fact.value);
      return { terms, width: low >= 0n && high < pow2(fact.word.length) ? Infinity : fact.word.length };
    });
  }

  /** Shows that `claim` is a multiple of 2^width. */
  prove(claim: readonly Term[], width: number, { steps, expand }: Argument): void {
    const difference = new Polynomial(width, expand);
    for (const part of claim) difference.add(part);
    for (const { fact, times } of steps) {
      const known = this.establish(fact);
      for (const by of times) {
        if (by.weight === 0n) continue;
        if (known.width + trailingZeros(by.weight) < width)
          throw new ProofError('a block wraps where its carry still counts');
        for (const { weight, factors } of known.terms) {
          difference.add({
            weight: -weight * by.weight,
            factors: by.factors.length ? [...factors, ...by.factors] : factors,
          });
        }
      }
    }
    const left = difference.remainder(this.gate);
    if (left) {
      const what = left.nets.length ? `the weight of net ${left.nets.join(' and net ')}` : 'the constant';
      throw new ProofError(
        `the blocks do not add up to the sum: ${what} is off by ${BigInt.asIntN(width, left.weight)}`,
      );
    }
  }
}

/** That each of `bits` is the bit at its place in `value` modulo 2^width, extended by its sign or by zeros. */
export interface TreeClaim {
  readonly value: readonly Term[];
  readonly width: number;
  readonly signed: boolean;
  readonly places: readonly number[];
  readonly bits: readonly Net[];
}

/** Cells for which `checkTree` has passed. */
export interface ProvenTree extends TreeClaim {
  readonly cells: readonly Cell[];
}

/** The first half of a proof. Registers count as wires here; their latency is checked apart. */
export function checkTree(
  emitted: Circuit,
  { value, width, signed, places, bits }: TreeClaim,
  certificate: Certificate,
): void {
  const { word } = certificate;
  emitted.requireWellFormed();
  if (word.length !== width) throw new ProofError('the new sum is not as wide as the old one');
  for (const { factors } of value)
    for (const { nets } of factors)
      for (const net of nets) if (emitted.isDriven(net)) throw new ProofError(`net ${net} is driven anew`);
  new Checker(undefined, emitted).prove([...binaryTerms(word), ...scaleTerms(value, -1n)], width, certificate);
  places.forEach((place, at) => {
    const wanted = word[place] ?? (signed ? word[word.length - 1] : ZERO);
    const within = (inner: Net): Fn => {
      const fn = wanted.nets.includes(inner) ? undefined : emitted.gate(inner);
      return fn ? substitute(fn, within) : wire(inner);
    };
    if (keyOf(within(emitted.source(bits[at]))) !== keyOf(wanted))
      throw new ProofError(`bit ${place} of the sum is wired to the wrong net`);
  });
}

/** The tree may drive only new nets, and read none that depends on the root. */
function requireApart({ netlist }: Analysis, root: Cell, { cells, bits }: ProvenTree): void {
  const rank = netlist.rankOf(root);
  const requireEarlier = (net: Net): void => {
    const source = netlist.drivingCell(net);
    if (source && isCombinational(source) && netlist.rankOf(source) >= rank)
      throw new ProofError(`net ${net} is read although it may depend on the sum itself`);
  };
  bits.forEach(requireEarlier);
  for (const cell of cells) {
    const { definition, nets } = cell;
    for (const pin of definition.outputPins)
      if (netlist.isDriven(nets[pin]) || netlist.hasReaders(nets[pin]))
        throw new ProofError(`net ${nets[pin]} is driven anew`);
    if (cell.kind === 'register') cell.bits('D').forEach(requireEarlier);
    else for (const pin of definition.inputPins) requireEarlier(nets[pin]);
  }
}

/** The second half: the root computes the tree's sum too, so `replacement` gives its outputs nets of equal value. */
export function checkReplacement(
  analysis: Analysis,
  argument: Argument & { readonly root: Cell },
  tree: ProvenTree,
  replacement: ReadonlyMap<Net, Net>,
): void {
  const { value, width, signed, places, bits } = tree;
  const { output, range } = resultOf(analysis, argument.root);
  requireApart(analysis, argument.root, tree);
  if (width > output.length) throw new ProofError('the new sum is wider than the old one');
  new Checker(analysis).prove(
    [...value, ...scaleTerms(binaryTerms(output.slice(0, width).map(wire)), -1n)],
    width,
    argument,
  );
  const proven = new Map(places.map((place, at) => [place, bits[at]]));
  for (const [net, made] of replacement) {
    const place = output.indexOf(net);
    const offset = place < width ? 0n : range && constantExcess(range, width, signed);
    if (offset === undefined || offset % pow2(place + 1) !== 0n)
      throw new ProofError(`bit ${place} of the sum is not fixed by those below it`);
    if (proven.get(place) !== made) throw new ProofError(`bit ${place} of the sum is wired to the wrong net`);
  }
}
