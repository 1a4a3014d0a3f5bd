import { getOrCreate, maxOf, topologicalOrder } from '../collections.js';
import { ProofError } from '../errors.js';
import { asNet, combine, type Fn, type Net, substitute, wire } from '../logic/fn.js';
import { directionOf, inputNets } from '../netlist/cells.js';
import { Connectivity, type Pin } from '../netlist/graph.js';
import { isRegister } from '../netlist/registers.js';
import type { Cell } from '../netlist/types.js';
import { netOf, netsAt } from '../netlist/values.js';
import type { Form } from '../semantics/forms.js';
import type { BlockTiming, GateModel, PinName, Primitive } from '../semantics/primitive.js';
import { blockTimingOf, OWN_CLOCK } from './block-timing.js';
import type { PackerModel } from './packer.js';

interface Gate {
  readonly cell: Cell;
  readonly output: Net;
  readonly model: GateModel;
  /** The nets on the model's inputs. */
  readonly pins: readonly Net[];
  readonly fn: Fn;
}

const entryOf = (target: PackerModel, cell: Cell): Primitive | undefined =>
  Object.hasOwn(target.primitives, cell.type) ? target.primitives[cell.type] : undefined;

/** Undefined for a cell of which nothing is known, or only its timing. */
export function primitiveOf(target: PackerModel, cell: Cell): Primitive | undefined {
  const entry = entryOf(target, cell);
  return entry?.timing && !entry.gates && !entry.form ? undefined : entry;
}

/** Outputs left open get numbers from here up, far above any real net. */
let nextOpenNet = 2 ** 29;

function gatesOf(target: PackerModel, cell: Cell): readonly Gate[] {
  let open: Map<string, Net> | undefined;
  const nameOf = ({ port, index = 0 }: PinName): string => `${port} ${index}`;
  return (primitiveOf(target, cell)?.gates?.(cell) ?? []).map((model) => {
    const pins = model.inputs.map(
      (pin) => open?.get(nameOf(pin)) ?? netOf(cell.connections[pin.port]?.[pin.index ?? 0]),
    );
    const connected = cell.connections[model.output.port]?.[model.output.index ?? 0];
    const output = typeof connected === 'number' ? connected : nextOpenNet++;
    if (output !== connected) (open ??= new Map()).set(nameOf(model.output), output);
    return { cell, output, model, pins, fn: combine(pins.map(wire), model.logic) };
  });
}

/** Mapped cells as gates, read through the target's models from their real parameters and connections. */
export class Circuit extends Connectivity {
  readonly forms = new Map<Cell, Form>();
  private readonly gates = new Map<Net, Gate>();
  private readonly registered = new Map<Net, Net>();
  private ordering?: { order: Net[]; looped: Set<Net> };

  /** Registers count as wires: `source` looks through them, and so do the gates. */
  constructor(
    readonly target: PackerModel,
    cells: readonly Cell[],
    private readonly gatesByCell = new Map<Cell, readonly Gate[]>(),
  ) {
    super(cells);
    for (const cell of cells) {
      if (isRegister(cell))
        cell.connections.Q.forEach((bit, at) => this.registered.set(netOf(bit), netOf(cell.connections.D[at])));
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

  drivenNets(): Iterable<Net> {
    return this.drivers.keys();
  }

  /** The nets that the cells' logic reads and no cell drives. Clocks, enables and resets are not among them. */
  inputNets(): Net[] {
    const read = this.cells.flatMap((cell) => (isRegister(cell) ? cell.connections.D.map(netOf) : inputNets(cell)));
    return read.filter((net) => net > 1 && !this.drivers.has(net));
  }

  private timingOf(cell: Cell): BlockTiming | undefined {
    return blockTimingOf(entryOf(this.target, cell), cell);
  }

  /** The nets that a net's value depends on directly. A register's output depends on its input. */
  fanIn(net: Net): Net[] {
    const gate = this.gates.get(net);
    if (gate) return gate.pins.filter((pin) => gate.fn.nets.includes(this.source(pin)));
    if (this.registered.has(net)) return [this.registered.get(net)!].filter((input) => input > 1);
    const cell = this.drivers.get(net)?.cell;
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
    this.ordering ??= topologicalOrder([...this.drivers.keys(), ...this.gates.keys()], (net) => this.fanIn(net));
    return this.ordering.order;
  }

  hasLoop(): boolean {
    this.order();
    return this.ordering!.looped.size > 0;
  }

  requireWellFormed({ mayLoop = false } = {}): void {
    const unknown = this.cells.find((cell) => !isRegister(cell) && !primitiveOf(this.target, cell));
    if (unknown) throw new ProofError(`there is no model of a ${unknown.type} cell`);
    for (const net of this.contested) throw new ProofError(`net ${net} has two drivers`);
    if (!mayLoop && this.hasLoop()) throw new ProofError(`net ${[...this.ordering!.looped][0]} lies on a loop`);
  }

  /** The modelled delay from `input`, one of the net's fan-in, to the net. -Infinity on a false path. */
  delay(input: Net, net: Net): number {
    const routed = (to: Pin): number => {
      const inside = (!this.drivers.has(input) && this.gates.has(input)) || directionOf(to.cell, to.port) === 'output';
      return inside ? 0 : this.target.wireDelay(this.drivers.get(input), to, this);
    };
    const gate = this.gates.get(net);
    if (gate) {
      const arcs = gate.model.inputs.filter((_, at) => gate.pins[at] === input);
      return maxOf(arcs, ({ port, index = 0, delay }) => delay + routed({ cell: gate.cell, port, index }), -Infinity);
    }
    const { cell } = this.drivers.get(net)!;
    const pins = this.readers(input).filter((pin) => pin.cell === cell);
    const through = this.timingOf(cell)?.toOutputs;
    const inside = (port: string): number =>
      through ? (through.get(port) ?? 0) : primitiveOf(this.target, cell)!.formDelay!(port);
    return maxOf(pins, (pin) => inside(pin.port) + routed(pin));
  }

  /** The modelled time at which each net settles, outside its slice. A register's output starts at 0. */
  arrivals(outside: (net: Net) => number = () => 0): Map<Net, number> {
    const times = new Map<Net, number>();
    for (const net of this.order()) {
      const inputs = this.registered.has(net) ? [] : this.fanIn(net);
      const cell = this.drivers.get(net)?.cell;
      const launch = cell && this.timingOf(cell)?.toOutputs.get(OWN_CLOCK);
      const start = cell || this.gates.has(net) ? (launch ?? 0) : outside(net);
      times.set(
        net,
        maxOf(inputs, (input) => getOrCreate(times, input, () => 0) + this.delay(input, net), start),
      );
    }
    const { target } = this;
    if (target.exitDelay)
      for (const [net, from] of this.drivers) times.set(net, times.get(net)! + target.exitDelay(from, this));
    return times;
  }

  /** The modelled delay in ns to the last of the outputs and registers, without what a flip-flop adds. */
  longestPath(outputs: ReadonlySet<Net>): number {
    const times = this.arrivals();
    const latest = (nets: Iterable<Net>): number => maxOf(nets, (net) => times.get(net) ?? 0);
    const endOf = (cell: Cell): number => {
      const timing = this.timingOf(cell);
      if (timing) return maxOf(timing.toRegisters, ([port, delay]) => latest(netsAt(cell, port)) + delay);
      return primitiveOf(this.target, cell) ? 0 : latest(inputNets(cell));
    };
    return maxOf(this.cells, endOf, latest(outputs));
  }
}
