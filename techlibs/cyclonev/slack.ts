import { getOrCreate, maxOf, PriorityQueue, topologicalOrder } from '../../src/collections.js';
import type { Net } from '../../src/logic/fn.js';

export interface Arc {
  readonly from: Net;
  readonly to: Net;
  readonly delay: number;
}

interface Node {
  /** The longest paths that end and that start here. */
  readonly longest: { before: number; after: number };
  readonly arcs: Record<Side, { node: Node; delay: number }[]>;
}
type Side = 'before' | 'after';

const EPSILON = 1e-9;

/** Longest paths as a timing analyser sees them, false ones too, kept up to date while arcs are added. */
export class Slack {
  private readonly nodes = new Map<Net, Node>();

  constructor(arcs: readonly Arc[], arrival: (net: Net) => number) {
    for (const arc of arcs) this.connect(arc);
    for (const [net, node] of this.nodes) if (!node.arcs.before.length) node.longest.before = arrival(net);
    const { order } = topologicalOrder(this.nodes.values(), (node) => node.arcs.before.map((arc) => arc.node));
    for (const node of order) this.settle(node, 'before');
    for (const node of order.toReversed()) this.settle(node, 'after');
  }

  get delay(): number {
    return maxOf(this.nodes.values(), ({ longest }) => longest.before);
  }

  arrival(net: Net): number {
    return this.node(net).longest.before;
  }

  /** The longest path that would run through a new arc. */
  through({ from, to, delay }: Arc): number {
    return this.arrival(from) + delay + this.node(to).longest.after;
  }

  closesLoop({ from, to }: Arc): boolean {
    const start = this.node(to);
    const seen = new Set([this.node(from)]);
    for (const { longest, arcs } of seen)
      if (longest.before >= start.longest.before) for (const { node } of arcs.before) seen.add(node);
    return seen.has(start);
  }

  add(arc: Arc): void {
    this.connect(arc);
    this.spread(this.node(arc.to), 'before', 'after');
    this.spread(this.node(arc.from), 'after', 'before');
  }

  private node(net: Net): Node {
    return getOrCreate(this.nodes, net, () => ({ longest: { before: 0, after: 0 }, arcs: { before: [], after: [] } }));
  }

  private connect({ from, to, delay }: Arc): void {
    this.node(to).arcs.before.push({ node: this.node(from), delay });
    this.node(from).arcs.after.push({ node: this.node(to), delay });
  }

  /** Returns whether the path grew. */
  private settle({ longest, arcs }: Node, side: Side): boolean {
    const old = longest[side];
    longest[side] = maxOf(arcs[side], ({ node, delay }) => node.longest[side] + delay, old);
    return longest[side] > old + EPSILON;
  }

  private spread(start: Node, side: Side, onward: Side): void {
    const queue = new PriorityQueue<{ node: Node; length: number }>(({ length }) => -length);
    for (let next: Node | undefined = start; next; next = queue.pop()?.node) {
      if (!this.settle(next, side)) continue;
      for (const { node } of next.arcs[onward]) queue.push({ node, length: node.longest[side] });
    }
  }
}
