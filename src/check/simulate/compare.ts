/**
 * Compares a changed module with its original by simulation. A cell that has one name in both stands for itself:
 * its inputs must agree, and if it has state or no model, its outputs are set at random like the module's inputs.
 * Any other register is taken through clock cycles. The two modules are all that it knows.
 */
import { topologicalOrder } from '../../collections.js';
import type { DeviceModels } from '../../fabric/device/device.js';
import type { Primitive } from '../../fabric/primitive.js';
import { isUnpacked } from '../../netlist/attributes.js';
import { type Cell, inputNets } from '../../netlist/cell.js';
import { perDefinition } from '../../netlist/definition.js';
import type { Net } from '../../netlist/logic/fn.js';
import { cellsByName, type Module } from '../../netlist/module.js';
import { X, Z } from '../../netlist/nets.js';
import { hasMeaning } from './cells.js';
import { Bench, LoopFound, Machine, Unsimulated } from './machine.js';
import { HIGH, LOW } from './network.js';
import { isPlainRead, Pins } from './pins.js';
import { Primitives } from './primitives.js';
import { isFlipFlop, type PowerUp } from './registers.js';
import { Runs } from './runs.js';
import { ReachableStates } from './states.js';

export interface Comparison {
  /** The first difference, in words. */
  readonly difference?: string;
  readonly vectors: number;
  /** The clock cycles of each run, or 0 if no register moved. */
  readonly cycles: number;
}

/** A bit of the original, and the bit of the changed module that must equal it. */
export type BitPair = readonly [wanted: Net, got: Net];

export interface CompareOptions {
  /**
   * After an edit of the netlist, wires of one name must agree too. Two elaborations of Verilog give these in place of
   * names. They have x where a branch is not taken, so there it always stands for any value.
   */
  readonly pairs?: readonly BitPair[];
  /** Registers to take through clock cycles although both modules have them, since others repeat what they hold. */
  readonly clocked?: ReadonlySet<string>;
  /** Without it, a register that has no initial value is compared only once it is loaded. */
  readonly powerUp?: PowerUp;
  /** The final check's models, for the DSP blocks. */
  readonly devices?: DeviceModels;
}

interface Point {
  readonly wanted: Net;
  readonly got: Net;
  readonly place: number;
  readonly what: string;
}

const shapeOfDefinition = perDefinition(({ header: { type, parameters, widths } }) =>
  JSON.stringify([type, Object.entries(parameters ?? {}).sort(), Object.entries(widths).sort()]),
);

export const shapeOf = ({ definition }: Cell): string => shapeOfDefinition(definition);

class Comparer {
  private readonly before: Pins;
  private readonly after: Pins;
  private readonly common = new Map<string, readonly [Cell, Cell]>();
  private readonly points: Point[] = [];
  private readonly pairs: CompareOptions['pairs'];
  private readonly powerUp: CompareOptions['powerUp'];
  private fault?: string;
  private looped: ReadonlySet<Cell> = new Set();

  constructor(
    before: Module,
    after: Module,
    private readonly primitives: Primitives,
    { pairs, clocked, powerUp }: CompareOptions,
  ) {
    [this.pairs, this.powerUp] = [pairs, powerUp];
    const namesakes = cellsByName(before);
    const others = new Map(after.cells.flatMap((cell) => (namesakes.has(cell.name) ? [[cell.name, cell]] : [])));
    for (const [name, cell] of namesakes) {
      const other = others.get(name);
      if ((clocked?.has(name) && isFlipFlop(cell)) || (isUnpacked(cell) && other !== cell)) continue;
      if (other && (other === cell || shapeOf(other) === shapeOf(cell))) this.common.set(name, [cell, other]);
    }
    [this.before, this.after] = [before, after].map((module) => new Pins(primitives.unfolded(module, this.common)));
  }

  /** Bits that come from the same pin need no simulation: that cell's inputs are compared in turn. */
  private addPoints(what: string, wanted: readonly Net[], got: readonly Net[]): void {
    const { before, after } = this;
    wanted.forEach((bit, place) => {
      const other = got[place];
      const [first, second] = [before.driver(bit), after.driver(other)];
      const isSamePin =
        first?.cell?.name === second?.cell?.name &&
        first?.port === second?.port &&
        first?.index === second?.index &&
        (!first?.cell || this.common.has(first.cell.name));
      const isDefined = first !== undefined || bit === 0 || bit === 1 || (bit > 1 && !this.pairs);
      if (isDefined && !(first ? isSamePin : bit === other)) this.points.push({ wanted: bit, got: other, place, what });
      if (bit === Z && other !== Z && !this.pairs) this.fault ??= `bit ${place} of ${what} no longer floats`;
    });
  }

  private structuralFault(): string | undefined {
    const { before, after } = this;
    const outline = ({ ports = {} }: Module): string =>
      JSON.stringify(
        Object.entries(ports).map(([name, { direction, bits, signed = 0 }]) => [name, direction, bits.length, signed]),
      );
    if (outline(before.module) !== outline(after.module)) return 'its ports differ';
    if (after.conflicts.size > before.conflicts.size) return 'a net has got a second driver';
    for (const cell of before.module.cells) {
      const { name } = cell;
      const other = this.common.get(name)?.[1];
      const isSimulated =
        hasMeaning(cell) || isFlipFlop(cell) || isPlainRead(cell) || this.primitives.isBlock(cell) || isUnpacked(cell);
      if (!other && !isSimulated && cell.type !== '$scopeinfo')
        return `the ${cell.type} cell ${name} is lost or changed`;
      const changed =
        other && cell.bits('Q').find((bit, at) => before.startOf(bit) !== after.startOf(other.bit('Q', at)!));
      if (changed) return `${before.label(changed) ?? `register ${name}`} has another initial value`;
    }
    return undefined;
  }

  /** Whether the cell may let go of its outputs, or has a rival for them. What they carry is then not its result. */
  private sharesNets(cell: Cell): boolean {
    const { conflicts } = this.before;
    const isShared = (net: Net, pin: number): boolean =>
      cell.definition.portOfPin[pin].direction === 'output' ? conflicts.has(net) : net === Z;
    return !this.pairs && (conflicts.size > 0 || cell.nets.includes(Z)) && cell.nets.some(isShared);
  }

  /** Whether the cell stands unchanged, and so do the cells that drive it. */
  private isFedAlike(cell: Cell, other: Cell): boolean {
    const { before, after } = this;
    if (cell !== other || before.conflicts.size || after.conflicts.size) return false;
    return cell.nets.every((net) => {
      const source = before.cellOf(net);
      return net <= 1
        ? net !== Z
        : source !== undefined && source === after.cellOf(net) && this.common.has(source.name);
    });
  }

  private collectPoints(): void {
    const [before, after] = [this.before.module, this.after.module];
    for (const [name, { direction, bits }] of Object.entries(before.ports ?? {}))
      if (direction !== 'input') this.addPoints(name, bits, after.ports![name].bits);
    for (const [wanted, got] of this.pairs ?? []) this.addPoints('a sum', [wanted], [got]);
    for (const [name, [cell, other]] of this.common) {
      if (this.isFedAlike(cell, other)) continue;
      for (const { name: port, direction } of cell.definition.ports)
        if (direction !== 'output' || this.sharesNets(cell))
          this.addPoints(`port ${port} of ${name}`, cell.bits(port), other.bits(port));
    }
    for (const [name, { bits, hide_name: hidden }] of this.pairs ? [] : Object.entries(after.netnames ?? {})) {
      if (hidden || !Object.hasOwn(before.netnames ?? {}, name)) continue;
      // A name may lose the bits that are no longer computed.
      const wanted = before.netnames![name].bits.map((bit, at) => (bits[at] === X || bit === Z ? X : bit));
      this.addPoints(name, wanted, bits);
    }
  }

  private findLoops(): Set<Cell> {
    const { before } = this;
    const sourcesOf = (cell: Cell): Cell[] =>
      hasMeaning(cell) ? inputNets(cell).flatMap((net) => before.cellOf(net) ?? []) : [];
    return topologicalOrder(before.module.cells, sourcesOf).looped;
  }

  private machines(bench: Bench): Machine[] {
    const isCut = ({ name }: Cell): boolean => {
      const cell = this.common.get(name)?.[0];
      return (
        cell !== undefined &&
        (!(hasMeaning(cell) || isPlainRead(cell)) || this.looped.has(cell) || this.sharesNets(cell))
      );
    };
    const isCutBefore = (cell: Cell): boolean => isCut(cell) || (hasMeaning(cell) && this.sharesNets(cell));
    // Two elaborations number their nets differently.
    const undrivenKey = this.pairs && ((): string => 'undriven');
    return [
      new Machine(bench, this.before, this.primitives, isCutBefore, undrivenKey),
      new Machine(bench, this.after, this.primitives, isCut, undrivenKey),
    ];
  }

  private simulate(): Comparison {
    const bench = new Bench();
    const [before, after] = this.machines(bench);
    // Where an x reads as 0, all must agree. Where it reads as 1, all that it does not reach.
    const undefinedAs = !this.pairs && this.before.hasUndefinedBits() ? bench.source('x', 1)[0] : LOW;
    before.doubtUndefinedBits(this.pairs ? HIGH : undefinedAs, undefinedAs);
    after.doubtUndefinedBits(LOW, undefinedAs);
    for (const machine of [before, after]) machine.powerUpAs(this.powerUp);
    const watched = this.points.map(({ wanted, got }) => [
      before.literal(wanted),
      after.literal(got),
      before.doubt(wanted),
    ]);
    const depth = Math.max(before.finish(), after.finish());
    if (after.undriven.length > before.undriven.length) {
      const net = after.undriven.find((own) => !before.undriven.includes(own)) ?? after.undriven[0];
      return { difference: `${this.after.label(net) ?? `net ${net}`} has no driver`, vectors: 0, cycles: 0 };
    }
    const states = this.pairs ? undefined : new ReachableStates(bench.logic, this.before, before, after);
    const runs = new Runs({
      bench,
      before,
      after,
      watched,
      states,
      undefinedAs,
      depth: Math.max(depth, before.finish()),
    });
    runs.run();
    const { failed, vectors, cycles, cycle } = runs;
    if (failed < 0) return { vectors, cycles };
    const { wanted, place, what } = this.points[failed];
    const when = cycles ? ` in cycle ${cycle}` : '';
    return { difference: `${this.before.label(wanted) ?? `bit ${place} of ${what}`} differs${when}`, vectors, cycles };
  }

  run(): Comparison {
    this.fault = this.structuralFault();
    if (!this.fault) this.collectPoints();
    if (this.fault) return { difference: this.fault, vectors: 0, cycles: 0 };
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
): Comparison => new Comparer(before, after, new Primitives(primitives, options.devices), options).run();
