/** Changes to a mesh are tried out: each is made, counted and timed, and taken back unless it gains. */
import { append, topologicalOrder } from '../collections.js';
import type { ChainSites } from '../fabric/positions.js';
import type { Target } from '../fabric/target.js';
import { asNet, type Fn, keyOf, type Net, not, wire } from '../netlist/logic/fn.js';
import { Area, PIN_PRICE } from './area.js';
import { lutNode, type Mesh, type Node } from './mesh.js';
import { Times } from './times.js';

/** The share of a net's slack that one change may use up, so that not every path ends up as long as the longest. */
const SLACK_SHARE = 0.75;

/** Among more readers than this, no twin of a new LUT is looked for. */
const MOST_SEARCHED_READERS = 64;

export class Trials {
  readonly area: Area;
  readonly times: Times;
  /** The nets that the changes which were kept have touched. Whoever reads it empties it. */
  readonly changed = new Set<Net>();
  /** The sites that each of those changes saved, with its nets. */
  readonly gains: [sites: number, nets: readonly Net[]][] = [];
  private readonly touched: Net[] = [];
  private depth = 0;

  constructor(
    readonly mesh: Mesh,
    readonly target: Target,
    readonly chains: ChainSites | undefined,
    /** The share of the period that a path may reach, for a change that saves this share of the sites. */
    private readonly shareFor: (saving: number) => number,
  ) {
    this.area = new Area(mesh, target, chains);
    this.times = new Times(mesh, this.area, target, chains);
  }

  /** Sweeps and counts. Gives the sites. */
  settle(): number {
    const { mesh, area } = this;
    mesh.sweep();
    if (mesh.stirred.length) area.update(new Set(mesh.stirred));
    append(this.touched, mesh.stirred.splice(0));
    return area.total;
  }

  /** Times everything afresh. Gives the nodes, each after those that it reads. */
  review(): Net[] {
    const { mesh } = this;
    this.settle();
    mesh.commit();
    this.touched.length = 0;
    const { order } = topologicalOrder(mesh.nets, (net) => mesh.node(net)!.reads.filter((input) => mesh.node(input)));
    this.times.review(order);
    return order;
  }

  /** By when another node for the net should settle. Within a larger change, only the end of that is timed. */
  dueTime(net: Net): number {
    return this.times.at(net) + SLACK_SHARE * this.times.slackOf(net);
  }

  /** Keeps the change if it gives true, and saves more than `least` sites. */
  attempt(change: () => boolean, least = PIN_PRICE / 2): boolean {
    const { mesh, touched } = this;
    const before = this.settle();
    const [undo, { length }] = [mesh.mark(), touched];
    const isOutermost = this.depth++ === 0;
    const saving = change() ? before - this.settle() : -Infinity;
    const isKept =
      saving > least && (!isOutermost || this.times.follow(new Set(touched), this.shareFor(saving / before)));
    this.depth--;
    if (!isKept) {
      undo();
      touched.length = length;
    } else if (isOutermost) {
      mesh.commit();
      for (const net of touched) this.changed.add(net);
      this.gains.push([saving, touched.splice(0)]);
    }
    return isKept;
  }

  /** What the change would save, timing aside. It is taken back. */
  savingOf(change: () => boolean): number {
    const before = this.settle();
    let saving = -Infinity;
    this.attempt(() => {
      if (change()) saving = before - this.settle();
      return false;
    });
    return saving;
  }

  define(net: Net, node: Node, through?: readonly Net[]): void {
    const old = this.mesh.node(net);
    this.mesh.define(net, node, through);
    if (old?.kind !== node.kind) append(this.mesh.stirred, this.mesh.readers(net));
  }

  add(node: Node): Net {
    const net = this.mesh.add(node);
    this.times.guess(net);
    return net;
  }

  /** A LUT with this function, other than `except`. */
  twinOf(fn: Fn, except?: Net): Net | undefined {
    const { mesh } = this;
    const lists = fn.nets.map((net) => mesh.readers(net)).filter(({ length }) => length <= MOST_SEARCHED_READERS);
    const key = keyOf(fn);
    return lists[0]?.find((net) => {
      const { kind, fn: own } = mesh.node(net)!;
      return net !== except && kind === 'lut' && own!.nets.length === fn.nets.length && keyOf(own!) === key;
    });
  }

  /** A net with this function, new if there is none. */
  netFor(fn: Fn, except?: Net): Net {
    return asNet(fn) ?? this.twinOf(fn, except) ?? this.add(lutNode(fn));
  }

  /** The same for a reader that can take the complement. */
  literalFor(fn: Fn, except?: Net): Fn {
    if (fn.nets.length <= 1) return fn;
    const opposite = this.twinOf(not(fn), except);
    return opposite === undefined ? wire(this.netFor(fn, except)) : not(wire(opposite));
  }
}
