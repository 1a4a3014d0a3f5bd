/** Proves claims that are linear in the nets, by putting each cell's operands in place of its result. */
import { PriorityQueue } from '../../collections.js';
import { ProofError } from '../../errors.js';
import type { Analysis, BoundedForm } from '../../netlist/analysis.js';
import { type Cell, outputNets } from '../../netlist/cell.js';
import { type Net, substitute, wire } from '../../netlist/logic/fn.js';
import { trailingZeros } from '../../netlist/logic/integer.js';
import { constantValue, weightAt, type Word } from '../../netlist/logic/terms.js';
import { constantExcess } from '../../netlist/ranges.js';
import { confirmReading } from './readings.js';

/** A weight for each net, modulo 2^width. Net 1 holds the constant. */
export class LinearClaim {
  readonly weights = new Map<Net, bigint>();
  private readonly waiting: PriorityQueue<Cell>;
  private readonly seen = new Set<Cell>();

  /** Only the cells that `opens` names are looked into. `assumed` gives the nets that are taken to have a value. */
  constructor(
    private readonly analysis: Analysis,
    private readonly width: number,
    private readonly opens: (cell: Cell) => boolean,
    private readonly assumed: (net: Net) => number | undefined = () => undefined,
  ) {
    this.waiting = new PriorityQueue((cell) => analysis.netlist.rankOf(cell));
  }

  add(given: Net, weight: bigint): void {
    const source = this.analysis.source(given);
    const net = this.assumed(source) ?? source;
    const total = BigInt.asIntN(this.width, (this.weights.get(net) ?? 0n) + weight);
    if (net === 0 || total === 0n) this.weights.delete(net);
    else this.weights.set(net, total);
    const cell = this.analysis.netlist.drivingCell(net);
    if (!cell || this.seen.has(cell) || !this.opens(cell)) return;
    this.seen.add(cell);
    this.waiting.push(cell);
  }

  addWord(word: Word, by: bigint): this {
    word.bits.forEach((net, place) => this.add(net, by * weightAt(word, place)));
    return this;
  }

  /** Takes `by` times the equation of the cell's low `length` bits out of the claim, if that holds and clears them. */
  private tryForm({ output, summands, range }: BoundedForm, by: bigint, length: number, signed: boolean): boolean {
    const word = { bits: output.slice(0, length), signed };
    const excess = length + trailingZeros(by) >= this.width ? 0n : constantExcess(range, length, signed);
    const clears = output.every(
      (net, place) =>
        BigInt.asUintN(
          this.width,
          (this.weights.get(net) ?? 0n) - (place < length ? by * weightAt(word, place) : 0n),
        ) === 0n,
    );
    if (excess === undefined || !clears) return false;
    const terms = summands.map(({ weight, words }) => {
      const variable = words.filter((own) => constantValue(own) === undefined);
      return { variable, factor: words.reduce((product, own) => product * (constantValue(own) ?? 1n), weight) };
    });
    if (terms.some(({ variable }) => variable.length > 1)) return false;
    for (const net of output) this.weights.delete(net);
    for (const { variable, factor } of terms) this.addWord(variable[0] ?? { bits: [1], signed: false }, by * factor);
    this.add(1, -by * excess);
    return true;
  }

  private open(cell: Cell): void {
    const form = this.analysis.form(cell);
    confirmReading(cell);
    const length = (form?.output.findLastIndex((net) => this.weights.has(net)) ?? -1) + 1;
    const by = form && this.weights.get(form.output[0]);
    if (
      by &&
      [by, -by].some(
        (own, at) => (!at || length === 1) && [false, true].some((signed) => this.tryForm(form, own, length, signed)),
      )
    )
      return;
    for (const net of form ? [] : outputNets(cell)) {
      const [weight, gate] = [this.weights.get(net), this.analysis.gate(net)];
      const fn = weight && gate && substitute(gate, (input) => wire(this.assumed(input) ?? input));
      if (!fn || fn.nets.length > 1) continue;
      this.weights.delete(net);
      this.add(1, weight * BigInt(fn.table[0]));
      if (fn.nets.length) this.add(fn.nets[0], fn.table[0] ? -weight : weight);
    }
  }

  /** Opens all that can be opened. */
  reduce(): this {
    for (let cell = this.waiting.pop(); cell; cell = this.waiting.pop()) this.open(cell);
    return this;
  }

  /** Throws unless the claim is a multiple of 2^width for every input. */
  requireZero(what: string): void {
    for (const [net, weight] of this.reduce().weights)
      throw new ProofError(
        `${what} does not add up: ${net === 1 ? 'the constant' : `the weight of net ${net}`} is off by ${weight}`,
      );
  }
}
