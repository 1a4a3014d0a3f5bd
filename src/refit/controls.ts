/** Moves logic into the enables and resets of flip-flops where many share it, and out of them where few do. */
import type { NextState } from '../check/proof/equations.js';
import { getOrCreate, groupBy, pushTo } from '../collections.js';
import {
  type ControlLogic,
  type Controls,
  type FlipFlopCells,
  logicOfControls,
  nextState,
} from '../fabric/flip-flops.js';
import { type Cell, netAt, withNets } from '../netlist/cell.js';
import { and, asNet, cofactor, type Fn, keyOf, mux, type Net, not, ONE, or, wire, ZERO } from '../netlist/logic/fn.js';
import { LEAST_SAVING } from './chain-moves.js';
import type { LutRefitter } from './luts.js';
import type { Mesh, Sink } from './mesh.js';
import type { Trials } from './trials.js';

const PINS = ['data', 'enable', 'reset'] as const;

/** A flip-flop as it stands now. */
export interface Register {
  readonly cell: Cell;
  readonly sinks: Readonly<Record<(typeof PINS)[number], Sink>>;
}

/**
 * A tile's flip-flops share their controls, so each further set of them makes placing harder. A new one must serve so
 * many flip-flops and save so many sites, and one that serves so few is tried without.
 */
const CONTROL_SETS = { leastLoads: 4, leastSaving: 2.5, mostReleased: 4 };

export class ControlRefitter {
  /** By the place of each flip-flop that was tried: the net that stands for its next state in the proof. */
  readonly nextStates = new Map<number, NextState>();
  private readonly given: readonly Register[];
  private readonly mesh: Mesh;

  constructor(
    private readonly trials: Trials,
    private readonly luts: LutRefitter,
    private readonly cells: FlipFlopCells,
    private readonly registers: Register[],
  ) {
    [this.mesh, this.given] = [trials.mesh, [...registers]];
  }

  private cellAt(at: number): Cell {
    return withNets(this.registers[at].cell, (net, isOutput) => (isOutput ? net : this.mesh.heirOf(net)));
  }

  /** The old cell and the new, for each flip-flop whose controls have changed. */
  get exchanged(): [Cell, Cell][] {
    return this.given.flatMap((old, at) => (old === this.registers[at] ? [] : [[old.cell, this.cellAt(at)]]));
  }

  private controlsAt(at: number): Controls {
    return this.cells.read(this.cellAt(at))!;
  }

  /** Gives the new data net, or undefined if the flip-flop would power up otherwise. */
  private rewire(at: number, logic: ControlLogic): Net | undefined {
    const { mesh, trials, cells } = this;
    const [old, { sinks, cell: stated }, model] = [this.controlsAt(at), this.registers[at], this.cellAt(at)];
    if (PINS.some((pin) => logic[pin].nets.length > trials.target.lut.inputs)) return undefined;
    const [data, enable, reset] = PINS.map((pin) => trials.netFor(logic[pin]));
    const controls = { data, enable, reset, resetValue: logic.resetValue };
    const cell = cells.make(model, controls).with({ name: model.name, attributes: model.attributes });
    if (cells.identityOf(cell) !== cells.identityOf(model)) return undefined;
    const made = { ...sinks, data: { ...sinks.data, flipFlop: cell } };
    for (const pin of PINS) {
      mesh.removeSink(old[pin], sinks[pin]);
      if (controls[pin] > 1) mesh.addSink(controls[pin], made[pin]);
    }
    mesh.write(this.registers, at, { cell, sinks: made });
    const { net } = getOrCreate(this.nextStates, at, () => ({ cell: this.given[at].cell, net: mesh.unusedNet() }));
    const through = [...stated.nets.flatMap((own) => mesh.lineOf(own)), ...PINS.map((pin) => controls[pin])];
    mesh.state(net, nextState(logicOfControls(controls), netAt(model, 'Q'), cells), through);
    return data;
  }

  private tryAll(group: readonly number[], logicFor: (at: number) => ControlLogic, least: number): boolean {
    return this.trials.attempt(() => {
      const inputs = group.map((at) => this.rewire(at, logicFor(at)));
      if (inputs.includes(undefined)) return false;
      this.luts.tidy(inputs as Net[]);
      return true;
    }, least);
  }

  /** The flip-flops' data inputs take over what a control did. */
  private release(group: readonly number[], pin: 'enable' | 'reset'): boolean {
    const logicFor = (at: number): ControlLogic => {
      const logic = logicOfControls(this.controlsAt(at));
      const { data, enable, reset, resetValue } = logic;
      const [held, waits] = [wire(netAt(this.cellAt(at), 'Q')), this.cells.resetWaits];
      if (pin === 'enable')
        return { ...logic, data: mux(enable, data, held), enable: ONE, reset: waits ? and(enable, reset) : reset };
      return {
        ...logic,
        data: mux(reset, wire(resetValue), data),
        reset: ZERO,
        enable: waits ? enable : or(enable, reset),
      };
    };
    return this.tryAll(group, logicFor, LEAST_SAVING);
  }

  /** The controls if a literal that makes the data a constant, or the value held, joins them. */
  private capturing(at: number, net: Net, level: number): ControlLogic | undefined {
    const controls = this.controlsAt(at);
    const [logic, fn] = [logicOfControls(controls), this.mesh.node(controls.data)!.fn!];
    const [forced, data] = [asNet(cofactor(fn, net, level)), cofactor(fn, net, 1 - level)];
    const [literal, { enable, reset }, { resetWaits }] = [level ? wire(net) : not(wire(net)), logic, this.cells];
    if (forced === netAt(this.cellAt(at), 'Q'))
      return { ...logic, data, enable: and(enable, or(not(literal), resetWaits ? reset : ZERO)) };
    if (forced === undefined || forced > 1 || (controls.reset && forced !== controls.resetValue)) return undefined;
    return { data, enable, reset: or(reset, and(literal, resetWaits ? ONE : enable)), resetValue: forced };
  }

  private capture(group: readonly number[]): void {
    const { mesh } = this;
    const offers = new Map<string, [at: number, logic: ControlLogic][]>();
    for (const at of group) {
      const { data } = this.controlsAt(at);
      const { kind, fn } = mesh.node(data) ?? {};
      for (const net of (kind === 'lut' || kind === 'wide') && mesh.loads(data) === 1 ? fn!.nets : [])
        for (const logic of [0, 1].flatMap((level) => this.capturing(at, net, level) ?? []))
          pushTo(offers, [logic.enable, logic.reset].map((own: Fn) => JSON.stringify(keyOf(own))).join(), [at, logic]);
    }
    const ranked = [...offers.values()]
      .filter(({ length }) => length >= CONTROL_SETS.leastLoads)
      .sort((a, b) => b.length - a.length);
    ranked.some((offer) => {
      const logics = new Map(offer);
      return this.tryAll([...logics.keys()], (at) => logics.get(at)!, CONTROL_SETS.leastSaving);
    });
  }

  run(isDue: (net: Net) => boolean): void {
    const { mesh } = this;
    const all = [...this.registers.keys()];
    const groupsBy = <K>(keyFor: (controls: Controls) => K): [K, number[]][] =>
      [...groupBy(all, (at) => keyFor(this.controlsAt(at)))].filter(([, group]) =>
        group.some((at) => isDue(this.controlsAt(at).data)),
      );
    for (const pin of ['reset', 'enable'] as const) {
      for (const [net, group] of groupsBy((controls) => controls[pin]))
        if (
          mesh.node(net)?.kind === 'lut' &&
          mesh.loads(net) === group.length &&
          group.length <= CONTROL_SETS.mostReleased
        )
          this.release(group, pin);
    }
    for (const [, group] of groupsBy(({ enable, reset }) => `${enable} ${reset}`)) this.capture(group);
  }
}
