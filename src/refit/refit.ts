/** Maps the LUTs and carry chains of a finished netlist anew, together, whoever made them. */
import { Equations } from '../check/proof/equations.js';
import { maxOf } from '../collections.js';
import { CellBuilder } from '../fabric/cell-builder.js';
import { Circuit } from '../fabric/circuit.js';
import type { Target } from '../fabric/target.js';
import { SUM_ATTRIBUTE } from '../netlist/attributes.js';
import { type Cell, inputNets, marked, outputNets } from '../netlist/cell.js';
import { Edit } from '../netlist/edit.js';
import type { Net } from '../netlist/logic/fn.js';
import type { Module } from '../netlist/module.js';
import { Netlist } from '../netlist/netlist.js';
import { tryComplement, tryPeeling } from './chain-moves.js';
import { chainFrom, isHead } from './chain.js';
import { ControlRefitter } from './controls.js';
import { tryGuards } from './guards.js';
import { LutRefitter } from './luts.js';
import { Mesh, type Node } from './mesh.js';
import { isFlipFlop, MeshReader, type Unit } from './read.js';
import { Trials } from './trials.js';

export interface RefitOptions {
  readonly target: Target;
  /** For a change that saves this share of the sites: the share of its clock's period that a path may grow to. */
  shareFor(saving: number): number;
  /** The user's own instances, and whatever else must stay. */
  isFrozen(cell: Cell): boolean;
  readonly rounds: number;
  /** Hears of each change that is kept: the sites that it saves, and the module's cells that it touches. */
  onGain?(sites: number, cells: readonly Cell[]): void;
}

class Refitter {
  private readonly netlist: Netlist;
  private readonly circuit: Circuit;
  private readonly mesh: Mesh;
  private readonly trials: Trials;
  private readonly luts: LutRefitter;
  private readonly controls?: ControlRefitter;
  private readonly units: readonly Unit[];
  /** The nodes of each unit, as they were read. */
  private readonly given: readonly (readonly (Node | undefined)[])[];

  constructor(
    module: Module,
    private readonly options: RefitOptions,
  ) {
    const { target, shareFor } = options;
    const netlist = (this.netlist = new Netlist(module));
    const circuit = (this.circuit = new Circuit(target, module.cells));
    const { exported: outputs, nets, contested } = netlist;
    const chains = target.chain.read?.(circuit, { nets, outputs });
    const isFrozen = (cell: Cell): boolean =>
      options.isFrozen(cell) || outputNets(cell).some((net) => contested.has(net) || circuit.looped.has(net));
    this.mesh = new Mesh(nets);
    const reader = new MeshReader(this.mesh, { circuit, target, chains, outputs, pinned: netlist.pinned, isFrozen });
    this.trials = new Trials(this.mesh, target, chains, shareFor);
    this.luts = new LutRefitter(this.trials);
    this.controls =
      target.register.cells && new ControlRefitter(this.trials, this.luts, target.register.cells, reader.registers);
    this.limitPaths(reader.sinks);
    this.units = reader.units;
    this.given = this.units.map(({ net }) => this.nodesAt(net));
  }

  /**
   * A build fails by the clock rate that its placer reports. So a longer path that the placer does not see, through a
   * DSP block, gives the other paths no slack.
   */
  private limitPaths(sinks: MeshReader['sinks']): void {
    const { trials } = this;
    const { times } = trials;
    const clocks = [...sinks.keys()].filter((clock) => clock !== undefined);
    const domains = clocks.length > 1 ? [...sinks.values()] : [[...sinks.values()].flat()];
    times.isAsPlacer = true;
    trials.review();
    for (const ends of domains) {
      const period = maxOf(ends, (end) => times.pathTo(...end));
      for (const [, { end }] of ends) Object.assign(end, { period, limit: this.options.shareFor(0) * period });
    }
    times.isAsPlacer = false;
    trials.review();
    for (const [net, sink] of domains.flat()) sink.end.limit = Math.max(sink.end.limit, times.pathTo(net, sink));
  }

  private nodesAt(net: Net): (Node | undefined)[] {
    const { mesh } = this;
    if (!isHead(mesh.node(net))) return [mesh.node(net)];
    const nets = chainFrom(mesh, net).flatMap(({ sumNet, carryNet }) => [sumNet ?? 0, carryNet ?? 0]);
    return nets.map((own) => mesh.node(own));
  }

  private optimize(): void {
    const { mesh, trials, luts } = this;
    let isDue = (_: Net): boolean => true;
    for (let round = 0; round < this.options.rounds; round++) {
      const order = trials.review().filter((net) => isDue(net));
      for (const net of order) while (luts.improve(net));
      trials.review();
      for (const net of order) luts.eliminate(net);
      for (const head of trials.review().filter((net) => isHead(mesh.node(net)))) {
        const isStirred = (): boolean =>
          chainFrom(mesh, head).some(({ sumNet = head, carryNet = head }) => isDue(sumNet) || isDue(carryNet));
        for (const move of [tryGuards, tryComplement, tryPeeling])
          if (isHead(mesh.node(head)) && isStirred()) move(trials, luts, head);
      }
      this.controls?.run(isDue);
      if (!trials.changed.size) return;
      const near = new Set([...trials.changed].flatMap((net) => (mesh.node(net) ? [net, ...mesh.readers(net)] : [])));
      trials.changed.clear();
      isDue = (net) => near.has(net);
    }
  }

  /** With the place in the source, and the sum, of a cell that it replaces. */
  private withOrigin(cell: Cell): Cell {
    const old = outputNets(cell).flatMap((net) => this.circuit.drivingCell(net) ?? [])[0];
    const kept = Object.entries(old?.attributes ?? {}).filter(([name]) => name === 'src' || name === SUM_ATTRIBUTE);
    return marked(cell, Object.fromEntries(kept));
  }

  /** A unit is built anew if a node of it has changed, or if its cells read a net that is gone. */
  private edit(): Edit {
    const { mesh, trials, circuit } = this;
    const edit = new Edit();
    const staying = new Set<Net>();
    const isGone = (net: Net, { cells }: Unit): boolean =>
      circuit.isDriven(net) &&
      !mesh.node(net) &&
      !isFlipFlop(circuit.drivingCell(net)!) &&
      !cells.includes(circuit.drivingCell(net)!);
    const lost: Net[] = [];
    this.units.forEach((unit, at) => {
      const nodes = this.nodesAt(unit.net);
      const isSame =
        nodes.length === this.given[at].length &&
        nodes.every((node, place) => node === this.given[at][place]) &&
        mesh.node(unit.net);
      const isWhole = isSame && !unit.cells.flatMap(inputNets).some((net) => isGone(net, unit));
      if (isWhole && !unit.isStale) return void staying.add(unit.net);
      edit.remove(unit.cells);
      lost.push(...unit.cells.flatMap(outputNets));
    });
    const builder = new CellBuilder(this.options.target, this.netlist.nets);
    for (const net of mesh.nets.filter((own) => !staying.has(own))) {
      const node = mesh.node(net)!;
      if (node.kind === 'lut') builder.cells.push(builder.target.lut.make(node.fn!, net));
      else if (isHead(node)) trials.chains!.make(chainFrom(mesh, net), builder, trials.times.at);
    }
    for (const net of lost) if (mesh.heirOf(net) !== net && !mesh.node(net)) edit.redirect(net, mesh.heirOf(net));
    for (const [old, made] of this.controls?.exchanged ?? []) edit.replace(old, made);
    return edit.add(
      builder.cells.map((cell) => this.withOrigin(cell)),
      'fit',
    );
  }

  run(): Module {
    const { netlist, circuit } = this;
    const old = netlist.module;
    this.optimize();
    const edit = this.edit();
    if (!edit.exchanged.size) return old;
    for (const [sites, nets] of this.trials.gains)
      this.options.onGain?.(
        sites,
        nets.flatMap((net) => circuit.drivingCell(net) ?? []),
      );
    netlist.commit(edit);
    const bitsOf = ({ ports = {} }: Module): Net[] => Object.values(ports).flatMap(({ bits }) => bits);
    const [before, after] = [old, netlist.module].map(bitsOf);
    const equations = new Equations(
      circuit,
      before,
      this.options.target.register.cells,
      this.controls?.nextStates.values(),
    );
    equations.replay(this.mesh.equations);
    equations.requireMet(
      circuit.withCells(netlist.cells),
      before.map((net, at) => [net, after[at]]),
    );
    return netlist.module;
  }
}

/** The same object if nothing gains. Throws a ProofError unless the result is proven to compute what the module does. */
export const refitted = (module: Module, options: RefitOptions): Module => new Refitter(module, options).run();
