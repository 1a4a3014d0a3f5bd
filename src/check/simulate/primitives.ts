/** A fabric's primitives, from the techlib's models of them. A DSP block that has a model of the device is read by that alone. */
import { getOrCreate } from '../../collections.js';
import type { DeviceModel, DeviceModels } from '../../fabric/device/device.js';
import type { GateModel, PinName, Primitive } from '../../fabric/primitive.js';
import type { Cell } from '../../netlist/cell.js';
import type { Definition } from '../../netlist/definition.js';
import type { Net } from '../../netlist/logic/fn.js';
import { type Module, signalsOf } from '../../netlist/module.js';
import { NetSource } from '../../netlist/nets.js';
import { flip, HIGH, type Literal, LOW, type Network } from './network.js';
import { isFlipFlop } from './registers.js';
import { type Bits, extended, plus, times } from './words.js';

/** Some outputs of a cell as a function of some nets. */
export interface Step {
  readonly inputs: readonly Net[];
  readonly outputs: readonly Net[];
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
    inputs: form.summands.flatMap(({ words }) => words.flatMap(({ bits }) => bits)),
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

/** A gate with its pins as places among a cell's nets. A pin that the cell lacks is given by its name. */
interface CompiledGate {
  readonly inputs: readonly (number | string)[];
  readonly output: number | string;
  readonly build: Step['build'];
}

function compiled({ portsByName }: Definition, model: GateModel): CompiledGate {
  const placeOf = ({ port, index = 0 }: PinName): number | string => {
    const found = portsByName.get(port);
    return found && index < found.width ? found.from + index : `${port} ${index}`;
  };
  return { inputs: model.inputs.map(placeOf), output: placeOf(model.output), build: selectsFor(model) };
}

export class Primitives {
  private readonly gates = new Map<Definition, CompiledGate[]>();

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
    const isFolded = (cell: Cell): boolean =>
      this.modelOf(cell)?.unfold !== undefined &&
      !except.has(cell.name) &&
      !this.isBlock(cell) &&
      !this.deviceModelOf(cell);
    if (!module.cells.some(isFolded)) return module;
    const [nets, netnames] = [NetSource.after(signalsOf(module)), { ...module.netnames }];
    const partsOf = (block: Cell): Cell[] | undefined =>
      this.modelOf(block)!.unfold!(block, nets)?.map((part, at) => {
        const [name, bits] = [`${block.name} ${at}`, isFlipFlop(part) ? part.bits('Q') : []];
        netnames[name] = { hide_name: 1, bits, attributes: { init: '0'.repeat(bits.length) } };
        return part.with({ name });
      });
    return { ...module, cells: module.cells.flatMap((cell) => (isFolded(cell) && partsOf(cell)) || cell), netnames };
  }

  /** Undefined for a cell without a model. `fresh` numbers a node inside the cell, or an output that is left open. */
  stepsOf(cell: Cell, fresh: () => number): Step[] | undefined {
    const primitive = this.modelOf(cell);
    const block = primitive?.form && blockStep(primitive, cell);
    if (!primitive || (primitive.form && !block)) return undefined;
    const { definition, nets } = cell;
    const gates = getOrCreate(this.gates, definition, () =>
      (primitive.gates?.(cell) ?? []).map((model) => compiled(definition, model)),
    );
    let inner: Map<number | string, Net> | undefined;
    const netOn = (pin: number | string): Net => inner?.get(pin) ?? (typeof pin === 'number' ? nets[pin] : 0);
    const steps = gates.map((gate): Step => {
      const inputs = gate.inputs.map(netOn);
      if (netOn(gate.output) <= 1) (inner ??= new Map()).set(gate.output, fresh());
      return { inputs, outputs: [netOn(gate.output)], build: gate.build };
    });
    return block ? [block, ...steps] : steps;
  }
}
