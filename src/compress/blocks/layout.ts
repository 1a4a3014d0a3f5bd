/** Deals a sum's terms to a chain of blocks, and places the registers that lie between the terms. */
import { chunks } from '../../collections.js';
import { agree, type DspModel, type DspProduct } from '../../fabric/dsp.js';
import { Cell } from '../../netlist/cell.js';
import { widthFor } from '../../netlist/forms.js';
import { and, asNet, type Fn, isZero, type Net } from '../../netlist/logic/fn.js';
import type { Interval } from '../../netlist/logic/integer.js';
import { resized, shiftedUp, unsigned, type Word } from '../../netlist/logic/terms.js';
import { isRegister } from '../../netlist/registers.js';
import { commonRows, totalRange } from './prepare.js';
import type { Row } from './surroundings.js';
import { isSelected, plainTerm, rowsKey, type Term } from './terms.js';

/** One block. */
export interface Stage {
  readonly term: Term;
  addend?: Term;
  second?: Term;
  /** The sum's own result. */
  feedback?: Term;
  /** How it gets the result of the block before it: by the cascade, or by the fabric's wires and its addend. */
  link?: 'cascade' | 'addend';
  result?: Row;
  /** How many result registers there are from here on. */
  depth: number;
}

export interface Layout {
  readonly chains: readonly (readonly Stage[])[];
  /** The words that the fabric adds to the chains' results. */
  readonly rest: readonly Term[];
}

export interface LayoutChoice {
  /** The blocks that only add. */
  readonly adders: number;
  readonly longest: number;
  /** Whether a product keeps one register for itself. */
  readonly pipesProducts: boolean;
  /** Whether words that get no port are added up before the chain, and not after it. */
  readonly sumsFirst: boolean;
}

export interface BlockSum {
  readonly terms: readonly Term[];
  readonly root: Cell;
  readonly word: readonly Net[];
  readonly fraction: number;
}

export const termsIn = ({ term, addend, second, feedback }: Stage): Term[] =>
  [term, addend, second, feedback].filter((own) => own !== undefined);

const unless = (fn: Fn, idle: Net): Fn | undefined => (asNet(fn) === idle ? undefined : fn);

/** What the block computes, with only its result's register. `before` is the block before it. */
export function productFor(
  { term, addend, second, feedback, link, result }: Stage,
  before: Cell,
  earlier: Word,
): DspProduct {
  return {
    a: term.a,
    b: term.b ?? unsigned([1]),
    isWord: !term.b,
    preAdder: term.preAdder,
    second: second?.a,
    productGate: unless(term.gate, 1),
    subtracts: unless(term.subtracts, 0),
    cascade: link === 'cascade' ? { from: before, shift: 0 } : undefined,
    addend: link === 'addend' ? earlier : addend?.a,
    addendGate: addend && unless(addend.gate, 1),
    subtractsAddend: addend && !isZero(addend.subtracts),
    accumulates: feedback?.gate,
    registers: result && { result: [result.clocking] },
  };
}

/** A stand-in for the word that will carry this range. */
export const wordFor = ({ low, high }: Interval, net: Net): Word => ({
  bits: new Array<Net>(Math.max(1, widthFor(low, high))).fill(net),
  signed: low < 0n,
});

class Dealer {
  private readonly width: number;
  private words: Term[];
  private rest: Term[] = [];

  constructor(
    private readonly sum: BlockSum,
    private readonly dsp: DspModel,
    private readonly choice: LayoutChoice,
  ) {
    this.width = sum.word.length + sum.fraction;
    this.words = sum.terms.filter(({ b }) => !b).flatMap((term) => this.cut(term));
    this.words.sort(
      (x, y) => this.usableRows(y).length - this.usableRows(x).length || y.a.bits.length - x.a.bits.length,
    );
  }

  /** Of a word that is wider than the block, the top stays in the fabric. */
  private cut(term: Term): Term[] {
    const { bits, signed } = term.a;
    const room = this.dsp.resultWidth - 2;
    if (this.width <= this.dsp.resultWidth || bits.length <= room) return [term];
    this.rest.push({ ...term, a: shiftedUp({ bits: bits.slice(room), signed }, room) });
    return [{ ...term, a: unsigned(bits.slice(0, room)) }];
  }

  /** Those that result registers may stand for. */
  private usableRows({ rows, b, selectDepth }: Term): readonly Row[] {
    return rows.slice(
      0,
      selectDepth ?? Math.max(0, rows.length - Number(b !== undefined && this.choice.pipesProducts)),
    );
  }

  private holds(stage: Stage): boolean {
    const { root, word } = this.sum;
    return this.dsp.holds!(productFor(stage, root, unsigned(word)));
  }

  /** Gives the stage the first word that it can take in this role. */
  private deal(stage: Stage, role: 'addend' | 'second' | 'feedback', suits: (term: Term) => boolean): void {
    const result = role === 'feedback' ? this.words.find(suits)?.rows[0] : stage.result;
    const term = this.words.find((own) => suits(own) && this.holds({ ...stage, result, [role]: own }));
    if (!term) return;
    Object.assign(stage, { result, [role]: term });
    this.words = this.words.filter((own) => own !== term);
  }

  private isFeedback({ a, rows, subtracts }: Term): boolean {
    const { word, fraction } = this.sum;
    const isOwn = resized(a, word.length).join() === word.join();
    return isOwn && !fraction && rows.length === 1 && isZero(subtracts) && this.width <= this.dsp.resultWidth;
  }

  private stages(): Stage[] {
    const mayBeAddend = (term: Term): number =>
      Number(!term.subtracts.nets.length) + Number(isZero(term.subtracts)) + Number(this.isFeedback(term));
    const added = this.words
      .toReversed()
      .sort((x, y) => mayBeAddend(x) - mayBeAddend(y))
      .slice(0, this.choice.adders);
    this.words = this.words.filter((term) => !added.includes(term));
    const subtractsWord = this.words.some(({ subtracts }) => !isZero(subtracts));
    const lateness = (term: Term): number =>
      -2 * this.usableRows(term).length + Number(subtractsWord && !isZero(term.subtracts));
    const terms = [...this.sum.terms.filter(({ b }) => b), ...added];
    return terms.sort((x, y) => lateness(x) - lateness(y)).map((term) => ({ term, depth: 0 }));
  }

  private dealWords(chain: readonly Stage[], isAlone: boolean): void {
    const [head] = chain;
    const { longestCascade } = this.dsp;
    chain
      .slice(1)
      .forEach((stage, at) => (stage.link = longestCascade && (at + 1) % longestCascade ? 'cascade' : 'addend'));
    if (isAlone && chain.length === 1) this.deal(head, 'feedback', (term) => this.isFeedback(term));
    const isApart = ({ gate }: Term): boolean => !head.feedback || isZero(and(gate, head.feedback.gate));
    this.deal(head, 'addend', (term) => !term.subtracts.nets.length && isApart(term));
    for (const stage of chain.toReversed())
      this.deal(
        stage,
        'second',
        (term) => agree([term.gate, stage.term.gate]) && agree([term.subtracts, stage.term.subtracts]),
      );
  }

  /** The fabric adds to the first addend the words that are like it. */
  private sumFirst(head: Stage): void {
    const { addend } = head;
    const isLike = (term: Term): boolean => rowsKey(term) === rowsKey(addend!) && !isSelected(term);
    const parts = addend && !isSelected(addend) ? [addend, ...this.words.filter(isLike)] : [];
    if (parts.length < 2) return;
    head.addend = { ...plainTerm(wordFor(totalRange(parts), this.sum.word[0])), rows: addend!.rows, parts };
    this.words = this.words.filter((term) => !isLike(term));
  }

  /** As evenly along the chain as the terms' own registers allow. */
  private placeRegisters(chain: readonly Stage[]): void {
    const open: (readonly Row[])[] = [];
    for (const stage of chain)
      open.push(commonRows([...open.slice(-1), ...termsIn(stage).map((term) => this.usableRows(term))]));
    const spacing = Math.ceil(chain.length / Math.max(1, open[0].length));
    for (let [at, depth, run] = [chain.length - 1, 0, Infinity]; at >= 0; at--, run++) {
      const row = run >= spacing ? open[at][depth] : undefined;
      chain[at].result = row && this.holds({ ...chain[at], result: row }) ? row : undefined;
      if (chain[at].result) [depth, run] = [depth + 1, 0];
      chain[at].depth = depth;
    }
  }

  private isSound(chain: readonly Stage[]): boolean {
    const isTimely = (stage: Stage): boolean =>
      termsIn(stage).every(({ selectDepth = stage.depth }) => selectDepth === stage.depth) &&
      (!stage.feedback || stage.depth === 1);
    const fits =
      this.width <= this.dsp.resultWidth ||
      wordFor(totalRange(chain.flatMap(termsIn)), 0).bits.length <= this.dsp.resultWidth;
    return fits && chain.every((stage) => isTimely(stage) && this.holds(stage));
  }

  run(): Layout | undefined {
    const chains = chunks(this.stages(), Math.min(this.choice.longest, this.sum.terms.length));
    if (!chains.length) return undefined;
    for (const chain of chains) this.dealWords(chain, chains.length === 1);
    if (this.choice.sumsFirst) this.sumFirst(chains[0][0]);
    for (const chain of chains) this.placeRegisters(chain);
    const rest = [...this.rest, ...this.words];
    const hasTail = rest.length > 0 || chains.length > 1;
    // The fabric's adders stay on their side of the last register.
    if (hasTail && (isRegister(this.sum.root) || chains[0][0].feedback)) return undefined;
    if (rest.some((term) => isSelected(term) || term.rows.length > (term.spareRows ?? 0))) return undefined;
    return chains.every((chain) => this.isSound(chain)) ? { chains, rest } : undefined;
  }
}

/** Undefined if the blocks cannot be set up so. */
export const layOut = (sum: BlockSum, dsp: DspModel, choice: LayoutChoice): Layout | undefined =>
  new Dealer(sum, dsp, choice).run();

/** The registers that a term must pass before the block's adder, the last first. */
export const ownRows = ({ rows, spareRows = 0 }: Term, { depth }: Stage): readonly Row[] =>
  rows.slice(depth, rows.length - spareRows);
