/** The longest path of a finished netlist, whoever mapped it: through the logic cells that nextpnr will make of it. */
import { getOrCreate, maxOf } from '../../src/collections.js';
import type { BlockTiming } from '../../src/fabric/primitive.js';
import { type Cell, netAt, netsAt } from '../../src/netlist/cell.js';
import type { Net } from '../../src/netlist/logic/fn.js';
import type { NetIndex } from '../../src/netlist/net-index.js';
import { type DelayModel, Timer } from '../../src/netlist/timer.js';
import { isCarry, isFlipFlop, isLut, pinsOf } from './cells.js';
import type { Part } from './delays.js';
import { controlOf, LogicCells } from './logic-cells.js';
import { blockPaths } from './mac16-timing.js';

/**
 * The share of routes that go beyond the neighbouring tiles: more with each doubling of the net's loads and of the
 * design's cells, and more again to a chain, which is rigid, or to several. scripts/fit-ice40.ts fits them.
 */
export const FAR_SHARE = { least: 0.1, byLoads: 0.04, bySize: 0.06, toChain: 0.2, toChains: 0.3 };
const SMALL_DESIGN = 256;

/** An arc, by the net that it comes from. */
type Inward = readonly [from: Net, delay: number];

/** A path ends in this node. */
const END = -3;

class PlacedDelays implements DelayModel {
  readonly isWhole = true;
  private readonly packed: LogicCells;
  private readonly chainsFed = new Map<Net, number>();
  private readonly share: number;

  constructor(
    private readonly circuit: NetIndex,
    private readonly outputs: ReadonlySet<Net>,
    private readonly part: Part,
  ) {
    this.packed = new LogicCells(circuit, outputs);
    this.share = FAR_SHARE.least + FAR_SHARE.bySize * Math.max(0, Math.log2(this.packed.size / SMALL_DESIGN));
  }

  load(net: Net, timer: Timer): number {
    const cell = this.circuit.drivingCell(net);
    const { clockToOutput, delays } = this.part;
    for (const [from, delay] of net === END ? this.ends() : cell ? this.arcsThrough(cell) : [])
      if (from > 1) timer.connect(from, net, delay);
    if (net === END) return maxOf(this.circuit.cells, (own) => this.fromOwnClock(own, 'toRegisters', delays.block));
    if (cell?.type === 'SB_MAC16') return this.fromOwnClock(cell, 'toOutputs', delays.block);
    if (cell && (isLut(cell) || isCarry(cell))) return -Infinity;
    return cell?.type.includes('RAM') ? clockToOutput.ram : clockToOutput.flipFlop;
  }

  private fromOwnClock(cell: Cell, side: keyof BlockTiming, blockDelay: number): number {
    const share = cell.type === 'SB_MAC16' ? blockPaths(cell)[side].get('CLK') : undefined;
    return share === undefined ? 0 : this.part.clockToOutput.flipFlop + share * blockDelay;
  }

  /** The delay to a cell through the general routing. Without a cell, the net reaches a flip-flop of its own. */
  private routed(net: Net, to?: Cell): number {
    const { circuit, packed, part } = this;
    const driver = circuit.drivingCell(net);
    const isRigid = to !== undefined && (!isLut(to) || packed.chainOf(to) !== undefined);
    const chains = (): number => new Set(circuit.readers(net).flatMap(({ cell }) => packed.chainOf(cell) ?? [])).size;
    const share =
      this.share +
      (isRigid ? FAR_SHARE.toChain : 0) +
      FAR_SHARE.byLoads * Math.log2(Math.max(1, circuit.readerCount(net))) +
      (isRigid && getOrCreate(this.chainsFed, net, chains) > 1 ? FAR_SHARE.toChains : 0);
    const exit = driver && isCarry(driver) ? part.delays.carryToLut + part.delays.lutFromCarry : 0;
    return exit + part.routes.near + share * part.routes.farther;
  }

  private carriedInto(carry: Cell): number {
    const { packed } = this;
    const { delays } = this.part;
    const net = netAt(carry, 'CI');
    if (packed.entries.has(carry)) return this.routed(net, carry) + delays.operandToCarry;
    return packed.exits.has(net) ? delays.carry : 0;
  }

  private toLutPin(lut: Cell, net: Net, pin: number): number {
    const { circuit, packed, part } = this;
    const [driver, carry] = [circuit.drivingCell(net), packed.carryWith(lut)];
    const goesOn = carry && netAt(carry, 'CI') === net && !packed.entries.has(carry);
    if (pin !== 3 || !driver || !isCarry(driver) || (packed.exits.has(net) && !goesOn)) return this.routed(net, lut);
    return (goesOn ? this.carriedInto(carry) : 0) + part.delays.carryToLut;
  }

  private throughBlock(block: Cell, side: keyof BlockTiming): Inward[] {
    return [...blockPaths(block)[side]].flatMap(([port, share]) =>
      netsAt(block, port === 'CLK' ? '' : port).map((net): Inward => [
        net,
        this.routed(net, block) + share * this.part.delays.block,
      ]),
    );
  }

  private arcsThrough(cell: Cell): Inward[] {
    const { lutPins, delays } = this.part;
    if (isLut(cell)) return pinsOf(cell).map((net, pin) => [net, this.toLutPin(cell, net, pin) + lutPins[pin]]);
    if (!isCarry(cell)) return cell.type === 'SB_MAC16' ? this.throughBlock(cell, 'toOutputs') : [];
    const operands = ['I0', 'I1'].map((port) => netAt(cell, port));
    return [
      ...operands.map((net): Inward => [net, this.routed(net, cell) + delays.operandToCarry]),
      [netAt(cell, 'CI'), this.carriedInto(cell) + delays.carry],
    ];
  }

  /** A flip-flop without a LUT of its own gets one that passes I0 on. */
  private intoFlipFlop(net: Net, hasOwnLut: boolean): Inward {
    return [net, hasOwnLut ? 0 : this.routed(net) + this.part.lutPins[0]];
  }

  private endsAt(cell: Cell): Inward[] {
    const { circuit, packed, part } = this;
    if (isLut(cell) || isCarry(cell)) return [];
    if (cell.type === 'SB_MAC16') return this.throughBlock(cell, 'toRegisters');
    if (!isFlipFlop(cell)) {
      const inputs = cell.definition.ports.filter(({ direction }) => direction === 'input');
      return inputs.flatMap(({ name }) => netsAt(cell, name)).map((net) => [net, this.routed(net, cell)]);
    }
    const driver = circuit.drivingCell(netAt(cell, 'D'));
    const controls = (['enable', 'reset'] as const).map((kind): Inward => {
      const net = controlOf(cell, kind) ?? 0;
      // A global net is reached at the chip's edge, through a buffer.
      return [net, this.routed(net, cell) + (packed.isGlobal(net, kind) ? 2 * part.routes.near : 0)];
    });
    return [this.intoFlipFlop(netAt(cell, 'D'), driver !== undefined && packed.areTogether(driver, cell)), ...controls];
  }

  /** Ports count as registers. */
  private ends(): Inward[] {
    const { circuit } = this;
    const atPorts = [...this.outputs].map((net) => {
      const driver = circuit.drivingCell(net);
      return this.intoFlipFlop(net, driver !== undefined && isLut(driver) && !circuit.hasReaders(net));
    });
    return [...circuit.cells.flatMap((cell) => this.endsAt(cell)), ...atPorts];
  }
}

export const longestPath = (circuit: NetIndex, outputs: ReadonlySet<Net>, part: Part): number =>
  new Timer(new PlacedDelays(circuit, outputs, part)).arrival(END);
