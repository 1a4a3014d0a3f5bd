/**
 * Compares a changed module with its original by simulation. A cell that has one name in both stands for itself:
 * its inputs must agree, and if it has state or no model, its outputs are set at random like the module's inputs.
 * Any other register is taken through clock cycles.
 */
import { topologicalOrder } from '../collections.js';
import type { Bit, Cell, Module } from '../netlist/types.js';
import type { Primitive } from '../semantics/primitive.js';
import { hasMeaning } from './cells.js';
import { Bench, LoopFound, Machine, Unsimulated } from './machine.js';
import { type Literal, LOW } from './network.js';
import { directionAt, isPlainRead, Pins } from './pins.js';
import { Primitives } from './primitives.js';
import { FlipFlop, isFlipFlop } from './registers.js';
import { Stimulus } from './stimulus.js';

export interface Comparison {
  /** The first difference, in words. */
  readonly difference?: string;
  readonly vectors: number;
  /** The clock cycles of each run, or 0 if no register moved. */
  readonly cycles: number;
}

/** A bit of the original, and the bit of the changed module that must equal it. */
export type BitPair = readonly [wanted: Bit, got: Bit];

export interface CompareOptions {
  /**
   * After an edit of the netlist, wires of one name must agree too, and x reads as 0 in both. Two elaborations of Verilog
   * give these in place of names. They have x where a branch is not taken, so there it stands for any value.
   */
  readonly pairs?: readonly BitPair[];
  /** Outputs of the original's registers that always equal another of them, or a constant. That is simulated too. */
  readonly invariant?: ReadonlyMap<number, Bit>;
  /** Registers to take through clock cycles although both modules have them, since others repeat what they hold. */
  readonly clocked?: ReadonlySet<string>;
  /** Whether an undefined initial or reset value is 0 in both. Otherwise an accumulator without either is never compared. */
  readonly startsAtZero?: boolean;
}

interface Point {
  readonly wanted: Bit;
  readonly got: Bit;
  readonly place: number;
  readonly what: string;
}

const LANES = 32;
/** Passes of 32 vectors: as many as fit this many evaluations of a node, within these bounds. */
const PASSES = { work: 4_000_000, least: 8, most: 256 };
/** Runs from the initial state, each of three times a pipeline's depth and these further cycles. */
const RUNS = { least: 4, furtherCycles: 24 };
/** One pass in so many goes to the extremes, as long as that is cheap. */
const EXTREMES = { every: 4, mostPasses: 16 };

export const shapeOf = ({ type, parameters, connections }: Cell): string =>
  JSON.stringify([
    type,
    Object.entries(parameters ?? {}).sort(),
    Object.entries(connections)
      .map(([port, bits]) => [port, bits.length])
      .sort(),
  ]);

class Comparer {
  private readonly before: Pins;
  private readonly after: Pins;
  private readonly common = new Map<string, readonly [Cell, Cell]>();
  private readonly points: Point[] = [];
  private readonly pairs: CompareOptions['pairs'];
  private readonly invariant: ReadonlyMap<number, Bit>;
  private readonly startsAtZero: boolean;
  private looped: ReadonlySet<string> = new Set();

  constructor(
    before: Module,
    after: Module,
    private readonly primitives: Primitives,
    { pairs, invariant = new Map(), clocked, startsAtZero = false }: CompareOptions,
  ) {
    [this.pairs, this.invariant, this.startsAtZero] = [pairs, invariant, startsAtZero];
    for (const [name, cell] of Object.entries(before.cells ?? {})) {
      const other = Object.hasOwn(after.cells ?? {}, name) ? after.cells![name] : undefined;
      if (clocked?.has(name) && isFlipFlop(cell)) continue;
      if (other && (other === cell || shapeOf(other) === shapeOf(cell))) this.common.set(name, [cell, other]);
    }
    [this.before, this.after] = [before, after].map((module) => new Pins(primitives.unfolded(module, this.common)));
  }

  /** Bits that come from the same pin need no simulation: that cell's inputs are compared in turn. */
  private addPoints(what: string, wanted: readonly Bit[], got: readonly Bit[]): void {
    const { before, after } = this;
    wanted.forEach((bit, place) => {
      const other = got[place];
      const [first, second] = [before.drivers[bit as number], after.drivers[other as number]];
      const isSamePin =
        first?.name === second?.name &&
        first?.port === second?.port &&
        before.places[bit as number] === after.places[other as number] &&
        (first?.name === undefined || this.common.has(first.name));
      const isDefined = first !== undefined || bit === '0' || bit === '1';
      if (isDefined && !(first ? isSamePin : bit === other)) this.points.push({ wanted: bit, got: other, place, what });
    });
  }

  private structuralFault(): string | undefined {
    const { before, after } = this;
    const outline = ({ ports = {} }: Module): string =>
      JSON.stringify(
        Object.entries(ports).map(([name, { direction, bits, signed = 0 }]) => [name, direction, bits.length, signed]),
      );
    if (outline(before.module) !== outline(after.module)) return 'its ports differ';
    const startOf = (bit: Bit): Bit => (typeof bit === 'number' ? before.startOf(bit).replace('x', '0') : bit);
    if ([...this.invariant].some(([net, equal]) => startOf(net) !== startOf(equal)))
      return 'a register starts with another value than it is known to have';
    if (after.conflicts > before.conflicts) return 'a net has got a second driver';
    for (const [name, cell] of Object.entries(before.module.cells ?? {})) {
      const other = this.common.get(name)?.[1];
      const isSimulated = hasMeaning(cell) || isFlipFlop(cell) || isPlainRead(cell) || this.primitives.isBlock(cell);
      if (!other && !isSimulated && cell.type !== '$scopeinfo')
        return `the ${cell.type} cell ${name} is lost or changed`;
      const changed =
        other && cell.connections.Q?.find((bit, at) => before.startOf(bit) !== after.startOf(other.connections.Q[at]));
      if (changed) return `${before.label(changed) ?? `register ${name}`} has another initial value`;
    }
    return undefined;
  }

  private collectPoints(): void {
    const [before, after] = [this.before.module, this.after.module];
    for (const [name, { direction, bits }] of Object.entries(before.ports ?? {}))
      if (direction !== 'input') this.addPoints(name, bits, after.ports![name].bits);
    for (const [wanted, got] of this.pairs ?? []) this.addPoints('a sum', [wanted], [got]);
    for (const [name, [cell, other]] of this.common) {
      for (const port in cell.connections)
        if (directionAt(cell, port) !== 'output')
          this.addPoints(`port ${port} of ${name}`, cell.connections[port], other.connections[port]);
    }
    for (const [name, { bits, hide_name: hidden }] of this.pairs ? [] : Object.entries(after.netnames ?? {})) {
      if (hidden || !Object.hasOwn(before.netnames ?? {}, name)) continue;
      // A name may lose the bits that are no longer computed.
      const wanted = before.netnames![name].bits.map((bit, at) => (bits[at] === 'x' ? 'x' : bit));
      this.addPoints(name, wanted, bits);
    }
  }

  private findLoops(): Set<string> {
    const { drivers, module } = this.before;
    const sourcesOf = (name: string): string[] => {
      const cell = module.cells![name];
      const ports = Object.keys(hasMeaning(cell) ? cell.connections : {}).filter(
        (port) => directionAt(cell, port) !== 'output',
      );
      return ports.flatMap((port) => cell.connections[port].flatMap((bit) => drivers[bit as number]?.name ?? []));
    };
    return topologicalOrder(Object.keys(module.cells ?? {}), sourcesOf).looped;
  }

  /** What a register's output will be in the next cycle. */
  private nextValue({ logic }: Bench, machine: Machine, bit: Bit): Literal {
    const [cell, place] = [this.before.drivers[bit as number]?.cell, this.before.places[bit as number]];
    if (!cell) return machine.literal(bit);
    const register = new FlipFlop(logic, cell);
    const [held, input, reset] = [bit, cell.connections.D[place], register.resetDigit(place)].map((own) =>
      machine.literal(own),
    );
    return register.next((port) => machine.literal(cell.connections[port][0]), held, input, reset);
  }

  private simulate(): Comparison {
    const bench = new Bench();
    const isCut = (name: string): boolean => {
      const cell = this.common.get(name)?.[0];
      return cell !== undefined && (!(hasMeaning(cell) || isPlainRead(cell)) || this.looped.has(name));
    };
    const [before, after] = [this.before, this.after].map(
      (pins) => new Machine(bench, pins, this.primitives, isCut, this.invariant),
    );
    if (this.startsAtZero) for (const machine of [before, after]) machine.zeroUndefinedRegisters();
    if (this.pairs) before.doubtUndefinedBits();
    const watched = this.points.map(({ wanted, got }) => [
      before.literal(wanted),
      after.literal(got),
      before.doubt(wanted),
    ]);
    const steps = [...this.invariant].map(([net, equal]) => [
      this.nextValue(bench, before, net),
      this.nextValue(bench, before, equal),
      LOW,
    ]);
    const depth = Math.max(before.finish(), after.finish());
    if (after.undriven.length > before.undriven.length) {
      const net = after.undriven.find((own) => !before.undriven.includes(own)) ?? after.undriven[0];
      return { difference: `${this.after.label(net) ?? `net ${net}`} has no driver`, vectors: 0, cycles: 0 };
    }

    const { logic } = bench;
    const passes = Math.max(PASSES.least, Math.min(PASSES.most, Math.floor(PASSES.work / logic.size)));
    const cycles = depth && 3 * depth + RUNS.furtherCycles;
    const total = cycles ? cycles * Math.max(RUNS.least, Math.floor(passes / cycles)) : passes;
    const stimulus = new Stimulus(bench);
    for (let pass = 0; pass < total; pass++) {
      if (cycles && pass % cycles === 0) stimulus.restart();
      stimulus.mixed();
      if (pass % EXTREMES.every === 1 && pass < EXTREMES.every * Math.min(EXTREMES.mostPasses, passes / PASSES.least))
        stimulus.extremes(before);
      logic.evaluate();
      const at = watched.findIndex(([wanted, got, doubt]) => (logic.get(wanted) ^ logic.get(got)) & ~logic.get(doubt));
      if (at >= 0) {
        const { wanted, place, what } = this.points[at];
        const when = cycles ? ` in cycle ${pass % cycles}` : '';
        return {
          difference: `${this.before.label(wanted) ?? `bit ${place} of ${what}`} differs${when}`,
          vectors: LANES * pass,
          cycles,
        };
      }
      const broken = [...this.invariant.keys()].find((_, at) => logic.get(steps[at][0]) !== logic.get(steps[at][1]));
      if (broken)
        return {
          difference: `${this.before.label(broken) ?? `net ${broken}`} does not keep its known value`,
          vectors: LANES * pass,
          cycles,
        };
      bench.tick();
    }
    return { vectors: LANES * total, cycles };
  }

  run(): Comparison {
    const difference = this.structuralFault();
    if (difference) return { difference, vectors: 0, cycles: 0 };
    this.collectPoints();
    for (;;) {
      try {
        return this.simulate();
      } catch (error) {
        if (!(error instanceof Unsimulated)) throw error;
        const looped = error instanceof LoopFound && !this.looped.size ? this.findLoops() : undefined;
        if (!looped?.size) return { difference: error.message, vectors: 0, cycles: 0 };
        this.looped = looped;
      }
    }
  }
}

export const compareModules = (
  before: Module,
  after: Module,
  primitives: Readonly<Record<string, Primitive>>,
  options: CompareOptions = {},
): Comparison => new Comparer(before, after, new Primitives(primitives), options).run();
