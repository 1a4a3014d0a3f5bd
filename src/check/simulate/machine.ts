/** One module as logic and state. Only what is asked for gets built. */
import { getOrCreate } from '../../collections.js';
import type { DeviceModel } from '../../fabric/device/device.js';
import type { Cell } from '../../netlist/cell.js';
import { perDefinition } from '../../netlist/definition.js';
import type { Net } from '../../netlist/logic/fn.js';
import { withRoom, X } from '../../netlist/nets.js';
import { hasMeaning, outputsOf } from './cells.js';
import { Device, type Surroundings } from './devices.js';
import { HIGH, type Literal, LOW, Network } from './network.js';
import { type Driver, isPlainRead, type Pins } from './pins.js';
import type { Primitives, Step } from './primitives.js';
import { FlipFlop, isFlipFlop, type PowerUp, type State } from './registers.js';
import { anyOf, type Bits, choose } from './words.js';

/** The module cannot be simulated as it is. */
export class Unsimulated extends Error {}
export class LoopFound extends Unsimulated {}

/** What the machines of one simulation share: the logic, the words that are set from outside, and the state. */
export class Bench {
  readonly logic = new Network();
  readonly sources = new Map<string, Bits>();
  readonly states: State[] = [];

  source(key: string, width: number): Bits {
    return getOrCreate(this.sources, key, () => Array.from({ length: width }, () => this.logic.source()));
  }

  state(initial: Literal | undefined): State {
    const held = this.logic.source();
    return this.states[this.states.push({ held, next: held, initial }) - 1];
  }

  /** Takes all state into the next cycle. */
  tick(): void {
    const next = this.states.map((state) => this.logic.get(state.next));
    this.states.forEach(({ held }, at) => this.logic.set(held, next[at]));
  }
}

const sourceKey = ({ cell, port }: Driver): string => JSON.stringify([cell?.name, port]);

const constantOf = (digit: string): Literal => (digit === '1' ? HIGH : LOW);

const outputPortsOf = perDefinition(({ ports }) => ports.filter(({ direction }) => direction === 'output'));

const UNBUILT = -1;
const IN_PROGRESS = -2;

export class Machine {
  /** The cells that were built, each after those that it reads within a cycle. */
  readonly built: Cell[] = [];
  /** For each net that is set from outside, its source. */
  readonly sources = new Map<number, Literal>();
  /** The nets that were needed and have no driver. Another module may drive them, so they too are set from outside. */
  readonly undriven: number[] = [];
  /** For each register bit that is taken through clock cycles: its output and its input. */
  readonly clocked: [Net, Net][] = [];
  /** For each net; below 0 for one that was not needed. */
  literals: Int32Array;
  /** The steps of the nets that are still to be built. */
  private readonly steps: (Step | undefined)[];
  /** Nodes inside cells are numbered after the module's nets. */
  private nextNode: number;
  /** Where a net's value may come from a register that has not been loaded yet, or from an x. */
  private readonly doubts = new Map<Net, Literal>();
  /** What an x reads as in Yosys's own cells. */
  private undefinedAs = LOW;
  private powerUp?: PowerUp;
  private readonly devices = new Map<Cell, Device | undefined>();
  private readonly unfinished: (() => void)[] = [];

  /** `isCut` tells the cells whose outputs are set from outside, like the module's inputs. Undriven nets
   * with one key get one value. */
  constructor(
    private readonly bench: Bench,
    private readonly pins: Pins,
    private readonly primitives: Primitives,
    private readonly isCut: (cell: Cell) => boolean,
    private readonly undrivenKey: (net: number) => string = String,
  ) {
    this.nextNode = pins.netLimit;
    this.steps = new Array<Step | undefined>(this.nextNode);
    this.literals = new Int32Array(this.nextNode).fill(UNBUILT);
  }

  get netCount(): number {
    return this.pins.netLimit;
  }

  /** An x reads as `value`, and casts doubt on all that it reaches while `when` is high. */
  doubtUndefinedBits(when: Literal, value: Literal): void {
    if (when !== LOW) this.doubts.set(X, when);
    this.undefinedAs = value;
  }

  /** Without this, a register that has no initial value is in doubt until it is loaded. */
  powerUpAs(rule: PowerUp | undefined): void {
    this.powerUp = rule;
  }

  doubt(bit: Net): Literal {
    return this.doubts.get(bit) ?? LOW;
  }

  private doubtOfAny(bits: readonly Net[]): Literal {
    const { doubts } = this;
    if (!doubts.size || !bits.some((bit) => doubts.has(bit))) return LOW;
    return anyOf(this.bench.logic, [...new Set(bits.map((bit) => this.doubt(bit)))]);
  }

  private known(bit: Net): Literal {
    return bit > 1 ? this.literals[bit] : bit === 1 ? HIGH : LOW;
  }

  private operand(bit: Net): Literal {
    return bit === X ? this.undefinedAs : this.known(bit);
  }

  private wordStep(cell: Cell): Step {
    const { inputPins, outputPins } = cell.definition;

    return {
      inputs: inputPins.map((pin) => cell.nets[pin]),
      outputs: outputPins.map((pin) => cell.nets[pin]),
      build: (logic) => {
        this.built.push(cell);
        const made = outputsOf(logic, cell, (port) => cell.bits(port).map((bit) => this.operand(bit)));
        if (this.doubts.size && cell.is('mux', 'pmux')) this.selectDoubts(cell);
        const outputs = outputPortsOf(cell.definition);
        return outputs.length === 1 ? made[outputs[0].name] : outputs.flatMap(({ name }) => made[name]);
      },
    };
  }

  /** A select passes on the doubt of the arm that it takes, and of no other. */
  private selectDoubts(cell: Cell): void {
    const { logic } = this.bench;
    const { S, Y } = cell.connections;
    const unsure = this.doubtOfAny(S);
    const arms = outputsOf(logic, cell, (port) =>
      cell.bits(port).map((bit) => (port === 'S' ? this.operand(bit) : this.doubt(bit))),
    );
    Y.forEach((net, place) => this.doubts.set(net, logic.or(unsure, arms.Y[place])));
  }

  private tableStep({ connections: { ADDR, DATA } }: Cell, table: readonly (readonly Net[] | undefined)[]): Step {
    const { logic } = this.bench;
    const wordAt = (address: Bits, start: number, read: (digit: Net) => Literal): Bits => {
      if (!address.length || start >= table.length) return DATA.map((_, place) => read(table[start]?.[place] ?? X));
      const [ifHigh, ifLow] = [start + 2 ** (address.length - 1), start].map((from) =>
        wordAt(address.slice(0, -1), from, read),
      );
      return choose(logic, address[address.length - 1], ifHigh, ifLow);
    };
    const build: Step['build'] = (_, address) => {
      const unsure = this.doubtOfAny(ADDR);
      const holes = this.doubts.has(X) ? wordAt(address, 0, (digit) => this.doubt(digit)) : [];
      holes.forEach((hole, place) => this.doubts.set(DATA[place], logic.or(unsure, hole)));
      return wordAt(address, 0, (digit) => this.operand(digit));
    };
    return { inputs: ADDR, outputs: DATA, build };
  }

  /** A memory's contents are set from outside: a word for each constant address, and a hash of any other. */
  private memoryStep({ parameters, connections: { ADDR, DATA } }: Cell): Step {
    const word = (key: string): Bits => this.bench.source(`${parameters!.MEMID} ${key}`, DATA.length);
    return {
      inputs: ADDR,
      outputs: DATA,
      build: (logic, address) =>
        address.every((bit) => bit <= HIGH)
          ? word(address.join('').replace(/0*$/, ''))
          : address.reduce(
              (data, bit, place) => data.map((own, at) => logic.xor(logic.and(bit, word(`by ${place}`)[at]), own)),
              word('any'),
            ),
    };
  }

  private registerStep(cell: Cell, index: number): Step {
    const { bench } = this;
    const { D, Q, ARST = [] } = cell.connections;
    const register = new FlipFlop(bench.logic, cell);
    const [start, reset] = [
      register.startDigit(this.pins.startOf(Q[index]), index, this.powerUp),
      register.resetDigit(index),
    ];
    const pin = (port: string): Literal => this.literal(cell.bit(port)!);
    const [value, doubt] = [
      bench.state(start === 'x' ? undefined : constantOf(start)),
      bench.state(start === 'x' ? HIGH : LOW),
    ];
    const resetDoubt = reset === 'x' ? HIGH : LOW;
    this.clocked.push([Q[index], D[index]]);
    this.unfinished.push(() => {
      value.next = register.next(pin, value.held, this.literal(D[index]), constantOf(reset));
      doubt.next = register.next(pin, doubt.held, this.doubt(D[index]), resetDoubt);
    });
    return {
      inputs: ARST,
      outputs: [Q[index]],
      build: () => {
        this.doubts.set(Q[index], register.output(pin, doubt.held, resetDoubt));
        return [register.output(pin, value.held, constantOf(reset))];
      },
    };
  }

  private deviceSteps(cell: Cell, model: DeviceModel, net: number): Step[] | undefined {
    const { bench } = this;
    const around: Surroundings = {
      logic: bench.logic,
      literal: (bit) => this.literal(bit),
      unknown: () => bench.source('unknown', 1)[0],
      state: (initial, next) => {
        const state = bench.state(initial);
        this.unfinished.push(() => (state.next = next()));
        return state.held;
      },
    };
    const device = getOrCreate(this.devices, cell, () => Device.of(cell, model, around));
    return device && [device.stepFor(net)];
  }

  private stepsFor(net: number): Step[] {
    const driver = this.pins.driver(net);
    const place = driver?.index ?? 0;
    if (!driver) this.undriven.push(net);
    if (!driver?.cell || this.isCut(driver.cell)) {
      const width = driver ? (driver.cell?.width(driver.port) ?? this.pins.module.ports![driver.port].bits.length) : 1;
      const key = driver ? sourceKey(driver) : this.undrivenKey(net);
      const literal = this.bench.source(key, width)[place];
      this.sources.set(net, literal);
      return [{ inputs: [], outputs: [net], build: () => [literal] }];
    }
    const { cell } = driver;
    if (hasMeaning(cell)) return [this.wordStep(cell)];
    if (isFlipFlop(cell)) return [this.registerStep(cell, place)];
    const table = this.pins.tableOf(cell);
    if (table) return [this.tableStep(cell, table)];
    if (isPlainRead(cell)) return [this.memoryStep(cell)];
    const model = this.primitives.deviceModelOf(cell);
    const steps = model ? this.deviceSteps(cell, model, net) : this.primitives.stepsOf(cell, () => this.newNode());
    if (steps?.some(({ outputs }) => outputs.includes(net))) return steps;
    throw new Unsimulated(`there is no model of the ${cell.type} cell ${cell.name}`);
  }

  private newNode(): Net {
    const { length } = this.literals;
    if (this.nextNode >= length) (this.literals = withRoom(this.literals, this.nextNode)).fill(UNBUILT, length);
    return this.nextNode++;
  }

  private stepOf(net: Net): Step {
    const { steps, pins } = this;
    if (steps[net]) return steps[net];
    const cell = pins.cellOf(net);
    for (const step of this.stepsFor(net))
      for (const bit of step.outputs)
        if (bit > 1 && (bit >= pins.netLimit || pins.cellOf(bit) === cell)) steps[bit] = step;
    return steps[net]!;
  }

  private build(step: Step): void {
    const { inputs, outputs } = step;
    const doubt = this.doubtOfAny(inputs);
    const made = step.build(
      this.bench.logic,
      inputs.map((bit) => this.known(bit)),
    );
    for (let at = 0; at < made.length; at++) {
      const net = outputs[at];
      if (net <= 1 || this.steps[net] !== step) continue;
      this.steps[net] = undefined;
      this.literals[net] = made[at];
      if (doubt !== LOW && !this.doubts.has(net)) this.doubts.set(net, doubt);
    }
  }

  /** Builds the net's logic, without recursion: a design may be a million cells deep. */
  literal(bit: Net): Literal {
    if (bit >= this.pins.netLimit) return LOW;
    if (this.known(bit) >= 0) return this.known(bit);
    for (const pending = [bit]; this.known(bit) < 0;) {
      const net = pending[pending.length - 1];
      if (this.literals[net] >= 0) pending.pop();
      else if (this.literals[net] === IN_PROGRESS) this.build(this.stepOf(net));
      else {
        const step = this.stepOf(net);
        for (const output of step.outputs)
          if (output > 1 && this.steps[output] === step) this.literals[output] = IN_PROGRESS;
        for (const input of step.inputs) {
          if (this.known(input) === IN_PROGRESS)
            throw new LoopFound(`${this.pins.label(input) ?? 'a net'} lies on a loop`);
          if (this.known(input) === UNBUILT) pending.push(input);
        }
      }
    }
    return this.known(bit);
  }

  /** Builds what the registers load, and gives how many of them stand in a row. */
  finish(): number {
    let depth = 0;
    for (; this.unfinished.length; depth++) for (const connect of this.unfinished.splice(0)) connect();
    return depth;
  }
}
