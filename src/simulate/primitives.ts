/** A fabric's primitives, from the techlib's models of them. A DSP block that has a model of the device is read by that alone. */
import { getOrCreate } from '../collections.js';
import { NetSource, signalsOf } from '../netlist/cells.js';
import type { Bit, Cell, Module } from '../netlist/types.js';
import type { GateModel, PinName, Primitive } from '../semantics/primitive.js';
import type { DeviceModel, DeviceModels } from '../signoff/device.js';
import { flip, HIGH, type Literal, LOW, type Network } from './network.js';
import { isFlipFlop } from './registers.js';
import { type Bits, extended, plus, times } from './words.js';

/** Some outputs of a cell as a function of some nets. */
export interface Step {
  readonly inputs: readonly Bit[];
  readonly outputs: readonly Bit[];
  build(logic: Network, inputs: Bits): Bits;
}

/** A truth table as selects on its inputs, with equal and complementary parts built once. */
function selectsFor({ inputs, logic: rule }: GateModel): Step['build'] {
  const selects: [pin: number, ifHigh: Literal, ifLow: Literal][] = [];
  const known = new Map<string, Literal>();
  const visit = (table: string, pins: number): Literal => {
    if (!table.includes('1')) return LOW;
    if (table[0] === '1')
      return flip(
        visit(
          table.replace(/./g, (digit) => (digit === '1' ? '0' : '1')),
          pins,
        ),
      );
    return getOrCreate(known, table, () => {
      const [ifLow, ifHigh] = [table.slice(0, table.length / 2), table.slice(table.length / 2)].map((half) =>
        visit(half, pins - 1),
      );
      return ifLow === ifHigh ? ifLow : 2 * selects.push([pins - 1, ifHigh, ifLow]);
    });
  };
  const root = visit(Array.from({ length: 2 ** inputs.length }, (_, row) => rule(row) & 1).join(''), inputs.length);
  return (logic, pins) => {
    const made = [LOW];
    for (const [pin, high, low] of selects)
      made.push(logic.select(pins[pin], made[high >> 1] ^ (high & 1), made[low >> 1] ^ (low & 1)));
    return [made[root >> 1] ^ (root & 1)];
  };
}

function blockStep(primitive: Primitive, cell: Cell): Step | undefined {
  const form = primitive.form!(cell);
  if (!form) return undefined;
  const width = form.output.length;
  const constant = (value: bigint): Bits => form.output.map((_, place) => ((value >> BigInt(place)) & 1n ? HIGH : LOW));
  return {
    inputs: form.summands.flatMap(({ words }) =>
      words.flatMap(({ bits }) => bits.map((net) => (net > 1 ? net : String(net)))),
    ),
    outputs: form.output,
    build(logic, inputs) {
      const left = [...inputs];
      const terms = form.summands.map(({ weight, words }) =>
        words.reduce(
          (product, { bits, signed }) => times(logic, product, extended(left.splice(0, bits.length), width, signed)),
          constant(weight),
        ),
      );
      return terms.reduce((a, b) => plus(logic, a, b));
    },
  };
}

export class Primitives {
  private readonly gates = new Map<string, { model: GateModel; build: Step['build'] }[]>();

  constructor(
    private readonly models: Readonly<Record<string, Primitive>>,
    private readonly devices: DeviceModels = {},
  ) {}

  deviceModelOf(cell: Cell): DeviceModel | undefined {
    return this.modelOf(cell)?.form && Object.hasOwn(this.devices, cell.type) ? this.devices[cell.type] : undefined;
  }

  private modelOf({ type }: Cell): Primitive | undefined {
    return Object.hasOwn(this.models, type) ? this.models[type] : undefined;
  }

  /** Whether the cell is a DSP block that is one sum. */
  isBlock(cell: Cell): boolean {
    return this.modelOf(cell)?.form?.(cell) !== undefined;
  }

  /** The module with Yosys's own cells in place of the DSP blocks that are more than one sum, but for those named. */
  unfolded(module: Module, except: ReadonlyMap<string, unknown>): Module {
    const blocks = Object.entries(module.cells ?? {}).filter(
      ([name, cell]) =>
        this.modelOf(cell)?.unfold && !except.has(name) && !this.isBlock(cell) && !this.deviceModelOf(cell),
    );
    if (!blocks.length) return module;
    const nets = NetSource.after(signalsOf(module));
    const [cells, netnames] = [{ ...module.cells }, { ...module.netnames }];
    for (const [name, block] of blocks) {
      this.modelOf(block)!.unfold!(block, nets)?.forEach((part, at) => {
        delete cells[name];
        cells[`${name} ${at}`] = part;
        const bits = isFlipFlop(part) ? part.connections.Q : [];
        netnames[`${name} ${at}`] = { hide_name: 1, bits, attributes: { init: '0'.repeat(bits.length) } };
      });
    }
    return { ...module, cells, netnames };
  }

  /** Undefined for a cell without a model. `fresh` numbers a node inside the cell, or an output that is left open. */
  stepsOf(cell: Cell, fresh: () => number): Step[] | undefined {
    const primitive = this.modelOf(cell);
    const block = primitive?.form && blockStep(primitive, cell);
    if (!primitive || (primitive.form && !block)) return undefined;
    let key = cell.type;
    for (const name in cell.parameters) key += ` ${name}=${cell.parameters[name]}`;
    for (const port in cell.connections) key += ` ${port}${cell.connections[port].length}`;
    const gates = getOrCreate(this.gates, key, () =>
      (primitive.gates?.(cell) ?? []).map((model) => ({ model, build: selectsFor(model) })),
    );
    let inner: Map<string, number> | undefined;
    const nameOf = ({ port, index = 0 }: PinName): string => `${port} ${index}`;
    const steps = gates.map(({ model, build }): Step => {
      const inputs = model.inputs.map(
        (pin) => inner?.get(nameOf(pin)) ?? cell.connections[pin.port]?.[pin.index ?? 0] ?? '0',
      );
      let output = cell.connections[model.output.port]?.[model.output.index ?? 0];
      if (typeof output !== 'number') (inner ??= new Map()).set(nameOf(model.output), (output = fresh()));
      return { inputs, outputs: [output], build };
    });
    return block ? [block, ...steps] : steps;
  }
}
