/** A flat module, ready to simulate. Its ports and the pins of its black boxes are the inputs and outputs. */
import { getOrCreate } from '../../collections.js';
import { type DeviceModels, Instance, type Nets, signalOfDigit } from '../../fabric/device/device.js';
import { FLOATING, Logic, type Signal, UNKNOWN, type Word } from '../../fabric/device/logic.js';
import { type Cell, directionOf, isBuiltIn, outputNets } from '../../netlist/cell.js';
import type { Direction } from '../../netlist/definition.js';
import type { Net } from '../../netlist/logic/fn.js';
import type { Module } from '../../netlist/module.js';
import { digitOf, X, Z } from '../../netlist/nets.js';
import { digitsOf } from '../../netlist/values.js';
import { FLIP_FLOPS } from './flip-flops.js';
import { buildMemories, isMemoryCell } from './memories.js';
import { OPERATORS } from './operators.js';
import { Program } from './program.js';

export interface SubjectOptions {
  readonly devices: DeviceModels;
  /** Whether a cell that has no model is cut out: its outputs are then given, and its inputs observed. */
  isCut?(cell: Cell): boolean;
  /** The cells that are cut out even if they have a model, since their namesakes in the other module have none. */
  readonly cutAnyway?: ReadonlySet<string>;
  readonly ignoresClashes?: boolean;
}

export interface Input {
  readonly signals: Word;
  /** Whether the design drives it too, so that it must float at times. */
  readonly isShared: boolean;
}

class ModuleNets implements Nets {
  private readonly nets = new Map<number, Signal>();
  private readonly senses = new Map<Net, Signal>();
  private readonly initials = new Map<Net, Signal>();

  constructor(
    private readonly logic: Logic,
    { netnames = {} }: Module,
    private readonly anyValue: Signal,
  ) {
    for (const { bits, attributes } of Object.values(netnames))
      for (const [at, digit] of digitsOf(attributes?.init).entries())
        if (digit !== 'x') this.initials.set(bits[at], signalOfDigit(digit));
  }

  raw(bit: Net): Signal {
    if (bit > 1) return getOrCreate(this.nets, bit, () => this.logic.net());
    return bit === Z ? FLOATING : bit === X ? this.anyValue : signalOfDigit(digitOf(bit));
  }

  sensed(bit: Net): Signal {
    return getOrCreate(this.senses, bit, () => this.logic.sensed(this.raw(bit)));
  }

  drive(bit: Net, driver: Signal): void {
    if (bit > 1) this.logic.drive(this.raw(bit), driver);
  }

  initialOf(bit: Net): Signal {
    return this.initials.get(bit) ?? UNKNOWN;
  }
}

export class Subject {
  readonly program: Program;
  /** By a name for messages. */
  readonly inputs = new Map<string, Input>();
  readonly outputs = new Map<string, Word>();
  /** The source behind each x in the netlist and each net without a driver. */
  readonly anyValue: Signal;
  /** The cells whose outputs are x for want of a model. */
  readonly unmodelled: Cell[] = [];
  readonly cut = new Set<string>();
  private readonly logic = new Logic();
  private readonly nets: ModuleNets;

  constructor(module: Module, { devices, isCut, cutAnyway, ignoresClashes = false }: SubjectOptions) {
    const { logic } = this;
    const anyValue = logic.source();
    this.nets = new ModuleNets(logic, module, anyValue);
    for (const [name, { direction, bits }] of Object.entries(module.ports ?? {})) this.expose(name, direction, bits);
    const models = new Map(Object.entries({ ...OPERATORS, ...FLIP_FLOPS, ...devices }));
    const memories: Instance[] = [];
    for (const cell of module.cells) {
      const instance = new Instance(cell, this.nets);
      if (isMemoryCell(cell.type)) memories.push(instance);
      else if (cutAnyway?.has(cell.name)) this.cutOut(cell);
      else if (models.has(cell.type) && models.get(cell.type)!(instance, logic) !== false) continue;
      else if (!isBuiltIn(cell) && isCut?.(cell)) this.cutOut(cell);
      else this.leaveUnknown(cell);
    }
    buildMemories(logic, module, memories, ignoresClashes);
    this.program = new Program(logic, anyValue);
    [this.anyValue] = this.program.placed([anyValue]);
    for (const [name, input] of this.inputs)
      this.inputs.set(name, { ...input, signals: this.program.placed(input.signals) });
    for (const [name, word] of this.outputs) this.outputs.set(name, this.program.placed(word));
  }

  /** `direction` is as the module sees it. */
  private expose(name: string, direction: Direction, bits: readonly Net[]): void {
    if (direction !== 'input')
      this.outputs.set(
        name,
        bits.map((bit) => this.nets.raw(bit)),
      );
    if (direction === 'output') return;
    const isShared = direction === 'inout';
    const signals = bits.map(() => this.logic.source(isShared));
    bits.forEach((bit, at) => this.nets.drive(bit, signals[at]));
    this.inputs.set(name, { signals, isShared });
  }

  private cutOut(cell: Cell): void {
    const { name } = cell;
    this.cut.add(name);
    const turned = { input: 'output', output: 'input', inout: 'inout' } as const;
    for (const [port, bits] of Object.entries(cell.connections))
      this.expose(`${name}/${port}`, turned[directionOf(cell, port)], bits);
  }

  private leaveUnknown(cell: Cell): void {
    const driven = Object.entries(cell.connections).filter(([port]) => directionOf(cell, port) !== 'input');
    if (isBuiltIn(cell) && !outputNets(cell).length) return;
    this.unmodelled.push(cell);
    for (const [, bits] of driven) for (const bit of bits) this.nets.drive(bit, UNKNOWN);
  }
}
