/** Reads a word as a sum of products and words, through the registers and selects between them. */
import { groupBy, maxOf } from '../../collections.js';
import { Extraction } from '../../extract/extraction.js';
import { agree, type DspProduct } from '../../fabric/dsp.js';
import { Cell, netAt, outputNets } from '../../netlist/cell.js';
import { operandsOf } from '../../netlist/forms.js';
import { type Fn, isZero, mux, type Net, not, ONE, supportOf, wire, ZERO } from '../../netlist/logic/fn.js';
import {
  type Interval,
  plus,
  point,
  pow2,
  scaled,
  shiftedDown,
  squared,
  times,
  union,
} from '../../netlist/logic/integer.js';
import { holdsRange, rangeOf, shortestModulo, trimmed, unsigned, type Word } from '../../netlist/logic/terms.js';
import type { Pin } from '../../netlist/net-index.js';
import { isRegister } from '../../netlist/registers.js';
import type { Row, Surroundings } from './surroundings.js';

export interface Term {
  /** A word, or with `b` a product. */
  readonly a: Word;
  readonly b?: Word;
  /** The cells that multiply. There are two where `a` is to pass a pre-adder, with this word. */
  readonly products?: readonly Cell[];
  readonly preAdder?: DspProduct['preAdder'];
  readonly shift: number;
  /** The registers between it and the result, the last first. */
  readonly rows: readonly Row[];
  /** For a constant: how many of the first registers on its way it may skip. */
  readonly spareRows?: number;
  readonly gate: Fn;
  readonly subtracts: Fn;
  /** How many of its registers come after the selects that its gate and sign read. */
  readonly selectDepth?: number;
  /** For a word that the fabric is still to add up: of what. */
  readonly parts?: readonly Term[];
}

/** A word is its terms' sum over `2^fraction`, rounded down. */
export interface Reading {
  readonly terms: readonly Term[];
  readonly fraction: number;
  readonly range: Interval;
  /** The cell that was looked through, with those of its outputs, and what it reads. */
  readonly cell?: Cell;
  readonly nets: readonly Net[];
  readonly inner: readonly Reading[];
}

export interface ReadingRules {
  /** Whether the cell is part of the sum. Any other is looked through only where it just gates or negates a word. */
  belongs(cell: Cell): boolean;
  readonly opensGates: boolean;
  readonly barred: ReadonlySet<Net>;
}

/** These bound the time and the stack. */
const MOST_TERMS = 512;
const MOST_DEPTH = 600;

export const plainTerm = (a: Word): Term => ({ a, shift: 0, rows: [], gate: ONE, subtracts: ZERO });

export const isSelected = ({ selectDepth }: Term): boolean => selectDepth !== undefined;

export const rowsKey = ({ rows }: Pick<Term, 'rows'>): string => rows.map(({ key }) => key).join();

/** No logic may move across the border between two clocks. */
export const crossesClocks = (row: Row, other: Row | undefined): boolean =>
  other !== undefined && !agree([row.clocking.clock, other.clocking.clock]);

const leafOf = (word: Word): Reading => ({
  terms: word.bits.length ? [plainTerm(word)] : [],
  fraction: 0,
  range: rangeOf(word),
  nets: [],
  inner: [],
});

const raised = (terms: readonly Term[], by: number): readonly Term[] =>
  by ? terms.map((term) => ({ ...term, shift: term.shift + by })) : terms;

/** A term that both arms have is one term, whose gate and sign follow the select. */
function merged(select: Fn, ifOne: readonly Term[], ifZero: readonly Term[]): Term[] | undefined {
  if ([...ifOne, ...ifZero].some(({ selectDepth }) => selectDepth)) return undefined;
  const keyFor = (term: Term): string => JSON.stringify([term.a, term.b, term.shift, rowsKey(term)]);
  const others = groupBy(ifZero, keyFor);
  const pairs = ifOne.map((term): (Term | undefined)[] => [term, others.get(keyFor(term))?.shift()]);
  return [...pairs, ...[...others.values()].flat().map((term) => [undefined, term])].map(([one, zero]) => {
    const gate = mux(select, one?.gate ?? ZERO, zero?.gate ?? ZERO);
    const subtracts = mux(select, (one ?? zero)!.subtracts, (zero ?? one)!.subtracts);
    const selectDepth = gate.nets.length || subtracts.nets.length ? 0 : undefined;
    return { ...(one ?? zero)!, gate, subtracts, selectDepth };
  });
}

/** The widest gate or sign. */
const MOST_SELECTS = 4;

export class TermReader {
  /** Whether it has looked through a cell that does not belong to the sum. */
  hasOpenedGates = false;
  private readonly known = new Map<string, Reading>();
  private readonly own: ReadonlySet<Net>;
  private depth = 0;

  constructor(
    private readonly extraction: Extraction,
    private readonly around: Surroundings,
    private readonly rules: ReadingRules,
    private readonly root: readonly Net[],
  ) {
    this.own = new Set(root);
  }

  /** Undefined if the root is no sum. */
  run(): Reading | undefined {
    return this.opened(unsigned(this.root), this.root.length);
  }

  /** Modulo 2^width. */
  private read(given: Word, width: number): Reading {
    const word = shortestModulo(this.sourced(given), width);
    const key = `${word.bits.join()} ${word.signed} ${width}`;
    if (this.known.has(key)) return this.known.get(key)!;
    this.known.set(key, leafOf(word));
    const isOwn = word.bits.some((net) => this.own.has(net));
    const reading = this.depth++ < MOST_DEPTH && !isOwn ? this.shifted(word, width) : undefined;
    this.depth--;
    if (reading && reading.terms.length <= MOST_TERMS) this.known.set(key, reading);
    return this.known.get(key)!;
  }

  private sourced({ bits, signed }: Word): Word {
    return { bits: bits.map((net) => this.extraction.analysis.source(net)), signed };
  }

  private shifted(word: Word, width: number): Reading | undefined {
    const shift = word.bits.findIndex(Boolean);
    if (shift <= 0) return this.opened(word, width);
    const inner = this.read({ ...word, bits: word.bits.slice(shift) }, width - shift);
    if (!inner.cell || inner.fraction) return undefined;
    return { ...inner, terms: raised(inner.terms, shift), range: scaled(inner.range, pow2(shift)) };
  }

  private opened(word: Word, width: number): Reading | undefined {
    const { extraction, rules, around } = this;
    const nets = word.bits.filter(Boolean);
    const pins = nets.map((net) => extraction.netlist.driver(net));
    const cell = pins[0]?.cell;
    if (!cell || nets.some((net, at) => !pins[at] || rules.barred.has(net) || around.claimed.has(net)))
      return undefined;
    if (isRegister(cell)) return rules.belongs(cell) ? this.delayed(word, width, cell) : undefined;
    if (pins.some((pin) => pin!.cell !== cell) || extraction.reasonToLeave(cell)) return undefined;
    const isGate = !rules.belongs(cell);
    if (isGate && !(rules.opensGates && cell.is('mux', 'neg'))) return undefined;
    const reading = cell.op === 'mux' ? this.selected(word, width, cell) : this.sliced(word, width, pins[0]!);
    const isFeedback = ({ a }: Term): boolean => this.own.has(a.bits[0]);
    if (!reading || (isGate && reading.terms.length > 1 && !reading.terms.some(isFeedback))) return undefined;
    this.hasOpenedGates ||= isGate;
    return reading;
  }

  private delayed(word: Word, width: number, cell: Cell): Reading | undefined {
    const found = this.around.registerBefore(word);
    const inner = found && this.read(found.word, width);
    if (!inner?.cell || inner.terms.some(({ rows }) => crossesClocks(found!.row, rows[0]))) return undefined;
    const terms = inner.terms.map((term) => ({
      ...term,
      rows: [found!.row, ...term.rows],
      selectDepth: isSelected(term) ? term.selectDepth! + 1 : undefined,
    }));
    const nets = word.bits.filter(Boolean);
    return { terms, fraction: inner.fraction, range: union(inner.range, point(0n)), cell, nets, inner: [inner] };
  }

  private selected(word: Word, width: number, cell: Cell): Reading | undefined {
    const { analysis, netlist } = this.extraction;
    const [select] = analysis.sourcesAt(cell, 'S');
    const inner = (select > 1 ? ['B', 'A'] : select ? ['B', 'B'] : ['A', 'A']).map((port) =>
      this.read({ ...word, bits: word.bits.map((net) => net && netAt(cell, port, netlist.driver(net)!.index)) }, width),
    );
    const fraction = maxOf(inner, (arm) => arm.fraction);
    if (inner.some((arm) => arm.fraction && arm.fraction !== fraction)) return undefined;
    const [ifOne, ifZero] = inner.map((arm) => raised(arm.terms, fraction - arm.fraction));
    const terms = merged(wire(select), ifOne, ifZero)?.filter(({ gate }) => !isZero(gate));
    if (!terms || terms.some(({ gate, subtracts }) => supportOf([gate, subtracts]).length > MOST_SELECTS))
      return undefined;
    const range = union(inner[0].range, inner[1].range);
    return { terms, fraction, range, cell, nets: word.bits.filter(Boolean), inner };
  }

  private sliced(word: Word, width: number, { cell, index }: Pin): Reading | undefined {
    const { length } = word.bits;
    const isRun = word.bits.every((net, at) => net === cell.bit('Y', index + at));
    if (!isRun || !cell.is('add', 'sub', 'neg', 'mul')) return undefined;
    const whole = cell.op === 'mul' ? this.multiplied(cell) : this.added(cell, index + length);
    const range = shiftedDown(whole.range, index);
    return length < width && !holdsRange(word, range)
      ? undefined
      : { ...whole, fraction: whole.fraction + index, range };
  }

  private multiplied(cell: Cell): Reading {
    const [a, b] = operandsOf(cell).map((word) => trimmed(this.sourced(word)));
    const range = JSON.stringify(a) === JSON.stringify(b) ? squared(rangeOf(a)) : times(rangeOf(a), rangeOf(b));
    const terms = [{ ...plainTerm(a), b, products: [cell] }];
    return { terms, fraction: 0, range, cell, nets: outputNets(cell), inner: [] };
  }

  private added(cell: Cell, width: number): Reading {
    const [a, b] = operandsOf(cell);
    const words = cell.op === 'neg' ? [unsigned([]), a] : [a, b];
    const subtracts = cell.op !== 'add';
    const inner = words.map((word) => this.read(word, width));
    // Only one operand may be rounded, and only one that is added.
    if (inner[1].fraction && (subtracts || inner[0].fraction))
      inner[1] = leafOf(shortestModulo(this.sourced(words[1]), width));
    const fraction = maxOf(inner, (operand) => operand.fraction);
    const [first, second] = inner.map((operand) => raised(operand.terms, fraction - operand.fraction));
    const terms = [
      ...first,
      ...(subtracts ? second.map((term) => ({ ...term, subtracts: not(term.subtracts) })) : second),
    ];
    const range = plus(inner[0].range, scaled(inner[1].range, subtracts ? -1n : 1n));
    return { terms, fraction, range, cell, nets: outputNets(cell), inner };
  }
}

/** The readings that look through a cell, each once. */
export function stepsOf(...readings: Reading[]): Reading[] {
  const found = new Set(readings.filter(({ cell }) => cell));
  for (const { inner } of found) for (const reading of inner) if (reading.cell) found.add(reading);
  return [...found];
}
