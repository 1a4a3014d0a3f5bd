/** One module on its way through the passes: its netlist, and all that follows that netlist's edits. */
import { confirmReading } from '../check/proof/readings.js';
import { primitiveOf } from '../fabric/circuit.js';
import type { Target } from '../fabric/target.js';
import { Analysis } from '../netlist/analysis.js';
import type { Cell } from '../netlist/cell.js';
import type { Module } from '../netlist/module.js';
import { Netlist } from '../netlist/netlist.js';
import { Extraction } from './extraction.js';
import { otherSizedProducts, stockDspCells } from './stock-blocks.js';
import { Timing } from './timing.js';

export interface WorkOptions {
  readonly target: Target;
  /** Whether, with no budget, the products that the stock flow would put in DSP blocks stay for it. */
  readonly leavesBlocks?: boolean;
}

export class Work {
  readonly netlist: Netlist;
  readonly analysis: Analysis;
  readonly timing: Timing;
  private found?: Extraction;

  constructor(
    readonly name: string,
    module: Module,
    readonly options: WorkOptions,
  ) {
    const { target } = options;
    const isLogic = (cell: Cell): boolean =>
      primitiveOf(target, cell) !== undefined && !(target.dsp?.is(cell) && !primitiveOf(target, cell)!.form!(cell));
    this.netlist = new Netlist(module, isLogic);
    this.analysis = new Analysis(this.netlist);
    this.timing = new Timing(this.analysis, target);
    this.netlist.follow(() => (this.found = undefined));
  }

  /** The module's sums, as it stands. */
  get extraction(): Extraction {
    if (this.found) return this.found;
    const { target, leavesBlocks } = this.options;
    this.found = new Extraction(this.analysis, {
      gateInputs: target.lut.inputs,
      presetsStartHigh: target.flow.presetsStartHigh,
      reserved: (analysis) => (leavesBlocks ? stockDspCells : otherSizedProducts)(analysis, target),
    });
    this.analysis.copying.forEach(confirmReading);
    return this.found;
  }

  /** A copy, for edits that may not be kept. */
  fork(): Work {
    return new Work(this.name, this.netlist.module, this.options);
  }
}
