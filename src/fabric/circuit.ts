import { getOrCreate, maxOf, topologicalOrder } from '../collections.js';
import { ProofError } from '../errors.js';
import { type Cell, directionOf, inputNets, netAt, netsAt, outputNets } from '../netlist/cell.js';
import type { Form } from '../netlist/forms.js';
import { asNet, combine, type Fn, type Net, substitute, wire } from '../netlist/logic/fn.js';
import { NetIndex, type Pin } from '../netlist/net-index.js';
import { netOf } from '../netlist/nets.js';
import { isRegister } from '../netlist/registers.js';
import { type DelayModel, Timer } from '../netlist/timer.js';
import { blockTimingOf, OWN_CLOCK } from './block-timing.js';
import type { DspModel } from './dsp.js';
import type { LutModel } from './lut.js';
import type { BlockTiming, GateModel, PinName, Primitive, Wires } from './primitive.js';

/** The members of a target by which its cells are read and timed. */
export interface CellModels {
  readonly lut: LutModel;
  readonly primitives: Readonly<Record<string, Primitive>>;
  readonly dsp?: DspModel;
  readonly wires: Wires;
}

interface Gate {
  readonly cell: Cell;
  readonly output: Net;
  readonly model: GateModel;
  /** The nets on the model's inputs. */
  readonly pins: readonly Net[];
  readonly fn: Fn;
}

const entryOf = (target: CellModels, cell: Cell): Primitive | undefined =>
  Object.hasOwn(target.primitives, cell.type) ? target.primitives[cell.type] : undefined;

/** Undefined for a cell of which nothing is known, or only its timing. */
export function primitiveOf(target: CellModels, cell: Cell): Primitive | undefined {
  const entry = entryOf(target, cell);
  return entry?.timing && !entry.gates && !entry.form ? undefined : entry;
}

/** Outputs left open get numbers from here up, far above any real net. */
let nextOpenNet = 2 ** 29;

function gatesOf(target: CellModels, cell: Cell): readonly Gate[] {
  let open: Map<string, Net> | undefined;
  const nameOf = ({ port, index = 0 }: PinName): string => `${port} ${index}`;
  return (primitiveOf(target, cell)?.gates?.(cell) ?? []).map((model) => {
    const pins = model.inputs.map((pin) => open?.get(nameOf(pin)) ?? netAt(cell, pin.port, pin.index ?? 0));
    const connected = netAt(cell, model.output.port, model.output.index);
    const output = connected > 1 ? connected : nextOpenNet++;
    if (output !== connected) (open ??= new Map()).set(nameOf(model.output), output);
    return { cell, output, model, pins, fn: combine(pins.map(wire), model.logic) };
  });
}

/** Mapped cells as gates, read through the target's models from their real parameters and connections. */
export class Circuit extends NetIndex {
  readonly forms = new Map<Cell, Form>();
  private readonly gates = new Map<Net, Gate>();
  private readonly registered = new Map<Net, Net>();
  private ordering?: { order: Net[]; looped: Set<Net> };

  /** Registers count as wires: `source` looks through them, and so do the gates. */
  constructor(
    readonly target: CellModels,
    cells: readonly Cell[],
    private readonly gatesByCell = new Map<Cell, readonly Gate[]>(),
  ) {
    super(cells);
    for (const cell of cells) {
      if (isRegister(cell)) cell.bits('Q').forEach((bit, at) => this.registered.set(netOf(bit), netAt(cell, 'D', at)));
    }
    for (const cell of cells) {
      for (const gate of getOrCreate(gatesByCell, cell, () => gatesOf(target, cell))) {
        const direct = !this.registered.size || !gate.pins.some((net) => this.registered.has(net));
        this.gates.set(
          gate.output,
          direct ? gate : { ...gate, fn: substitute(gate.fn, (net) => wire(this.source(net))) },
        );
      }
    }
    // A block's cascade output repeats its result, and bounds are known of the result.
    const origin = (net: Net): Net => {
      const gate = this.gates.get(this.source(net));
      return (gate && primitiveOf(target, gate.cell)?.form && asNet(gate.fn)) ?? this.source(net);
    };
    for (const cell of cells) {
      const form = primitiveOf(target, cell)?.form?.(cell);
      if (!form) continue;
      const summands = form.summands.map(({ weight, words }) => ({
        weight,
        words: words.map(({ bits, signed }) => ({ bits: bits.map(origin), signed })),
      }));
      this.forms.set(cell, { output: form.output, summands });
    }
  }

  /** A circuit of other cells. Those that this one has too must be unchanged, and are not read again. */
  withCells(cells: readonly Cell[]): Circuit {
    const isSame = cells.length === this.cells.length && cells.every((cell, at) => cell === this.cells[at]);
    return isSame ? this : new Circuit(this.target, cells, this.gatesByCell);
  }

  /** The net before any registers. */
  source(net: Net): Net {
    let at = net;
    for (let hops = this.registered.size; hops > 0 && this.registered.has(at); hops--) at = this.registered.get(at)!;
    return at;
  }

  gate(net: Net): Fn | undefined {
    return this.gates.get(net)?.fn;
  }

  drivenNets(): Net[] {
    return this.cells.flatMap(outputNets);
  }

  /** The nets that the cells' logic reads and no cell drives. Clocks, enables and resets are not among them. */
  inputNets(): Net[] {
    const read = this.cells.flatMap((cell) => (isRegister(cell) ? cell.bits('D').map(netOf) : inputNets(cell)));
    return read.filter((net) => net > 1 && !this.isDriven(net));
  }

  timingOf(cell: Cell): BlockTiming | undefined {
    return blockTimingOf(entryOf(this.target, cell), cell);
  }

  /** The nets that a net's value depends on directly. A register's output depends on its input. */
  fanIn(net: Net): Net[] {
    const gate = this.gates.get(net);
    if (gate) return gate.pins.filter((pin) => gate.fn.nets.includes(this.source(pin)));
    if (this.registered.has(net)) return [this.registered.get(net)!].filter((input) => input > 1);
    const cell = this.drivingCell(net);
    if (!cell) return [];
    const through = this.timingOf(cell)?.toOutputs;
    if (through) return [...through.keys()].flatMap((port) => netsAt(cell, port)).filter((input) => input > 1);
    if (!primitiveOf(this.target, cell)?.formDelay) return [];
    // All result bits of a block go through its first one, which keeps the graph small.
    const first = this.forms.get(cell)?.output[0] ?? net;
    return first === net ? inputNets(cell) : [first];
  }

  /** All nets, each after its fan-in. */
  order(): readonly Net[] {
    this.ordering ??= topologicalOrder([...this.drivenNets(), ...this.gates.keys()], (net) => this.fanIn(net));
    return this.ordering.order;
  }

  /** The nets that lie on a loop. */
  get looped(): ReadonlySet<Net> {
    this.order();
    return this.ordering!.looped;
  }

  hasLoop(): boolean {
    return this.looped.size > 0;
  }

  requireWellFormed({ mayLoop = false } = {}): void {
    const unknown = this.cells.find((cell) => !isRegister(cell) && !primitiveOf(this.target, cell));
    if (unknown) throw new ProofError(`there is no model of a ${unknown.type} cell`);
    for (const net of this.multiplyDriven) throw new ProofError(`net ${net} has two drivers`);
    if (!mayLoop && this.hasLoop()) throw new ProofError(`net ${[...this.ordering!.looped][0]} lies on a loop`);
  }

  /** The modelled delay from `input`, one of the net's fan-in, to the net. -Infinity on a false path. */
  delay(input: Net, net: Net): number {
    const routed = (to: Pin): number => {
      const inside = (!this.isDriven(input) && this.gates.has(input)) || directionOf(to.cell, to.port) === 'output';
      return inside ? 0 : this.target.wires.delay(this.driver(input), to, this);
    };
    const gate = this.gates.get(net);
    if (gate) {
      const arcs = gate.model.inputs.filter((_, at) => gate.pins[at] === input);
      return maxOf(arcs, ({ port, index = 0, delay }) => delay + routed({ cell: gate.cell, port, index }), -Infinity);
    }
    const { cell } = this.driver(net)!;
    const pins = this.readers(input).filter((pin) => pin.cell === cell);
    const through = this.timingOf(cell)?.toOutputs;
    const inside = (port: string): number =>
      through ? (through.get(port) ?? 0) : primitiveOf(this.target, cell)!.formDelay!(port);
    return maxOf(pins, (pin) => inside(pin.port) + routed(pin));
  }

  /** Times the cells. A register's output starts at 0, and `outside` tells when the other nets that come in do. */
  timer(outside: (net: Net) => number = () => 0, endOf?: DelayModel['endOf']): Timer {
    const load = (net: Net, timer: Timer): number => {
      const cell = this.drivingCell(net);
      if (!cell && !this.gates.has(net)) return outside(net);
      for (const input of this.registered.has(net) ? [] : this.fanIn(net))
        timer.connect(input, net, this.delay(input, net));
      return (cell && this.timingOf(cell)?.toOutputs.get(OWN_CLOCK)) ?? 0;
    };
    return new Timer({ load, endOf });
  }

  /** The modelled time at which each net settles, outside its slice. */
  arrivals(outside?: (net: Net) => number): (net: Net) => number {
    const { arrival } = this.timer(outside);
    const { exitDelay } = this.target.wires;
    return (net) => arrival(net) + (exitDelay && this.isDriven(net) ? exitDelay(this.driver(net)!, this) : 0);
  }

  /** The modelled delay in ns to the last of the outputs and registers, without what a flip-flop adds. */
  longestPath(outputs: ReadonlySet<Net>): number {
    const arrival = this.arrivals();
    const latest = (nets: Iterable<Net>): number => maxOf(nets, arrival);
    const endOf = (cell: Cell): number => {
      const timing = this.timingOf(cell);
      if (timing) return maxOf(timing.toRegisters, ([port, delay]) => latest(netsAt(cell, port)) + delay);
      return primitiveOf(this.target, cell) ? 0 : latest(inputNets(cell));
    };
    return maxOf(this.cells, endOf, latest(outputs));
  }
}
