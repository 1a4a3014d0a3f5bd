/** The longest path of a finished netlist, whoever mapped it: through the logic cells that nextpnr will make of it. */
import { getOrCreate, maxOf, topologicalOrder } from '../../src/collections.js';
import type { Net } from '../../src/logic/fn.js';
import { directionOf, outputNets } from '../../src/netlist/cells.js';
import type { Connectivity, Pin } from '../../src/netlist/graph.js';
import type { Cell } from '../../src/netlist/types.js';
import { netsAt } from '../../src/netlist/values.js';
import { isCarry, isFlipFlop, isLut, netAt, pinsOf } from './cells.js';
import type { Part } from './delays.js';
import { controlOf, LogicCells } from './logic-cells.js';
import { blockPaths } from './mac16-timing.js';

/**
 * The share of routes that go beyond the neighbouring tiles: more with each doubling of the net's loads and of the
 * design's cells, and more again to a chain, which is rigid, or to several. scripts/fit-ice40.js fits them.
 */
export const FAR_SHARE = { least: 0.1, byLoads: 0.04, bySize: 0.06, toChain: 0.2, toChains: 0.3 };
const SMALL_DESIGN = 256;

class Timer {
  private readonly packed: LogicCells;
  private readonly times = new Map<Net, number>();
  private readonly chainsFed = new Map<Net, number>();
  private readonly share: number;
  private longest = 0;

  constructor(
    private readonly circuit: Connectivity,
    private readonly outputs: ReadonlySet<Net>,
    private readonly part: Part,
  ) {
    this.packed = new LogicCells(circuit, outputs);
    this.share = FAR_SHARE.least + FAR_SHARE.bySize * Math.max(0, Math.log2(this.packed.size / SMALL_DESIGN));
  }

  /** Ports count as registers. */
  run(): number {
    const { circuit } = this;
    const sources = (cell: Cell): Cell[] =>
      this.inputsPassedOn(cell).flatMap((net) => circuit.drivers.get(net)?.cell ?? []);
    for (const cell of topologicalOrder(circuit.cells, sources).order) this.timeOutputs(cell);
    for (const cell of circuit.cells) this.endPathsAt(cell);
    for (const net of this.outputs) {
      const driver = circuit.drivers.get(net)?.cell;
      this.endInFlipFlop(net, driver !== undefined && isLut(driver) && !circuit.readers(net).length);
    }
    return this.longest;
  }

  private inputsPassedOn(cell: Cell): Net[] {
    if (isLut(cell)) return pinsOf(cell);
    if (isCarry(cell)) return ['I0', 'I1', 'CI'].map((port) => netAt(cell, port));
    return cell.type === 'SB_MAC16' ? [...blockPaths(cell).toOutputs.keys()].flatMap((port) => netsAt(cell, port)) : [];
  }

  private timeOf(net: Net): number {
    return net > 1 ? (this.times.get(net) ?? this.part.clockToOutput.flipFlop) : -Infinity;
  }

  private chainsAmong(pins: readonly Pin[]): number {
    return new Set(pins.flatMap(({ cell }) => this.packed.chainOf(cell) ?? [])).size;
  }

  /** When the net reaches a cell through the general routing. Without a cell, it reaches a flip-flop of its own. */
  private routed(net: Net, to?: Cell): number {
    const { circuit, packed, part } = this;
    if (net <= 1) return -Infinity;
    const driver = circuit.drivers.get(net)?.cell;
    const isRigid = to !== undefined && (!isLut(to) || packed.chainOf(to) !== undefined);
    const fed = getOrCreate(this.chainsFed, net, () => this.chainsAmong(circuit.readers(net)));
    const share =
      this.share +
      (isRigid ? FAR_SHARE.toChain : 0) +
      FAR_SHARE.byLoads * Math.log2(Math.max(1, circuit.readers(net).length)) +
      (isRigid && fed > 1 ? FAR_SHARE.toChains : 0);
    const exit = driver && isCarry(driver) ? part.delays.carryToLut + part.delays.lutFromCarry : 0;
    return this.timeOf(net) + exit + part.routes.near + share * part.routes.farther;
  }

  private carriedInto(carry: Cell): number {
    const { packed } = this;
    const { delays } = this.part;
    const net = netAt(carry, 'CI');
    if (packed.entries.has(carry)) return this.routed(net, carry) + delays.operandToCarry;
    return this.timeOf(net) + (packed.exits.has(net) ? delays.carry : 0);
  }

  private atLutPin(lut: Cell, net: Net, pin: number): number {
    const { circuit, packed, part } = this;
    const [driver, carry] = [circuit.drivers.get(net)?.cell, packed.carryWith(lut)];
    const goesOn = carry && netAt(carry, 'CI') === net && !packed.entries.has(carry);
    if (pin !== 3 || !driver || !isCarry(driver) || (packed.exits.has(net) && !goesOn)) return this.routed(net, lut);
    return (goesOn ? this.carriedInto(carry) : this.timeOf(net)) + part.delays.carryToLut;
  }

  /** The last of a block's paths, from its ports and its own registers. */
  private throughBlock(block: Cell, shares: ReadonlyMap<string, number>): number {
    const start = (port: string): number =>
      port === 'CLK'
        ? this.part.clockToOutput.flipFlop
        : maxOf(netsAt(block, port), (net) => this.routed(net, block), -Infinity);
    return maxOf(shares, ([port, share]) => start(port) + share * this.part.delays.block);
  }

  private outputTime(cell: Cell): number {
    const { lutPins, delays, clockToOutput } = this.part;
    if (isLut(cell)) return Math.max(...pinsOf(cell).map((net, pin) => this.atLutPin(cell, net, pin) + lutPins[pin]));
    if (isCarry(cell)) {
      const operands = ['I0', 'I1'].map((port) => this.routed(netAt(cell, port), cell) + delays.operandToCarry);
      return Math.max(...operands, this.carriedInto(cell) + delays.carry);
    }
    if (cell.type === 'SB_MAC16') return this.throughBlock(cell, blockPaths(cell).toOutputs);
    return cell.type.includes('RAM') ? clockToOutput.ram : clockToOutput.flipFlop;
  }

  private timeOutputs(cell: Cell): void {
    const time = this.outputTime(cell);
    for (const net of outputNets(cell)) this.times.set(net, time);
  }

  private end(time: number): void {
    this.longest = Math.max(this.longest, time);
  }

  /** A flip-flop without a LUT of its own gets one that passes I0 on. */
  private endInFlipFlop(net: Net, hasOwnLut: boolean): void {
    this.end(hasOwnLut ? this.timeOf(net) : this.routed(net) + this.part.lutPins[0]);
  }

  private endPathsAt(cell: Cell): void {
    const { circuit, packed, part } = this;
    if (isLut(cell) || isCarry(cell)) return;
    if (cell.type === 'SB_MAC16') return this.end(this.throughBlock(cell, blockPaths(cell).toRegisters));
    if (!isFlipFlop(cell)) {
      const inputs = Object.keys(cell.connections).filter((port) => directionOf(cell, port) === 'input');
      for (const net of inputs.flatMap((port) => netsAt(cell, port))) this.end(this.routed(net, cell));
      return;
    }
    const driver = circuit.drivers.get(netAt(cell, 'D'))?.cell;
    this.endInFlipFlop(netAt(cell, 'D'), driver !== undefined && packed.areTogether(driver, cell));
    for (const kind of ['enable', 'reset'] as const) {
      const net = controlOf(cell, kind) ?? 0;
      // A global net is reached at the chip's edge, through a buffer.
      this.end(this.routed(net, cell) + (packed.isGlobal(net, kind) ? 2 * part.routes.near : 0));
    }
  }
}

export const longestPath = (circuit: Connectivity, outputs: ReadonlySet<Net>, part: Part): number =>
  new Timer(circuit, outputs, part).run();
