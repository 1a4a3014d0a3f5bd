/** The delays of a whole module, bit by bit, with each cell as the stock flow is modelled to build it. */
import { maxOf } from '../collections.js';
import { blockTimingOf } from '../fabric/block-timing.js';
import { primitiveOf } from '../fabric/circuit.js';
import type { BlockTiming } from '../fabric/primitive.js';
import type { Target } from '../fabric/target.js';
import type { Analysis } from '../netlist/analysis.js';
import { isUnpacked } from '../netlist/attributes.js';
import { type Cell, inputNets, isCombinational, netAt, outputNets } from '../netlist/cell.js';
import type { Net } from '../netlist/logic/fn.js';
import { Z } from '../netlist/nets.js';
import { Timer } from '../netlist/timer.js';
import { type Path, plainPaths } from './stock-cells.js';
import type { Region } from './sum.js';

/** The results only: a factor that is handed on is there long before them. */
function blockPaths(cell: Cell, { toOutputs }: BlockTiming): Path[] {
  const to = cell.definition.ports.flatMap(({ name, direction }) =>
    direction === 'output' && !/^[AB]COUT$/.test(name) ? cell.bits(name) : [],
  );
  return [...toOutputs].map(([port, delay]) => ({ from: cell.bits(port), to, delay }));
}

export class Timing {
  private readonly timer = new Timer({
    load: (net, timer) => this.load(net, timer),
    endOf: (net) => (this.analysis.isRead(net) ? 0 : -Infinity),
    isWhole: true,
  });
  private readonly loaded = new Set<Cell>();
  /** The cells within sums. Their times count for nothing, since a sum is not built cell by cell. */
  private readonly inner = new Set<Cell>();

  private isWhollyLoaded = false;
  /** The nodes inside cells are numbered downwards from here. */
  private lastNode = Z;

  /** It follows the netlist's edits. */
  constructor(
    private readonly analysis: Analysis,
    private readonly target: Target,
  ) {
    analysis.follow((cell) => {
      this.isWhollyLoaded = false;
      this.loaded.delete(cell);
      for (const net of outputNets(cell)) this.timer.reload(net);
    });
  }

  private get current(): Timer {
    this.analysis.refresh();
    return this.timer;
  }

  /** When the net settles, in ns after the clock. */
  readonly at = (net: Net): number => (net > 1 ? this.current.arrival(this.analysis.source(net)) : 0);

  /** The longest delay from the net to a register or port. */
  readonly tail = (net: Net): number => {
    this.analysis.refresh();
    if (!this.isWhollyLoaded) this.latest(this.analysis.netlist.cells);
    this.isWhollyLoaded = true;
    return Math.max(0, this.timer.remaining(this.analysis.source(net)));
  };

  private latest(cells: readonly Cell[]): number {
    const timer = this.current;
    let last = 0;
    for (const { definition, nets } of cells)
      for (const pin of definition.outputPins) if (nets[pin] > 1) last = Math.max(last, timer.arrival(nets[pin]));
    return last;
  }

  /** The time of the last net to settle. */
  get period(): number {
    return this.latest(this.analysis.netlist.cells.filter((cell) => !this.inner.has(cell)));
  }

  /** The net's time is known better than its cells tell. */
  set(net: Net, time: number): void {
    this.current.fix(net, time);
  }

  /** The sum's last result comes at this time, and the others as much sooner as its cells would give them. */
  settleSum({ root, cells }: Region, latest: number): void {
    const timer = this.current;
    for (const cell of cells) if (cell !== root) this.inner.add(cell);
    const outputs = outputNets(root);
    const read = outputs.filter((net) => this.analysis.isRead(net));
    for (const net of read) timer.shift(net, 0);
    const by = latest - maxOf(read, timer.arrival);
    for (const net of outputs) {
      if (this.analysis.isRead(net)) timer.shift(net, by);
      else timer.fix(net, 0);
    }
  }

  /** The same for sums in the order in which data flows. */
  settleSums(regions: Iterable<Region>, latest: (region: Region) => number): void {
    for (const region of regions) this.settleSum(region, latest(region));
  }

  private pathsOf(cell: Cell): Path[] {
    const { analysis, target } = this;
    const primitive = primitiveOf(target, cell);
    if (!primitive)
      return isCombinational(cell) && !analysis.onlyCopies(cell) ? plainPaths(cell, analysis, target) : [];
    if (primitive.form?.(cell)) return [{ from: inputNets(cell), to: outputNets(cell), delay: target.dsp!.delay }];
    if (primitive.formDelay) return isUnpacked(cell) ? blockPaths(cell, blockTimingOf(primitive, cell)!) : [];
    return primitive.gates!(cell).flatMap(({ output, inputs }) =>
      inputs.map(({ port, index = 0, delay }) => {
        const net = netAt(cell, port, index);
        const route = cell.has(port) ? target.wires.delay(analysis.netlist.driver(net), { cell, port, index }) : 0;
        return { from: [net], to: [netAt(cell, output.port, output.index)], delay: delay + route };
      }),
    );
  }

  private load(net: Net, timer: Timer): number {
    if (net < 0) return -Infinity;
    const { analysis } = this;
    const cell = analysis.netlist.drivingCell(net);
    if (!cell || this.loaded.has(cell)) return 0;
    this.loaded.add(cell);
    let before = 0;
    for (const { from, to, delay, onward } of this.pathsOf(cell)) {
      const isDirect = onward === undefined && to.length === 1;
      const node = isDirect ? to[0] : --this.lastNode;
      if (isDirect && node <= 1) continue;
      for (const input of from) if (input > 1) timer.connect(analysis.source(input), node, isDirect ? delay : 0);
      if (onward !== undefined && before) timer.connect(before, node, onward);
      for (const output of isDirect ? [] : to) if (output > 1) timer.connect(node, output, delay);
      before = node;
    }
    return 0;
  }
}
