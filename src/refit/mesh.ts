/** A mapped module as single-output nodes. Every change can be taken back, and leaves an equation for the proof. */
import type { Equation } from '../check/proof/equations.js';
import { range } from '../collections.js';
import type { Cell } from '../netlist/cell.js';
import type { Fn, Net } from '../netlist/logic/fn.js';
import type { NetSource } from '../netlist/nets.js';

export interface Node {
  /** A `wide` node is several LUTs and the multiplexers that join them. A `fixed` one is only timed. */
  readonly kind: 'lut' | 'wide' | 'sum' | 'carry' | 'fixed';
  readonly fn?: Fn;
  /** The nets that a timing analyser sees it read, which may be more than its function does. */
  readonly reads: readonly Net[];
  /** In a chain, but for its head: the carry from below. */
  readonly carryIn?: Net;
  /** Of a wide or fixed node, in ns: from each of `reads`, and when it settles without them. */
  readonly delays?: readonly number[];
  readonly launch?: number;
  /** Whether the placer's timer ends paths at the cell's inputs, and starts others here. */
  readonly isUntimed?: boolean;
  readonly sites?: number;
}

/** A port, or a pin of a cell that is not in the mesh. */
export interface Sink {
  /** Where it is the data input of one. */
  readonly flipFlop?: Cell;
  /** Whether it must keep its net, even if another has the same value. */
  readonly isPinned?: boolean;
  /** In ns: what the path takes after the net. */
  readonly delay: number;
  /** The end of the path. All pins of a flip-flop have one. */
  readonly end: End;
}

export interface End {
  /** In ns: the most that a path to it may take, and the longest one that the netlist had to the same clock. */
  limit: number;
  period: number;
}

const NONE: readonly never[] = [];

export const lutNode = (fn: Fn): Node => ({ kind: 'lut', fn, reads: fn.nets });

export class Mesh {
  readonly equations: Equation[] = [];
  /** The nets whose node, readers or sinks have changed, for those who follow the mesh. They empty the list. */
  readonly stirred: Net[] = [];
  private readonly nodes: (Node | undefined)[];
  private readonly readerLists: (Net[] | undefined)[];
  private readonly sinkLists: (readonly Sink[] | undefined)[];
  /** For a net whose sinks have moved: where to. */
  private readonly heirs = new Array<Net | undefined>();
  private readonly loose: Net[] = [];
  private journal: (() => void)[] = [];

  constructor(private readonly source: NetSource) {
    [this.nodes, this.readerLists, this.sinkLists] = [
      this.table(undefined),
      this.table(undefined),
      this.table(undefined),
    ];
  }

  /** By net, with room for new ones. An array with large gaps would be far slower. */
  table<T>(value: T): T[] {
    return new Array<T>(4 * this.source.peek()).fill(value);
  }

  get nets(): Net[] {
    return range(this.source.peek()).filter((net) => this.nodes[net]);
  }

  node(net: Net): Node | undefined {
    return this.nodes[net];
  }

  readers(net: Net): readonly Net[] {
    return this.readerLists[net] ?? NONE;
  }

  sinks(net: Net): readonly Sink[] {
    return this.sinkLists[net] ?? NONE;
  }

  loads(net: Net): number {
    return this.readers(net).length + this.sinks(net).length;
  }

  /** The net, and those that its sinks have moved on to. */
  lineOf(net: Net): Net[] {
    return this.heirs[net] === undefined ? [net] : [net, ...this.lineOf(this.heirs[net])];
  }

  heirOf(net: Net): Net {
    return this.lineOf(net).at(-1)!;
  }

  /** Sets an element so that `rollBack` restores it. */
  write<T>(list: T[], at: number, value: T): void {
    const old = list[at];
    this.journal.push(() => (list[at] = old));
    list[at] = value;
  }

  private link(net: Net, node: Node | undefined): void {
    for (const input of this.nodes[net]?.reads ?? NONE) {
      const readers = this.readerLists[input]!;
      readers.splice(readers.lastIndexOf(net), 1);
    }
    for (const input of node?.reads ?? NONE) (this.readerLists[input] ??= []).push(net);
    this.nodes[net] = node;
  }

  /** Without an equation: for a node that is read from its cell, or that changes only its place. */
  place(net: Net, node: Node | undefined): void {
    const old = this.nodes[net];
    this.journal.push(() => this.link(net, old));
    this.link(net, node);
    this.stirred.push(net, ...(old?.reads ?? NONE), ...(node?.reads ?? NONE));
    this.loose.push(net, ...(old?.reads ?? NONE));
  }

  /** States the net's value, which must follow from the functions of the nets `through` unless the net is new. */
  state(net: Net, fn: Fn, through?: readonly Net[]): void {
    this.equations.push({ net, fn, through });
  }

  define(net: Net, node: Node, through?: readonly Net[]): Net {
    this.state(net, node.fn!, through);
    this.place(net, node);
    return net;
  }

  unusedNet(): Net {
    return this.source.fresh();
  }

  add(node: Node): Net {
    return this.define(this.unusedNet(), node);
  }

  addSink(net: Net, sink: Sink): void {
    this.write(this.sinkLists, net, [...this.sinks(net), sink]);
    this.stirred.push(net);
  }

  removeSink(net: Net, sink: Sink): void {
    if (net <= 1) return;
    this.write(
      this.sinkLists,
      net,
      this.sinks(net).filter((other) => other !== sink),
    );
    this.stirred.push(net);
    this.loose.push(net);
  }

  /** For a net whose node only repeats `heir`. */
  moveSinks(net: Net, heir: Net): void {
    if (heir > 1) for (const sink of this.sinks(net)) this.addSink(heir, sink);
    this.write(this.sinkLists, net, undefined);
    this.write(this.heirs, net, heir);
    this.loose.push(net);
  }

  /** Drops the nodes that nothing reads. */
  sweep(): void {
    for (let net; (net = this.loose.pop()) !== undefined;)
      if (this.nodes[net] && this.nodes[net]!.kind !== 'fixed' && !this.loads(net)) this.place(net, undefined);
  }

  /** Gives the way back to this state. */
  mark(): () => void {
    const [{ length }, equations] = [this.journal, this.equations.length];
    return () => {
      while (this.journal.length > length) this.journal.pop()!();
      this.equations.length = equations;
      this.stirred.length = this.loose.length = 0;
    };
  }

  /** No change so far can be taken back any more. */
  commit(): void {
    this.journal = [];
  }

  /** The sum or the carry of the position that this carry leads into. */
  after(carry: Net, kind: 'sum' | 'carry'): Net | undefined {
    return this.readers(carry).find((net) => this.nodes[net]!.carryIn === carry && this.nodes[net]!.kind === kind);
  }

  /** Whether anything but the next position reads the carry. */
  isTapped(carry: Net): boolean {
    return this.sinks(carry).length > 0 || this.readers(carry).some((net) => this.nodes[net]!.carryIn !== carry);
  }

  /** Whether any LUT may read the net at no cost. */
  isRoutable(net: Net): boolean {
    return this.nodes[net]?.kind !== 'carry' || this.isTapped(net);
  }
}
