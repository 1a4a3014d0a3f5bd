/** A mapped module as a mesh. */
import { getOrCreate, maxOf } from '../collections.js';
import { OWN_CLOCK } from '../fabric/block-timing.js';
import { type Circuit, primitiveOf } from '../fabric/circuit.js';
import type { ChainSites, FoundChain } from '../fabric/positions.js';
import type { Target } from '../fabric/target.js';
import { type Cell, outputNets } from '../netlist/cell.js';
import { type Net, replaced, supportOf } from '../netlist/logic/fn.js';
import { chainNode } from './chain.js';
import type { Register } from './controls.js';
import { type End, lutNode, type Mesh, type Node, type Sink } from './mesh.js';

/** Cells that stay as they are unless one of their nodes changes. */
export interface Unit {
  readonly cells: readonly Cell[];
  /** The LUT's net, or the chain's head. */
  readonly net: Net;
  readonly isStale?: boolean;
}

export interface Reading {
  readonly circuit: Circuit;
  readonly target: Target;
  readonly chains?: ChainSites;
  readonly outputs: ReadonlySet<Net>;
  /** Nets that must keep their own drivers. */
  readonly pinned: ReadonlySet<Net>;
  isFrozen(cell: Cell): boolean;
}

const MOST_WIDE_INPUTS = 8;

/** In LUT delays: the route to a pin, and what a cell without a model is taken to add on either side of it. */
const ASSUMED = { route: 0.7, unknownCell: 1.5 };

const CLOCK_PORTS = ['C', 'CLK', 'clk'];
const DATA_PORTS = ['D', 'DI', 'DATAIN'];

export const isFlipFlop = (cell: Cell): boolean => cell.width('Q') === 1 && CLOCK_PORTS.some((port) => cell.has(port));

const newEnd = (): End => ({ limit: Infinity, period: 0 });

export class MeshReader {
  readonly units: Unit[] = [];
  readonly registers: Register[] = [];
  /** Each sink with its net, by the clock that ends its paths. */
  readonly sinks = new Map<Net | undefined, [Net, Sink][]>();
  private readonly taken = new Set<Cell>();

  constructor(
    private readonly mesh: Mesh,
    private readonly reading: Reading,
  ) {
    const { circuit, chains, outputs, pinned } = reading;
    for (const chain of chains?.found ?? []) this.readChain(chain);
    for (const net of circuit.order().toReversed()) this.readLut(net);
    for (const cell of circuit.cells) {
      if (isFlipFlop(cell)) this.readFlipFlop(cell);
      else if (!this.taken.has(cell)) this.readOther(cell);
    }
    for (const net of outputs) this.addSink(net, { delay: ASSUMED.route * reading.target.lut.delay });
    for (const net of pinned) this.addSink(net, { delay: 0, isPinned: true });
  }

  private addSink(net: Net, details: Omit<Sink, 'end'>, end = newEnd(), clock?: Net): Sink {
    const sink = { ...details, end };
    if (net <= 1) return sink;
    this.mesh.addSink(net, sink);
    getOrCreate(this.sinks, clock, () => []).push([net, sink]);
    return sink;
  }

  private readFlipFlop(cell: Cell): void {
    const { target, isFrozen } = this.reading;
    const [end, clock] = [newEnd(), CLOCK_PORTS.map((port) => cell.bit(port)).find(Boolean)];
    const sinkAt = (net: Net, isData = false): Sink =>
      this.addSink(
        net,
        isData ? { flipFlop: cell, delay: 0 } : { delay: ASSUMED.route * target.lut.delay },
        end,
        clock,
      );
    const controls = isFrozen(cell) || cell.nets.some((net) => net < 0) ? undefined : target.register.cells?.read(cell);
    if (!controls) {
      for (const { name, direction } of cell.definition.ports)
        for (const net of direction === 'output' ? [] : cell.bits(name)) sinkAt(net, DATA_PORTS.includes(name));
      return;
    }
    this.addSink(clock ?? 0, { delay: -Infinity, isPinned: true });
    const sinks = { data: sinkAt(controls.data, true), enable: sinkAt(controls.enable), reset: sinkAt(controls.reset) };
    this.registers.push({ cell, sinks });
  }

  private isFree(cell: Cell): boolean {
    return !this.taken.has(cell) && !this.reading.isFrozen(cell);
  }

  private take(unit: Unit): void {
    this.units.push(unit);
    for (const cell of unit.cells) this.taken.add(cell);
  }

  private readChain({ cells, positions, isWasteful }: FoundChain): void {
    const { circuit, chains, outputs, pinned } = this.reading;
    const nets = new Set(positions.flatMap(({ sumNet, carryNet }) => [sumNet ?? [], carryNet ?? []].flat()));
    const hidden = cells.flatMap(outputNets).filter((net) => !nets.has(net));
    const isSeen = (net: Net): boolean =>
      outputs.has(net) || pinned.has(net) || circuit.readers(net).some(({ cell }) => !cells.includes(cell));
    if (!cells.every((cell) => this.isFree(cell)) || hidden.some(isSeen)) return;
    // Above the last output that is read, a position may be anything.
    const live = positions.slice(
      0,
      1 +
        positions.findLastIndex(({ sumNet = 0, carryNet = 0 }) =>
          [sumNet, carryNet].some((net) => outputs.has(net) || pinned.has(net) || circuit.hasReaders(net)),
        ),
    );
    const last = live.at(-1);
    if (last && !isSeen(last.carryNet ?? 0)) live[live.length - 1] = { ...last, carry: undefined };
    if (live.length < 2 || !live.every((position) => chains!.fits(position))) return;
    for (const position of live) {
      const isNew = (net: Net | undefined): net is Net => net !== undefined && !circuit.isDriven(net);
      const through = [...hidden, ...[position.carryIn].filter(isNew), ...[live[0].carryNet].filter(isNew)];
      if (position.sum) this.mesh.define(position.sumNet!, chainNode('sum', position, chains!), through);
      if (position.carry) this.mesh.define(position.carryNet!, chainNode('carry', position, chains!), through);
    }
    this.take({ cells, net: live[0].carryNet!, isStale: isWasteful });
  }

  /** Whether the LUT belongs to a chain that stays as it is. */
  private isBound(lut: Cell): boolean {
    const { circuit, target } = this.reading;
    const neighbours = (): Cell[] => lut.nets.flatMap((net) => circuit.readers(net).map(({ cell }) => cell));
    const stays = (cell: Cell): boolean =>
      !this.taken.has(cell) && !target.lut.is(cell) && primitiveOf(target, cell) !== undefined;
    return target.lut.isBound(lut, circuit) && (!this.reading.chains || neighbours().some(stays));
  }

  /** The cells that lead to a wide LUT's last multiplexer by wires of their own. Undefined if others read those. */
  private partsOf(cell: Cell): Cell[] | undefined {
    const { circuit, target, outputs, pinned } = this.reading;
    if (!this.isFree(cell) || outputNets(cell).length !== 1 || !circuit.gate(outputNets(cell)[0])) return undefined;
    if (target.lut.is(cell)) return this.isBound(cell) ? undefined : [cell];
    if (!target.primitives[cell.type].joinsLuts) return undefined;
    const parts = [cell];
    for (const port of target.primitives[cell.type].joinsLuts!) {
      const net = cell.bit(port)!;
      const driver =
        circuit.readerCount(net) === 1 && !outputs.has(net) && !pinned.has(net) && circuit.drivingCell(net);
      const own = driver && this.partsOf(driver);
      if (!own) return undefined;
      parts.push(...own);
    }
    return parts;
  }

  private wideNode([root, ...inner]: readonly Net[], cells: readonly Cell[]): Node | undefined {
    const { circuit, target } = this.reading;
    const reads = supportOf([root, ...inner].map((net) => circuit.gate(net)!)).filter((net) => !inner.includes(net));
    if (reads.length > MOST_WIDE_INPUTS) return undefined;
    const delayTo = (net: Net, from: Net): number =>
      maxOf(
        circuit.fanIn(net),
        (input) =>
          circuit.delay(input, net) + (input === from ? 0 : inner.includes(input) ? delayTo(input, from) : -Infinity),
        -Infinity,
      );
    const fn = inner.reduce((whole, net) => replaced(whole, net, circuit.gate(net)!), circuit.gate(root)!);
    return {
      kind: 'wide',
      fn,
      reads,
      delays: reads.map((net) => delayTo(root, net)),
      sites: cells.filter(target.lut.is).length,
    };
  }

  private readLut(net: Net): void {
    const { circuit, target } = this.reading;
    const cell = circuit.drivingCell(net);
    const isTied = circuit.readers(net).some((pin) => primitiveOf(target, pin.cell)?.joinsLuts?.includes(pin.port));
    const cells = cell && !isTied ? this.partsOf(cell) : undefined;
    if (!cells) return;
    const nets = cells.flatMap(outputNets);
    const node = cells.length > 1 ? this.wideNode(nets, cells) : lutNode(circuit.gate(net)!);
    if (!node) return;
    if (cells.length > 1) this.mesh.define(net, node, nets);
    else this.mesh.place(net, node);
    this.take({ cells, net });
  }

  private readOther(cell: Cell): void {
    const { circuit, target } = this.reading;
    const { delay } = target.lut;
    const timing = circuit.timingOf(cell);
    const isModelled = timing !== undefined || primitiveOf(target, cell) !== undefined;
    const isUntimed = Boolean(target.flow.router?.missesBlocks && target.dsp?.is(cell));
    for (const net of outputNets(cell)) {
      const reads = isModelled && !circuit.looped.has(net) ? this.timedInputsOf(net) : new Map<Net, number>();
      const launch = isModelled ? (timing?.toOutputs.get(OWN_CLOCK) ?? 0) : ASSUMED.unknownCell * delay;
      if (!this.mesh.node(net))
        this.mesh.place(net, {
          kind: 'fixed',
          reads: [...reads.keys()],
          delays: [...reads.values()],
          launch,
          isUntimed,
        });
    }
    for (const { name, direction } of cell.definition.ports) {
      const inside = isModelled
        ? (timing?.toRegisters.get(name) ?? (isUntimed ? 0 : -Infinity))
        : ASSUMED.unknownCell * delay;
      const sink = { delay: ASSUMED.route * delay + inside, isPinned: isModelled };
      for (const net of direction === 'output' ? [] : cell.bits(name)) this.addSink(net, sink);
    }
  }

  /** With the delay from each, through the nodes inside the cell. */
  private timedInputsOf(net: Net): Map<Net, number> {
    const { circuit } = this.reading;
    const delays = new Map<Net, number>();
    for (const input of circuit.fanIn(net)) {
      const isInner = !circuit.isDriven(input) && circuit.gate(input);
      for (const [from, before] of isInner ? this.timedInputsOf(input) : [[input, 0]])
        delays.set(from, Math.max(delays.get(from) ?? -Infinity, before + circuit.delay(input, net)));
    }
    return delays;
  }
}
