import { getOrCreate, pushTo } from '../collections.js';
import { ProofError } from '../errors.js';
import { type Fn, type Net, wire } from '../logic/fn.js';
import type { Interval } from '../logic/integer.js';
import { resized } from '../logic/terms.js';
import { directionOf, inputNets, type NetSource, outputNets } from '../netlist/cells.js';
import { isCombinational } from '../netlist/graph.js';
import type { ModuleGraph } from '../netlist/module-graph.js';
import type { Cell } from '../netlist/types.js';
import { isDefined, netsAt } from '../netlist/values.js';
import { type Form, formOf, isArithmetic, operandsOf } from './forms.js';
import { copiedNet, gateOf, isSelect, mayCopy } from './gates.js';
import { type Bounded, Ranges } from './ranges.js';

export const UNDEFINED_OPERAND = 'an operand has x or z bits';

export type BoundedForm = Form & Bounded;

/**
 * A module before the rewrite: each cell's arithmetic, bounds and gates. Recognition and the checker both read it, and
 * neither adds to it. All nets are given as their sources, past any buffers.
 */
export class Original {
  readonly ranges = new Ranges();
  /** The cells that `source` looks through. */
  readonly copying = new Set<Cell>();
  private readonly forms = new Map<Cell, BoundedForm>();
  private readonly sources = new Map<Net, Net>();
  private readonly copies = new Map<Net, Net[]>();
  private readonly faults = new Map<Cell, string>();

  /** `isPinned` tells which nets must stay even though no cell reads them. */
  constructor(
    readonly graph: ModuleGraph,
    nets: NetSource,
    private readonly isPinned: (net: Net) => boolean,
  ) {
    const isRead = (net: Net): boolean => this.isRead(net);
    for (const cell of graph.order) {
      const matters = mayCopy(cell) || isArithmetic(cell) || isSelect(cell) || cell.type === '$not';
      if (!matters || this.faultOf(cell)) continue;
      if (mayCopy(cell)) this.traceCopies(cell);
      const form = isArithmetic(cell) ? formOf(cell, { isRead, fresh: () => nets.fresh() }) : undefined;
      if (form) this.addForm(cell, form);
      else if (isSelect(cell))
        this.ranges.addChoice(netsAt(cell, 'Y'), [this.sourcesAt(cell, 'A'), this.sourcesAt(cell, 'B')]);
      else if (cell.type === '$not') this.addComplement(cell);
    }
  }

  isRead(net: Net): boolean {
    return this.graph.hasReaders(net) || this.graph.exported.has(net) || this.isPinned(net);
  }

  /** Why the cell has no meaning as a function of its inputs, if it has none. */
  faultOf(cell: Cell): string | undefined {
    return getOrCreate(this.faults, cell, () => this.findFault(cell)) || undefined;
  }

  private findFault(cell: Cell): string {
    if (this.graph.looped.has(cell)) return 'it lies on a combinational loop';
    let fault = '';
    for (const [port, bits] of Object.entries(cell.connections)) {
      if (directionOf(cell, port) !== 'output') fault = bits.every(isDefined) ? fault : UNDEFINED_OPERAND;
      else if (bits.some((bit) => typeof bit !== 'number' || this.graph.contested.has(bit)))
        return 'its result has another driver too';
    }
    return fault;
  }

  private traceCopies(cell: Cell): void {
    for (const net of outputNets(cell)) {
      const copied = copiedNet(this.graph.driver(net)!);
      if (copied === undefined) continue;
      this.copying.add(cell);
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
        this.ranges.tightest({ bits: bits.map((net) => this.source(net)), signed }, output.length),
      ),
    }));
    this.forms.set(cell, { summands, ...this.ranges.addForm({ output, summands }) });
  }

  private addComplement(cell: Cell): void {
    const output = netsAt(cell, 'Y');
    const bits = resized(operandsOf(cell)[0], output.length).map((net) => this.source(net));
    const word = this.ranges.tightest({ bits, signed: false }, output.length);
    this.ranges.addForm({
      output,
      summands: [
        { weight: -1n, words: [word] },
        { weight: -1n, words: [] },
      ],
    });
  }

  source(net: Net): Net {
    return this.sources.get(net) ?? net;
  }

  sourcesAt(cell: Cell, port: string): Net[] {
    return netsAt(cell, port).map((net) => this.source(net));
  }

  inputSources(cell: Cell): Net[] {
    return inputNets(cell).map((net) => this.source(net));
  }

  /** The net and every net that repeats it. */
  aliases(net: Net): Net[] {
    return [net, ...(this.copies.get(net) ?? [])];
  }

  /** Whether all the cell does is to repeat nets. */
  onlyCopies(cell: Cell): boolean {
    const outputs = mayCopy(cell) ? outputNets(cell) : [];
    return outputs.length > 0 && outputs.every((net) => this.sources.has(net));
  }

  form(cell: Cell): BoundedForm | undefined {
    return this.forms.get(cell);
  }

  gate(net: Net): Fn | undefined {
    const pin = this.graph.driver(net);
    if (!pin || !isCombinational(pin.cell) || this.faultOf(pin.cell)) return undefined;
    return gateOf(pin, (input) => wire(this.source(input)));
  }
}

/** The word that a region's root puts out, with its bounds if any are known. */
export function resultOf(original: Original, root: Cell): { output: readonly Net[]; range?: Interval } {
  const form = original.form(root);
  if (form) return form;
  if (!isSelect(root)) throw new ProofError(`a ${root.type} cell is no root of a sum`);
  const output = netsAt(root, 'Y');
  return { output, range: original.ranges.ofWord({ bits: output, signed: false }) };
}
