/**
 * Recognition works backwards from a root. It keeps the root's result as a weight for each net, and replaces a
 * cell's outputs by its operands wherever they are weighted like one binary number. Slices, concatenations,
 * shifts and extensions need no rule of their own: they are only ways of weighting nets.
 */
import { PriorityQueue } from '../collections.js';
import type { Step } from '../fabric/certificate.js';
import type { Analysis, BoundedForm } from '../netlist/analysis.js';
import { type Cell, inputNets, netsAt, outputNets } from '../netlist/cell.js';
import { isComparison, type Summand } from '../netlist/forms.js';
import { type Net, not, supportOf, tableOver, wire } from '../netlist/logic/fn.js';
import { balanced, type Interval, isShift, pow2, trailingZeros, wordRange } from '../netlist/logic/integer.js';
import { constantValue, shortestModulo, term, weightAt, type Word } from '../netlist/logic/terms.js';
import type { Product } from './sum.js';
import {
  addWeights,
  bitsOfWeights,
  fixed,
  onlyIf,
  rowIndicator,
  scaleWeight,
  vanishes,
  type Weight,
} from './weights.js';

export interface MergeRules {
  /** Whether the cell may become part of a sum. */
  isFree(cell: Cell): boolean;
  /** Whether the net must stay as it is, whoever reads it. */
  isPinned(net: Net): boolean;
  /** Cells to merge although others read them too. */
  readonly duplicated: ReadonlySet<Cell>;
  /** The most nets in one bit's function. */
  readonly gateInputs: number;
}

const MOST_SELECTS = 3;
const MOST_CELLS_BEHIND_SELECT = 48;
/** A larger sum is cut in parts, which costs one adder's delay and keeps planning quick. */
const MOST_NETS = 32_768;

/** How a cell's outputs are weighted while the selects have one value. */
interface Reading {
  readonly multiplier: bigint;
  readonly width: number;
  readonly signed: boolean;
  readonly wraps: boolean;
}

/** The multiple of 2^width that takes the whole range into a word's, if one does. The checker has its own test. */
function wrapOffset(range: Interval, width: number, signed: boolean): bigint | undefined {
  const window = wordRange(width, signed);
  const offset = ((range.low - window.low) >> BigInt(width)) << BigInt(width);
  return range.high - offset <= window.high ? offset : undefined;
}

export class Expansion {
  readonly weights = new Map<Net, readonly Weight[]>();
  readonly constants: Weight[] = [];
  readonly products: Product[] = [];
  readonly steps: Step[] = [];
  /** Outputs of selects, inverters and full adders that were replaced by their inputs. */
  readonly opened: Net[] = [];
  readonly cells = new Set<Cell>();
  /** Nets that the sum needs as nets: selects and factors. */
  readonly held = new Set<Net>();
  private readonly waiting: PriorityQueue<Cell>;
  private readonly seen = new Set<Cell>();
  /** While a select is on trial: the cells behind it, and how to take the trial back. */
  private trial?: { behind: Set<Cell>; changed: Set<Net>; undo: (() => void)[] };

  constructor(
    private readonly analysis: Analysis,
    private readonly rules: MergeRules,
    readonly width: number,
  ) {
    this.waiting = new PriorityQueue((cell) => analysis.netlist.rankOf(cell));
  }

  /** Expands the root. False if it cannot be opened. */
  start(root: Cell, output: readonly Net[]): boolean {
    output.slice(0, this.width).forEach((net, place) => this.weights.set(net, [fixed(pow2(place))]));
    if (!this.open(root)) return false;
    this.seen.add(root);
    return true;
  }

  /** Expands all that can be merged into the root. */
  run(): void {
    for (let cell = this.waiting.pop(); cell && this.weights.size < MOST_NETS; cell = this.waiting.pop()) {
      if (this.isMergeable(cell) && !this.isSwitched(cell)) this.open(cell);
    }
  }

  private setWeights(net: Net, weights: readonly Weight[]): void {
    const put = (list?: readonly Weight[]): void =>
      void (list?.length ? this.weights.set(net, list) : this.weights.delete(net));
    const before = this.weights.get(net);
    this.trial?.undo.push(() => put(before));
    this.trial?.changed.add(net);
    put(weights);
  }

  private note<T>(set: Set<T>, item: T): void {
    if (!set.has(item)) this.trial?.undo.push(() => set.delete(item));
    set.add(item);
  }

  private add(net: Net, weight: Weight): void {
    if (net === 0 || vanishes(weight)) return;
    if (net === 1) return void this.constants.push(weight);
    let rest = this.weights.get(net) ?? [];
    for (;;) {
      const { nets } = weight;
      const at = rest.findIndex(
        (other) => supportOf([other, { nets }]).length === Math.max(nets.length, other.nets.length),
      );
      if (at < 0) break;
      weight = addWeights(weight, rest[at], this.width);
      rest = rest.toSpliced(at, 1);
    }
    this.setWeights(net, vanishes(weight) ? rest : [...rest, weight]);
    const cell = this.analysis.netlist.drivingCell(net);
    if (!cell || !this.rules.isFree(cell)) return;
    this.trial?.behind.add(cell);
    if (this.seen.has(cell)) return;
    this.seen.add(cell);
    this.waiting.push(cell);
  }

  /** Whether nothing but this sum's cells reads the net. */
  ownsNet(net: Net): boolean {
    const { analysis, rules } = this;
    const isInside = (cell: Cell): boolean => this.cells.has(cell) || (analysis.onlyCopies(cell) && rules.isFree(cell));
    return analysis
      .aliases(net)
      .every(
        (alias) =>
          !rules.isPinned(alias) &&
          !analysis.netlist.exported.has(alias) &&
          analysis.netlist.readers(alias).every(({ cell }) => isInside(cell)),
      );
  }

  private isMergeable(cell: Cell): boolean {
    if (this.cells.has(cell) || isComparison(cell)) return false;
    const outputs = outputNets(cell);
    if (!outputs.some((net) => this.weights.has(net)) || outputs.some((net) => this.held.has(net))) return false;
    return this.rules.duplicated.has(cell) || outputs.every((net) => this.ownsNet(net));
  }

  private isSwitched(cell: Cell): boolean {
    return outputNets(cell).some((net) => this.weights.get(net)?.some((weight) => weight.nets.length > 0));
  }

  private open(cell: Cell): boolean {
    if (cell.is('mux')) return this.trial ? this.openSelect(cell) : this.trySelect(cell);
    if (cell.op === 'not')
      return this.openBits(cell, (net, weight) => {
        const gate = this.analysis.gate(net)!;
        this.add(gate.table[0], weight);
        if (gate.nets.length) this.add(gate.nets[0], scaleWeight(weight, -1n, this.width));
      });
    if (cell.op === 'fa') return this.openFullAdders(cell);
    const form = this.analysis.form(cell);
    return form !== undefined && this.openArithmetic(cell, form);
  }

  private openBits(cell: Cell, replace: (net: Net, weight: Weight, place: number) => void): boolean {
    this.note(this.cells, cell);
    netsAt(cell, 'Y').forEach((net, place) => {
      const weights = this.weights.get(net);
      if (!weights) return;
      this.setWeights(net, []);
      this.opened.push(net);
      for (const weight of weights) replace(net, weight, place);
    });
    return true;
  }

  private openFullAdders(cell: Cell): boolean {
    const [sums, carries] = [netsAt(cell, 'Y'), netsAt(cell, 'X')];
    const value = (net: Net): bigint => this.weights.get(net)?.[0].table[0] ?? 0n;
    const paired = sums.every(
      (net, place) => BigInt.asUintN(this.width, 2n * value(net) - value(carries[place])) === 0n,
    );
    if (!paired || this.isSwitched(cell)) return false;
    const inputs = ['A', 'B', 'C'].map((port) => this.analysis.sourcesAt(cell, port));
    for (const net of carries) {
      this.setWeights(net, []);
      this.opened.push(net);
    }
    return this.openBits(cell, (_, weight, place) => inputs.forEach((bits) => this.add(bits[place], weight)));
  }

  private openSelect(cell: Cell): boolean {
    const [[select], ifZero, ifOne] = ['S', 'A', 'B'].map((port) => this.analysis.sourcesAt(cell, port));
    const conditions = netsAt(cell, 'Y').flatMap((net) => this.weights.get(net) ?? []);
    if (supportOf([...conditions, wire(select)]).length > MOST_SELECTS) return false;
    this.note(this.held, select);
    return this.openBits(cell, (_, weight, place) => {
      this.add(ifOne[place], onlyIf(weight, wire(select)));
      this.add(ifZero[place], onlyIf(weight, not(wire(select))));
    });
  }

  /**
   * Opens a select and the additions behind it until its branches meet again. That stands if it takes no more
   * gates than one row for each addition gained: `c ? y + x : y` does, `c ? 0 : a + b + d` does not.
   */
  private trySelect(select: Cell): boolean {
    const lists: unknown[][] = [this.constants, this.products, this.steps, this.opened];
    const lengths = lists.map((list) => list.length);
    const trial = (this.trial = { behind: new Set([select]), changed: new Set<Net>(), undo: [] as (() => void)[] });
    const { netlist } = this.analysis;
    const gained: Cell[] = [];
    for (let tries = 0; trial.behind.size && tries < MOST_CELLS_BEHIND_SELECT; tries++) {
      const cell = [...trial.behind].reduce((a, b) => (netlist.rankOf(a) > netlist.rankOf(b) ? a : b));
      trial.behind.delete(cell);
      const eligible = cell === select || (this.isSwitched(cell) && this.isMergeable(cell));
      if (eligible && this.open(cell) && this.analysis.form(cell)) gained.push(cell);
    }
    this.trial = undefined;
    const switched = [...trial.changed].flatMap((net) =>
      (this.weights.get(net) ?? []).map((weight) => [net, weight] as const),
    );
    const selects = trialCells(this.analysis, this.opened.slice(lengths[3]));
    const ownSelects = new Set(selects.map((cell) => this.analysis.sourcesAt(cell, 'S')[0]));
    const ours = switched.filter(([, weight]) => weight.nets.some((net) => ownSelects.has(net)));
    const gates = gained.length
      ? bitsOfWeights(ours, this.width, this.rules.gateInputs).filter(({ fn }) => fn.nets.length > 1)
      : [];
    const rowWidth = Math.min(this.width, select.width('Y'));
    const fits = gates.every(({ fn }) => fn.nets.length <= this.rules.gateInputs);
    // After the last addition a select costs one row at most, so there each select may bring no more than that.
    const choosing = selects.filter((cell) => inputNets(cell).length > 1);
    const rows = this.seen.has(select) ? gained.length : Math.min(gained.length, choosing.length);
    if (gained.length && fits && gates.length <= rows * rowWidth + 2) return true;
    for (const undo of trial.undo.reverse()) undo();
    lists.forEach((list, at) => (list.length = lengths[at]));
    return false;
  }

  private readingOf(weights: readonly bigint[]): Reading | undefined {
    const equal = (a: bigint, b: bigint): boolean => BigInt.asUintN(this.width, a - b) === 0n;
    const multiplier = balanced(weights[0], this.width);
    // Any other multiplier would build the cell's operands several times over.
    if (!isShift(multiplier)) return undefined;
    const needed = this.width - trailingZeros(multiplier);
    let width = 1;
    while (width < Math.min(needed, weights.length) && equal(weights[width], multiplier << BigInt(width))) width++;
    const signed = width < Math.min(needed, weights.length) && equal(weights[width], -multiplier << BigInt(width));
    if (signed) width++;
    return weights.slice(width).every((weight) => equal(weight, 0n))
      ? { multiplier, width, signed, wraps: width === needed }
      : undefined;
  }

  private openArithmetic(cell: Cell, form: BoundedForm): boolean {
    const lists = form.output.map((net) => this.weights.get(net) ?? []);
    const selects = supportOf(lists.flat());
    const hasProduct = form.summands.some(
      ({ words }) => words.length === 2 && !words.some((word) => isShift(constantValue(word) ?? 0n)),
    );
    if (selects.length > (hasProduct ? 0 : MOST_SELECTS)) return false;
    const own = new Set(form.output);
    if (outputNets(cell).some((net) => this.weights.has(net) && !own.has(net))) return false;
    const tables = lists.map((list) =>
      tableOver(
        list.reduce((a, b) => addWeights(a, b, this.width), fixed(0n)),
        selects,
      ),
    );

    const multipliers: bigint[] = [];
    const offsets: bigint[] = [];
    const steps: Step[] = [];
    for (let row = 0; row < 1 << selects.length; row++) {
      const weights = tables.map((table) => table[row]);
      multipliers[row] = offsets[row] = 0n;
      if (weights.every((weight) => weight === 0n)) continue;
      const reading = this.readingOf(weights);
      if (!reading) return false;
      const { multiplier, width, signed, wraps } = reading;
      const assumptions = new Map(selects.map((net, at) => [net, (row >> at) & 1]));
      const range = selects.length && !wraps ? this.analysis.ranges.ofSummands(form.summands, assumptions) : form.range;
      const offset = wraps ? 0n : wrapOffset(range, width, signed);
      if (offset === undefined) return false;
      multipliers[row] = multiplier;
      offsets[row] = -multiplier * offset;
      const condition = wraps && selects.length ? [rowIndicator(selects, row)] : [];
      steps.push({
        fact: { kind: 'cell', cell, width, signed, exactWhile: wraps ? undefined : assumptions },
        times: [term(-multiplier, ...condition)],
      });
    }

    this.note(this.cells, cell);
    this.steps.push(...steps);
    for (const net of form.output) this.setWeights(net, []);
    this.add(1, scaleWeight({ nets: selects, table: offsets }, 1n, this.width));
    for (const summand of form.summands) this.addSummand(summand, { nets: selects, table: multipliers });
    return true;
  }

  private addWord(word: Word, multiplier: Weight, by: bigint): void {
    word.bits.forEach((net, place) => this.add(net, scaleWeight(multiplier, by * weightAt(word, place), this.width)));
  }

  private addSummand({ weight, words }: Summand, multiplier: Weight): void {
    if (words.length < 2) return this.addWord(words[0] ?? { bits: [1], signed: false }, multiplier, weight);
    const constants = words.map(constantValue);
    const shiftAt = constants.findIndex((value) => value !== undefined && (value === 0n || isShift(value)));
    if (shiftAt >= 0) return this.addWord(words[1 - shiftAt], multiplier, weight * constants[shiftAt]!);
    const scale = weight * multiplier.table[0];
    if (scale === 0n) return;
    const [a, b] = words.map((word) => shortestModulo(word, this.width - trailingZeros(scale)));
    for (const net of [...a.bits, ...b.bits]) this.note(this.held, net);
    this.products.push({ weight: scale, a, b });
  }
}

/** The selects that drive these nets. */
const trialCells = (analysis: Analysis, opened: readonly Net[]): Cell[] =>
  [...new Set(opened.map((net) => analysis.netlist.drivingCell(net)!))].filter(({ op }) => op === 'mux');
