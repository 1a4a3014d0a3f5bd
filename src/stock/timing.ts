/** Static timing of a whole module, bit by bit, with each cell as the stock flow is modelled to build it. */
import { primitiveOf } from '../fabric/circuit.js';
import type { Target } from '../fabric/target.js';
import type { Net } from '../logic/fn.js';
import { inputNets, outputNets } from '../netlist/cells.js';
import type { Cell } from '../netlist/types.js';
import { netOf } from '../netlist/values.js';
import type { Original } from '../semantics/original.js';
import type { Region } from '../sum/sum.js';
import { type Path, plainPaths } from './cells.js';

export class Timing {
  private readonly arrivals: Float32Array;
  private readonly tails: Float32Array;
  /** For a sum's root: by how much its results come later than its cells, taken one by one, would give them. */
  private readonly corrections = new Map<Cell, number>();
  private readonly inner = new Set<Net>();

  constructor(
    private readonly original: Original,
    private readonly target: Target,
  ) {
    [this.arrivals, this.tails] = [
      new Float32Array(original.graph.netLimit),
      new Float32Array(original.graph.netLimit),
    ];
  }

  /** When the net settles, in ns after the clock. */
  readonly at = (net: Net): number => this.arrivals[this.original.source(net)] ?? 0;

  /** The longest way from the net to a register or port. */
  readonly tail = (net: Net): number => this.tails[this.original.source(net)] ?? 0;

  set(net: Net, time: number): void {
    this.arrivals[net] = time;
  }

  /** Forgets the times within a sum, since it is not built cell by cell. */
  forget({ root, cells }: Region): void {
    for (const cell of cells) if (cell !== root) for (const net of outputNets(cell)) this.inner.add(net);
  }

  /** The time of the last net to settle. */
  get period(): number {
    return this.arrivals.reduce((last, time, net) => (time > last && !this.inner.has(net) ? time : last), 0);
  }

  private pathsOf(cell: Cell): Path[] {
    const { original, target } = this;
    const primitive = primitiveOf(target, cell);
    if (!primitive)
      return original.graph.passesOn(cell) && !original.onlyCopies(cell) ? plainPaths(cell, original, target) : [];
    if (primitive.formDelay)
      return primitive.form!(cell) ? [{ from: inputNets(cell), to: outputNets(cell), delay: target.dsp!.delay }] : [];
    return primitive.gates!(cell).flatMap(({ output, inputs }) =>
      inputs.map(({ port, index = 0, delay }) => {
        const net = netOf(cell.connections[port]?.[index]);
        const route =
          port in cell.connections ? target.wireDelay(original.graph.driver(net), { cell, port, index }) : 0;
        return { from: [net], to: [netOf(cell.connections[output.port]?.[output.index ?? 0])], delay: delay + route };
      }),
    );
  }

  /** Cells must be told in the order in which data flows. `latest` is when the last result comes, if that is known better. */
  estimate(cell: Cell, latest?: number): void {
    const { arrivals } = this;
    const outputs = outputNets(cell);
    for (const net of outputs) arrivals[net] = 0;
    let carried = -Infinity;
    for (const { from, to, delay, onward } of this.pathsOf(cell)) {
      let start = onward === undefined ? -Infinity : carried + onward;
      for (const net of from) if (net > 1) start = Math.max(start, this.at(net));
      carried = start;
      for (const net of to) if (net > 1) arrivals[net] = Math.max(arrivals[net], start + delay);
    }
    if (latest === undefined) return;
    const read = outputs.filter((net) => this.original.isRead(net));
    const correction = latest - read.reduce((last, net) => Math.max(last, arrivals[net]), 0);
    this.corrections.set(cell, correction);
    for (const net of outputs) arrivals[net] = this.original.isRead(net) ? Math.max(0, arrivals[net] + correction) : 0;
  }

  /** Works out every net's tail, after all cells were told. */
  computeTails(): void {
    const { original, tails } = this;
    tails.fill(0);
    for (const cell of original.graph.order.toReversed()) {
      const correction = this.corrections.get(cell) ?? 0;
      let carried = -Infinity;
      for (const { from, to, delay, onward } of this.pathsOf(cell).reverse()) {
        for (const net of to) if (original.isRead(net)) carried = Math.max(carried, tails[net] + delay + correction);
        for (const net of from) tails[original.source(net)] = Math.max(tails[original.source(net)], carried);
        carried = onward === undefined ? -Infinity : carried + onward;
      }
    }
  }
}
