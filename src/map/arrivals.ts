import { maxOf } from '../collections.js';
import { primitiveOf } from '../fabric/circuit.js';
import type { Target } from '../fabric/target.js';
import type { Net } from '../logic/fn.js';
import { inputNets, outputNets } from '../netlist/cells.js';
import type { Cell } from '../netlist/types.js';
import { isArithmetic, isComparison } from '../verify/forms.js';
import type { Original } from '../verify/original.js';

/** Gates and selects share LUTs with their neighbours, so each counts as part of one. */
const GATE_SHARE = 0.6;

/** A first-order guess at when each net of a module settles. Cells must be told in the order in which data flows. */
export class Arrivals {
  private readonly times: Float32Array;

  constructor(
    private readonly original: Original,
    private readonly target: Target,
  ) {
    this.times = new Float32Array(original.graph.netLimit);
  }

  readonly at = (net: Net): number => (net < this.times.length ? this.times[this.original.source(net)] : 0);

  set(net: Net, time: number): void {
    this.times[net] = time;
  }

  /** For a cell that the stock flow will map. */
  estimate(cell: Cell): void {
    const { stock, lut } = this.target;
    if (!this.original.graph.passesOn(cell)) {
      if (primitiveOf(this.target, cell)?.gates) for (const net of outputNets(cell)) this.set(net, lut.delay);
      return;
    }
    const inputs = inputNets(cell);
    const outputs = outputNets(cell);
    const start = maxOf(inputs, this.at);
    if (!isArithmetic(cell)) {
      const levels = Math.log(Math.max(2, inputs.length / Math.max(1, outputs.length))) / Math.log(lut.inputs);
      const delay = cell.type === '$not' ? 0 : lut.delay * Math.max(GATE_SHARE, levels);
      for (const net of outputs) this.set(net, start + delay);
      return;
    }
    const tree = /mul|pow|macc/.test(cell.type) ? Math.log2(inputs.length + 1) * stock.fullAdderDelay : 0;
    outputs.forEach((net, place) =>
      this.set(
        net,
        start + tree + stock.adderDelay + (isComparison(cell) ? inputs.length / 2 : place) * stock.carryDelay,
      ),
    );
  }
}
