import { getOrCreate } from '../collections.js';
import { ProofError } from '../errors.js';
import type { Circuit } from '../fabric/circuit.js';
import { type Fn, keyOf, type Net, not, substitute, wire, ZERO } from '../logic/fn.js';
import { pow2, trailingZeros } from '../logic/integer.js';
import { binaryTerms, boundsOf, multiplyTerms, scaleTerms, type Term, term, wordTerms } from '../logic/terms.js';
import type { Cell } from '../netlist/types.js';
import type { Argument, CellFact, Certificate, Fact } from '../semantics/certificate.js';
import type { Form } from '../semantics/forms.js';
import { type BoundedForm, type Original, resultOf } from '../semantics/original.js';
import { constantExcess, Ranges } from '../semantics/ranges.js';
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

  constructor(
    private readonly original: Original,
    private readonly emitted: Circuit,
  ) {
    for (const [cell, form] of emitted.forms) this.blocks.set(cell, { ...form, ...this.blockRanges.addForm(form) });
  }

  private readonly gate = (net: Net): Fn | undefined => {
    const [own, old] = [this.emitted.gate(net), this.original.gate(net)];
    if (!own && old) confirmReading(this.original.graph.drivingCell(net)!);
    return own ?? old;
  };

  private cellFact({ cell, width, signed, exactWhile }: CellFact): Established {
    const form = this.blocks.get(cell) ?? this.original.form(cell);
    if (!form || width > form.output.length)
      throw new ProofError(`a ${cell.type} cell is not set up as the arithmetic claimed`);
    if (!this.blocks.has(cell)) confirmReading(cell);
    const terms = [...wordTerms({ bits: form.output.slice(0, width), signed }), ...scaleTerms(formTerms(form), -1n)];
    if (!exactWhile) return { terms, width };
    const range = exactWhile.size ? this.original.ranges.ofSummands(form.summands, exactWhile) : form.range;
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

/**
 * Proves that `replacement` gives each of its nets, all outputs of the certificate's root, a net of equal value.
 * Registers among the emitted cells count as wires here; their latency is checked apart.
 */
export function checkRewrite(
  original: Original,
  emitted: Circuit,
  certificate: Certificate,
  replacement: ReadonlyMap<Net, Net>,
): void {
  const { root, word, signed } = certificate;
  const { output, range } = resultOf(original, root);
  const { graph } = original;
  const { rank } = graph;
  emitted.requireWellFormed();
  for (const net of emitted.drivenNets()) {
    if (graph.drivingCell(net) || graph.hasReaders(net)) throw new ProofError(`net ${net} is driven anew`);
  }
  for (const net of [...emitted.inputNets(), ...replacement.values()]) {
    const source = graph.drivingCell(net);
    if (source && graph.passesOn(source) && rank.get(source)! >= rank.get(root)!) {
      throw new ProofError(`net ${net} is read although it may depend on the sum itself`);
    }
  }

  if (word.length > output.length) throw new ProofError('the new sum is wider than the old one');
  const claim = [...binaryTerms(word), ...scaleTerms(binaryTerms(output.slice(0, word.length).map(wire)), -1n)];
  new Checker(original, emitted).prove(claim, word.length, certificate);

  for (const [net, substituteNet] of replacement) {
    const place = output.indexOf(net);
    if (place >= word.length) {
      const offset = range && constantExcess(range, word.length, signed);
      if (offset === undefined || offset % pow2(place + 1) !== 0n)
        throw new ProofError(`bit ${place} of the sum is not fixed by those below it`);
    }
    const wanted = word[place] ?? (signed ? word[word.length - 1] : ZERO);
    const within = (inner: Net): Fn => {
      const fn = wanted?.nets.includes(inner) ? undefined : emitted.gate(inner);
      return fn ? substitute(fn, within) : wire(inner);
    };
    const given = within(emitted.source(substituteNet));
    if (place < 0 || !wanted || keyOf(given) !== keyOf(wanted))
      throw new ProofError(`bit ${place} of the sum is wired to the wrong net`);
  }
}
