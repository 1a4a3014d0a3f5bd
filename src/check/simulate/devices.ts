/**
 * A DSP block by the final check's model of the device. That model knows nothing of how the mapping sets a block up, nor
 * of how the proof reads it back.
 */
import { getOrCreate } from '../../collections.js';
import { type DeviceModel, Instance, signalOfDigit } from '../../fabric/device/device.js';
import { FLOATING, Logic, ONE, type Signal, UNKNOWN, type Word, ZERO } from '../../fabric/device/logic.js';
import type { Cell } from '../../netlist/cell.js';
import type { Net } from '../../netlist/logic/fn.js';
import { digitOf } from '../../netlist/nets.js';
import { HIGH, type Literal, LOW, type Network } from './network.js';
import type { Step } from './primitives.js';

/** The module that the block stands in. */
export interface Surroundings {
  readonly logic: Network;
  literal(bit: Net): Literal;
  /** A value that nothing may depend on. */
  unknown(): Literal;
  /** A bit of state. `next` is asked for later. */
  state(initial: Literal, next: () => Literal): Literal;
}

export class Device {
  private readonly model = new Logic();
  private readonly pins = new Map<Net, Signal>();
  private readonly drivers = new Map<Net, Signal>();
  /** By the model's nodes. */
  private readonly nets = new Map<number, Net>();
  private readonly literals = new Map<number, Literal>();
  private readonly supports = new Map<number, bigint>();

  private constructor(private readonly around: Surroundings) {}

  /** Undefined for settings that the model does not cover. */
  static of(cell: Cell, build: DeviceModel, around: Surroundings): Device | undefined {
    const device = new Device(around);
    const sensed = (bit: Net): Signal => device.signalOf(bit);
    const drive = (bit: Net, driver: Signal): void => void device.drivers.set(bit, driver);
    const instance = new Instance(cell, { raw: sensed, sensed, drive, initialOf: () => UNKNOWN });
    return build(instance, device.model) === false ? undefined : device;
  }

  private signalOf(bit: Net): Signal {
    if (bit <= 1) return signalOfDigit(digitOf(bit));
    return getOrCreate(this.pins, bit, () => {
      const source = this.model.source();
      this.supports.set(source >> 1, 1n << BigInt(this.nets.size));
      this.nets.set(source >> 1, bit);
      return source;
    });
  }

  /** The input nets that reach a signal within a cycle, one bit for each. */
  private supportOf(signal: Signal): bigint {
    const node = this.model.nodes[signal >> 1];
    const inputs: Word = node.kind === 'source' ? [] : node.inputs;
    return getOrCreate(this.supports, signal >> 1, () =>
      inputs.reduce((all, input) => all | this.supportOf(input), 0n),
    );
  }

  private sourceLiteral(index: number): Literal {
    const { around } = this;
    const storage = this.model.storage.find(({ state }) => state >> 1 === index);
    if (!storage) return around.literal(this.nets.get(index)!);
    const { initial, clock, next, held } = storage;
    return around.state(initial === ONE ? HIGH : LOW, () => this.selected(clock, next, held));
  }

  private selected(...operands: Signal[]): Literal {
    const [select, ifHigh, ifLow] = operands.map((operand) => this.literalOf(operand));
    return this.around.logic.select(select, ifHigh, ifLow);
  }

  private literalOf(signal: Signal): Literal {
    if (signal <= ONE) return signal === ZERO ? LOW : HIGH;
    if (signal >> 1 <= FLOATING >> 1) return this.around.unknown();
    const node = this.model.nodes[signal >> 1];
    const literal = getOrCreate(this.literals, signal >> 1, () => {
      if (node.kind === 'source') return this.sourceLiteral(signal >> 1);
      const [first = UNKNOWN, whenZero, whenOne] = node.inputs;
      return node.kind === 'mux' ? this.selected(first, whenOne, whenZero) : this.literalOf(first);
    });
    return literal ^ (signal & 1);
  }

  stepFor(net: number): Step {
    const signal = this.drivers.get(net) ?? UNKNOWN;
    const support = this.supportOf(signal);
    const inputs = [...this.nets.values()].filter((_, at) => (support >> BigInt(at)) & 1n);
    return { inputs, outputs: [net], build: () => [this.literalOf(signal)] };
  }
}
