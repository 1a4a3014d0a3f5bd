/** Fewer LUTs for the same nets: from nets that exist already, by merging and splitting, and in a chain's spare pins. */
import { getOrCreate, sumOf } from '../collections.js';
import { asNet, combine, type Fn, type Net, not, replaced, supportOf, wire } from '../netlist/logic/fn.js';
import { chainNode, isInChain, positionAfter, positionAt, redefine } from './chain.js';
import { Decomposer, type Tree } from './decompose.js';
import { lutNode, type Mesh } from './mesh.js';
import type { Trials } from './trials.js';
import { coneOf, Window } from './window.js';

/** The parts of a cone that are tried, the LUTs that one may become, and the readers that a LUT may be merged into. */
const MOST = { parts: 24, luts: 5, levels: 3, readers: 4 };

const ROUNDING = 1e-6;

/** Some nodes that only the root needs, with the root, and the nets that they read. */
interface Part {
  readonly inside: readonly Net[];
  readonly leaves: readonly Net[];
  readonly sites: number;
}

export class LutRefitter {
  private readonly mesh: Mesh;
  private readonly size: number;
  private readonly decomposer: Decomposer;

  constructor(private readonly trials: Trials) {
    this.mesh = trials.mesh;
    this.size = trials.target.lut.inputs;
    this.decomposer = new Decomposer(this.size);
  }

  private levelsFor(input: Net, due: number): number {
    const { times, target } = this.trials;
    return Math.max(0, Math.min(MOST.levels, Math.floor((due - times.at(input)) / target.lut.delay + ROUNDING)));
  }

  private setLut(net: Net, fn: Fn, through: readonly Net[]): true {
    this.trials.define(net, lutNode(fn), through);
    this.trials.times.guess(net);
    if (fn.nets.length <= 1) this.bypass(net);
    return true;
  }

  /** Puts the LUT's function in the place of its net, if the reader can hold that. */
  private mergeInto(reader: Net, net: Net): boolean {
    const [{ mesh }, { chains }] = [this, this.trials];
    const [node, { fn }] = [mesh.node(reader), mesh.node(net)!];
    if (!node?.reads.includes(net)) return true;
    if (isInChain(node)) {
      const position = positionAt(mesh, reader);
      const [sum, carry] = [position.sum, position.carry].map((own) => own && replaced(own, net, fn!));
      return !fn!.nets.includes(position.carryIn!) && redefine(mesh, chains!, { ...position, sum, carry }, [net]);
    }
    const merged = node.kind === 'lut' ? replaced(node.fn!, net, fn!) : undefined;
    return merged !== undefined && merged.nets.length <= this.size && this.setLut(reader, merged, [net]);
  }

  /** Lets as many loads as can do without a LUT that only repeats or inverts a net. */
  private bypass(net: Net): void {
    const { mesh } = this;
    for (const reader of [...mesh.readers(net)]) this.mergeInto(reader, net);
    const source = asNet(mesh.node(net)!.fn!);
    // A net from outside may float, which a LUT does not pass on.
    const mayMove =
      source !== undefined &&
      mesh
        .sinks(net)
        .every(({ isPinned, flipFlop }) => !isPinned && (flipFlop || source <= 1 || mesh.node(source)?.fn));
    if (mayMove && mesh.sinks(net).length) mesh.moveSinks(net, source);
  }

  /** One LUT on at most so many nets of the window, none of them `shunned`. */
  private resubstituted(window: Window, shunned: readonly Net[], most = this.size): Fn | undefined {
    const due = this.trials.dueTime(window.root);
    const allowed = window.maskOf((net) => !shunned.includes(net) && (most === 1 || this.levelsFor(net, due) > 0));
    const found = window.supportAmong(allowed, most);
    return found && combine(found.nets.map(wire), (row) => found.table[row]);
  }

  private resubstitute(window: Window, cone: readonly Net[]): boolean {
    const { root, through } = window;
    const { reads, kind } = this.mesh.node(root)!;
    const tries = (fn: Fn | undefined): boolean => !!fn && this.trials.attempt(() => this.setLut(root, fn, through));
    const own = cone.filter((net) => reads.includes(net));
    return (
      tries(this.resubstituted(window, cone, 1)) ||
      ((cone.length > 2 || kind === 'wide') && tries(this.resubstituted(window, cone))) ||
      own.some((net) => tries(this.resubstituted(window, [net]))) ||
      (kind === 'lut' && reads.length > 2 && tries(this.resubstituted(window, [], reads.length - 1)))
    );
  }

  private partsOf(cone: readonly Net[]): Part[] {
    const { mesh, trials } = this;
    const partOf = (inside: readonly Net[]): Part => ({
      inside,
      leaves: supportOf(inside.map((net) => mesh.node(net)!.fn!)).filter((net) => !inside.includes(net)),
      sites: trials.area.shared(cone[0]) + sumOf(inside, (net) => trials.area.of(net)),
    });
    const parts = [partOf([cone[0]])];
    for (const { inside } of parts) {
      for (const net of cone.slice(cone.indexOf(inside.at(-1)!) + 1)) {
        if (parts.length >= MOST.parts || !mesh.readers(net).every((reader) => inside.includes(reader))) continue;
        const part = partOf([...inside, net]);
        if (part.leaves.length <= this.size + 5) parts.push(part);
      }
    }
    return parts.sort((a, b) => b.sites - a.sites);
  }

  private functionOf({ inside }: Part): Fn {
    const [root, ...others] = inside.map((net) => this.mesh.node(net)!.fn!);
    return others.reduce((fn, own, at) => replaced(fn, inside[at + 1], own), root);
  }

  private dependsOn(net: Net, root: Net): boolean {
    const [{ times }, seen] = [this.trials, new Set([net])];
    for (const own of seen)
      if (times.at(own) >= times.at(root)) for (const input of this.mesh.node(own)?.reads ?? []) seen.add(input);
    return seen.has(root);
  }

  /** Makes the part the sum of the position after one of the carries that it reads. */
  private host(part: Part): boolean {
    const { mesh, trials } = this;
    const { inside, leaves } = part;
    if (leaves.length > this.size + 1 || (inside.length === 1 && isInChain(mesh.node(inside[0])))) return false;
    return leaves.some((carryIn) => {
      if (mesh.node(carryIn)?.kind !== 'carry') return false;
      const { sumNet, carryNet, carry } = positionAfter(mesh, carryIn);
      if (sumNet !== undefined && !inside.includes(sumNet)) return false;
      if (!leaves.every((net) => net === carryIn || mesh.isRoutable(net))) return false;
      const position = { carryIn, sum: this.functionOf(part), carry: inside.includes(carryNet!) ? undefined : carry };
      // The sum shares its pins with the carry, so it would read its own output.
      if (position.carry?.nets.some((net) => this.dependsOn(net, inside[0]))) return false;
      const change = (): boolean => {
        trials.define(inside[0], chainNode('sum', position, trials.chains!), inside);
        trials.times.guess(inside[0]);
        return true;
      };
      return trials.chains!.fits(position) && trials.attempt(change);
    });
  }

  private build(tree: Tree, leaves: readonly Net[], { root, through }: Window): boolean {
    const made = new Map<Tree, Fn>();
    const used = [...through];
    const functionOf = (own: Tree): Fn =>
      typeof own === 'number' ? wire(leaves[own]) : combine(own.inputs.map(literalOf), (row) => own.table[row]);
    const literalOf = (own: Tree): Fn =>
      getOrCreate(made, own, () => {
        const literal = this.trials.literalFor(functionOf(own), root);
        if (!leaves.includes(literal.nets[0])) used.push(...literal.nets);
        return literal;
      });
    return this.setLut(root, functionOf(tree), used);
  }

  private split(window: Window, { leaves, sites }: Part): boolean {
    const { mesh, trials } = this;
    const { times, target } = trials;
    const most = Math.min(MOST.luts, Math.floor(sites / target.lut.cost(this.size)));
    const isWithinReach = leaves.length <= Math.min(most * (this.size - 1) + 1, this.size + 4, 8);
    if (!isWithinReach || !leaves.every((net) => window.has(net) && mesh.isRoutable(net))) return false;
    const [sorted, due] = [leaves.toSorted((a, b) => times.at(a) - times.at(b)), trials.dueTime(window.root)];
    const table = window.tableOver(sorted);
    const levels = sorted.map((net) => this.levelsFor(net, due));
    const tree = table && this.decomposer.treeFor(table, levels, most);
    return tree !== undefined && trials.attempt(() => this.build(tree, sorted, window));
  }

  /** Tries other logic for a net, and for the nodes that only it needs. */
  improve(root: Net): boolean {
    this.trials.settle();
    const node = this.mesh.node(root);
    if (!node?.fn || node.kind === 'carry') return false;
    const cone = coneOf(this.mesh, root);
    const parts = this.partsOf(cone);
    if (this.trials.chains && parts.some((part) => this.host(part))) return true;
    if (node.kind === 'sum' && this.mesh.after(node.carryIn!, 'carry') && cone.length === 1) return false;
    const window = new Window(this.mesh, root, cone);
    return this.resubstitute(window, cone) || parts.some((part) => part.sites > 2 && this.split(window, part));
  }

  /** Gives a LUT other inputs in place of this one. */
  doWithout(reader: Net, net: Net): boolean {
    if (this.mesh.node(reader)!.kind !== 'lut') return false;
    const window = new Window(this.mesh, reader, [net]);
    const fn = this.resubstituted(window, [net]);
    return fn !== undefined && this.setLut(reader, fn, window.through);
  }

  /** A flip-flop that brings its own LUT can repeat this one, so only the other readers must do without it. */
  private emptied(net: Net): boolean {
    return [...this.mesh.readers(net)].every((reader) => this.mergeInto(reader, net) || this.doWithout(reader, net));
  }

  /** The inverter takes over the logic before it, whose other readers then invert. */
  private turn(inverter: Net): boolean {
    const { mesh, trials } = this;
    const [source] = mesh.node(inverter)!.reads;
    const node = mesh.node(source);
    if (node?.kind !== 'lut' && !(node?.kind === 'sum' && trials.chains!.isSumFree)) return false;
    trials.define(inverter, { ...node, fn: not(node.fn!) }, [source]);
    trials.times.guess(inverter);
    return this.setLut(source, not(wire(inverter)), [inverter]);
  }

  /** Tries to do without a LUT in all that read it. */
  eliminate(net: Net): boolean {
    const { mesh, trials } = this;
    trials.settle();
    const node = mesh.node(net);
    if (node?.kind !== 'lut') return false;
    const [readers, sinks] = [mesh.readers(net), mesh.sinks(net)];
    if (node.reads.length <= 1) {
      const isInverter = node.reads.length === 1 && asNet(node.fn!) === undefined;
      return trials.attempt(() => (this.bypass(net), true)) || (isInverter && trials.attempt(() => this.turn(net)));
    }
    const mayStay = sinks.length === 1 && sinks[0].flipFlop && trials.target.register.bringsLut;
    const isTried = readers.length > Number(!sinks.length && !isInChain(mesh.node(readers[0])));
    const most = MOST.readers * (readers.every((reader) => isInChain(mesh.node(reader))) ? 2 : 1);
    return isTried && readers.length <= most && (!sinks.length || !!mayStay) && trials.attempt(() => this.emptied(net));
  }

  /** Both, for a few nets that a larger change has left in need of it. */
  tidy(nets: readonly Net[]): void {
    for (const net of nets) this.improve(net);
    for (const net of nets) this.eliminate(net);
  }
}
