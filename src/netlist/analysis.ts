import { pushTo } from '../collections.js';
import { ProofError } from '../errors.js';
import { type Cell, inputNets, isCombinational, netsAt, outputNets } from './cell.js';
import { type Form, formOf, isArithmetic, operandsOf } from './forms.js';
import { copiedNet, gateOf, mayCopy } from './gates.js';
import type { Fn, Net } from './logic/fn.js';
import type { Interval } from './logic/integer.js';
import { resized } from './logic/terms.js';
import type { Changes, Netlist } from './netlist.js';
import { isDefined } from './nets.js';
import { type Bounded, Ranges } from './ranges.js';

export const UNDEFINED_OPERAND = 'an operand has x or z bits';

export type BoundedForm = Form & Bounded;

/**
 * What a netlist's cells are known to compute: each one's arithmetic, gates, and the bounds that fix bits of its result.
 * It follows the edits. Extraction and the proofs both read it, and neither adds to it. All nets are given as their
 * sources, past any buffers.
 */
export class Analysis {
  private readonly bounds = new Ranges();
  private readonly copiers = new Set<Cell>();
  private readonly forms = new Map<Cell, BoundedForm>();
  private readonly sources = new Map<Net, Net>();
  private readonly copies = new Map<Net, Net[]>();
  private readonly faults = new Map<Cell, string>();
  /** The commits since it was last brought up to date. Undefined before the first reading. */
  private changes?: Changes[];
  private readonly followers: ((cell: Cell) => void)[] = [];

  constructor(readonly netlist: Netlist) {
    netlist.follow((changes) => this.changes?.push(changes));
  }

  get ranges(): Ranges {
    return this.current().bounds;
  }

  /** The cells that `source` looks through. */
  get copying(): ReadonlySet<Cell> {
    return this.current().copiers;
  }

  /** Tells of each cell whose reading may have changed, once `refresh` or a question brings that to light. */
  follow(follower: (cell: Cell) => void): void {
    this.followers.push(follower);
  }

  refresh(): void {
    this.current();
  }

  private current(): this {
    const { changes } = this;
    if (changes?.length === 0) return this;
    this.changes = [];
    if (changes) this.update(changes);
    else for (const cell of this.netlist.order) this.learn(cell);
    return this;
  }

  /** Reads again the cells that changed or whose readers did, and all that follow from them. */
  private update(changes: readonly Changes[]): void {
    const { netlist } = this;
    const stale = new Set<Cell | undefined>();
    for (const { removed, added, reheld } of changes) {
      for (const cell of removed) this.forget(cell);
      for (const cell of added) stale.add(cell);
      for (const cell of [...removed, ...added]) for (const net of cell.nets) stale.add(netlist.drivingCell(net));
      for (const net of reheld) stale.add(netlist.drivingCell(net));
    }
    for (const cell of netlist.order) {
      const follows = (): boolean =>
        isCombinational(cell) && netlist.sourcesOf(cell).some((source) => stale.has(source));
      if (!stale.has(cell) && !follows() && this.findFault(cell) === this.faults.get(cell)) continue;
      stale.add(cell);
      this.forget(cell);
      this.learn(cell);
    }
  }

  private forget(cell: Cell): void {
    const outputs = outputNets(cell);
    this.bounds.forget(this.forms.get(cell)?.output ?? outputs);
    for (const net of this.copiers.has(cell) ? outputs : []) {
      const source = this.sources.get(net);
      if (this.sources.delete(net))
        this.copies.set(
          source!,
          this.copies.get(source!)!.filter((other) => other !== net),
        );
    }
    for (const table of [this.forms, this.copiers, this.faults]) table.delete(cell);
    for (const follower of this.followers) follower(cell);
  }

  private learn(cell: Cell): void {
    const fault = this.findFault(cell);
    if (fault) return void this.faults.set(cell, fault);
    if (mayCopy(cell)) this.traceCopies(cell);
    const { nets } = this.netlist;
    const form = isArithmetic(cell) && formOf(cell, { isRead: (net) => this.isRead(net), fresh: () => nets.fresh() });
    if (form) this.addForm(cell, form);
    else if (cell.op === 'mux')
      this.bounds.addChoice(netsAt(cell, 'Y'), [this.sourcesAt(cell, 'A'), this.sourcesAt(cell, 'B')]);
    else if (cell.op === 'not') this.addComplement(cell);
  }

  isRead(net: Net): boolean {
    return this.netlist.isRead(net);
  }

  /** Why the cell has no meaning as a function of its inputs, if it has none. */
  faultOf(cell: Cell): string | undefined {
    const { faults } = this.current();
    return faults.size ? faults.get(cell) : undefined;
  }

  private findFault(cell: Cell): string | undefined {
    const { looped, contested } = this.netlist;
    const { definition, nets } = cell;
    if (looped.has(cell)) return 'it lies on a combinational loop';
    if (definition.outputPins.some((pin) => nets[pin] <= 1 || contested.has(nets[pin])))
      return 'its result has another driver too';
    return nets.every(isDefined) ? undefined : UNDEFINED_OPERAND;
  }

  private traceCopies(cell: Cell): void {
    for (const net of outputNets(cell)) {
      const copied = copiedNet(this.netlist.driver(net)!);
      if (copied === undefined) continue;
      this.copiers.add(cell);
      this.sources.set(net, this.source(copied));
      pushTo(this.copies, this.source(copied), net);
    }
  }

  private addForm(cell: Cell, form: Form): void {
    // Bits above the last one read do not matter, which frees the reading of wide operands.
    const output = form.output.slice(0, form.output.findLastIndex((net) => this.isRead(net)) + 1);
    if (!output.length) return;
    const summands = form.summands.map(({ weight, words }) => ({
      weight,
      words: words.map(({ bits, signed }) =>
        this.bounds.tightest({ bits: bits.map((net) => this.source(net)), signed }, output.length),
      ),
    }));
    this.forms.set(cell, { summands, ...this.bounds.addForm({ output, summands }) });
  }

  private addComplement(cell: Cell): void {
    const output = netsAt(cell, 'Y');
    const bits = resized(operandsOf(cell)[0], output.length).map((net) => this.source(net));
    const word = this.bounds.tightest({ bits, signed: false }, output.length);
    this.bounds.addForm({
      output,
      summands: [
        { weight: -1n, words: [word] },
        { weight: -1n, words: [] },
      ],
    });
  }

  source(net: Net): Net {
    const { sources } = this.current();
    return (sources.size ? sources.get(net) : net) ?? net;
  }

  sourcesAt(cell: Cell, port: string): Net[] {
    return netsAt(cell, port).map((net) => this.source(net));
  }

  inputSources(cell: Cell): Net[] {
    return inputNets(cell).map((net) => this.source(net));
  }

  /** The net and every net that repeats it. */
  aliases(net: Net): Net[] {
    return [net, ...(this.current().copies.get(net) ?? [])];
  }

  /** Whether all the cell does is to repeat nets. */
  onlyCopies(cell: Cell): boolean {
    const outputs = mayCopy(cell) ? outputNets(cell) : [];
    return outputs.length > 0 && outputs.every((net) => this.current().sources.has(net));
  }

  form(cell: Cell): BoundedForm | undefined {
    return this.current().forms.get(cell);
  }

  gate(net: Net): Fn | undefined {
    const pin = this.netlist.driver(net);
    if (!pin || !isCombinational(pin.cell) || this.faultOf(pin.cell)) return undefined;
    return gateOf(pin, (input) => this.source(input));
  }
}

/** The word that a region's root puts out, with its bounds if any are known. */
export function resultOf(analysis: Analysis, root: Cell): { output: readonly Net[]; range?: Interval } {
  const form = analysis.form(root);
  if (form) return form;
  if (!root.is('mux')) throw new ProofError(`a ${root.type} cell is no root of a sum`);
  const output = netsAt(root, 'Y');
  return { output, range: analysis.ranges.ofWord({ bits: output, signed: false }) };
}
