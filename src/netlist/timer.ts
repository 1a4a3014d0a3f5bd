/** Static timing. All of gpcmap's delay models run on it: each only says which arcs lead into a net. */
import type { Net } from './logic/fn.js';
import { NetRows, withRoom } from './nets.js';

export interface Arc {
  readonly from: Net;
  readonly to: Net;
  readonly delay: number;
}

/** Times are in ns. A model may use numbers below 0 for nodes of its own, such as the carries inside an adder. */
export interface DelayModel {
  /** Is asked once for each net that is needed. It connects the arcs into it, and gives when it settles without them. */
  load(net: Net, timer: Timer): number;
  /** The delay that follows a net where a path ends in it; -Infinity, as by default, if none does. */
  endOf?(net: Net): number;
  /** Whether most nets of a module will be timed. */
  readonly isWhole?: boolean;
}

const ROUNDING = 1e-6;
const [STALE, OPEN, SETTLED] = [0, 1, 2];

/** The arcs as one direction sees them, and its times. */
class Side {
  /** By node. */
  lastArc = new Int32Array(0);
  times = new Float64Array(0);
  states = new Uint8Array(0);
  /** By arc: the one before it at the same node, and the node at its other end. */
  previous = new Int32Array(0);
  far = new Int32Array(0);

  addNode(node: number): void {
    this.lastArc = withRoom(this.lastArc, node);
    this.times = withRoom(this.times, node);
    this.states = withRoom(this.states, node);
  }

  addArc(arc: number, node: number, far: number): void {
    (this.previous = withRoom(this.previous, arc))[arc] = this.lastArc[node];
    (this.far = withRoom(this.far, arc))[arc] = far;
    this.lastArc[node] = arc;
  }
}

/** It works out a time when that is asked for, and again only if something that it rests on has changed. */
export class Timer {
  private readonly rows: NetRows;
  private readonly ahead = new Side();
  private readonly back = new Side();
  private nets = new Int32Array(0);
  private isLoaded = new Uint8Array(0);
  private launches = new Float64Array(0);
  /** By arc. An arc that is gone has a delay of -Infinity. */
  private delays = new Float64Array(0);
  private arcCount = 0;
  private readonly shifts = new Map<number, number>();
  private readonly fixed = new Map<number, number>();
  private readonly ends = new Map<number, number>();

  constructor(private readonly model: DelayModel) {
    this.rows = new NetRows(model.isWhole ?? false);
  }

  /** `launch` gives the time of a net that no arc leads into. */
  static of(arcs: readonly Arc[], launch: (net: Net) => number): Timer {
    const driven = new Set(arcs.map(({ to }) => to));
    const timer = new Timer({ load: (net) => (driven.has(net) ? 0 : launch(net)) });
    for (const { from, to, delay } of arcs) timer.connect(from, to, delay);
    return timer;
  }

  private nodeOf(net: Net): number {
    const node = this.rows.rowOf(net);
    if (node >= this.nets.length) {
      this.nets = withRoom(this.nets, node);
      this.isLoaded = withRoom(this.isLoaded, node);
      this.launches = withRoom(this.launches, node);
      this.ahead.addNode(node);
      this.back.addNode(node);
    }
    this.nets[node] = net;
    return node;
  }

  /** Marks the node's time stale, and all that rest on it. */
  private unsettle(start: number, { states }: Side, { lastArc, previous, far }: Side): void {
    for (const pending = states[start] === SETTLED ? [start] : []; pending.length;) {
      const node = pending.pop()!;
      states[node] = STALE;
      for (let arc = lastArc[node]; arc; arc = previous[arc]) if (states[far[arc]] === SETTLED) pending.push(far[arc]);
    }
  }

  private changed(node: number): void {
    const { ahead, back } = this;
    this.unsettle(node, ahead, back);
    for (let arc = ahead.lastArc[node]; arc; arc = ahead.previous[arc]) this.unsettle(ahead.far[arc], back, ahead);
  }

  connect(from: Net, to: Net, delay: number): void {
    const { ahead, back } = this;
    const source = this.nodeOf(from);
    const sink = this.nodeOf(to);
    const arc = ++this.arcCount;
    (this.delays = withRoom(this.delays, arc))[arc] = delay;
    ahead.addArc(arc, sink, source);
    back.addArc(arc, source, sink);
    if (ahead.states[sink] === SETTLED) this.unsettle(sink, ahead, back);
    if (back.states[source] === SETTLED) this.unsettle(source, back, ahead);
  }

  /** Drops the arcs into a net whose driver has changed. The model is asked for it again. */
  reload(net: Net): void {
    const { ahead } = this;
    const node = this.rows.find(net);
    if (!node) return;
    this.changed(node);
    for (let arc = ahead.lastArc[node]; arc; arc = ahead.previous[arc]) this.delays[arc] = -Infinity;
    ahead.lastArc[node] = this.isLoaded[node] = 0;
  }

  private note(table: Map<number, number>, net: Net, value: number | undefined): void {
    const node = this.nodeOf(net);
    if (value === undefined) table.delete(node);
    else table.set(node, value);
    this.changed(node);
  }

  /** All paths into the net take this much longer than its arcs say, but it settles no sooner than at 0. */
  shift(net: Net, by: number): void {
    this.note(this.shifts, net, by || undefined);
  }

  /** The net settles at this time, whatever its arcs say. */
  fix(net: Net, time: number | undefined): void {
    this.note(this.fixed, net, time);
  }

  /** Sets the time by which a net is needed. */
  require(net: Net, time: number): void {
    const node = this.nodeOf(net);
    this.ends.set(node, -time);
    this.unsettle(node, this.back, this.ahead);
  }

  private timeAhead(node: number): number {
    const { lastArc, previous, far, times, states } = this.ahead;
    let time = this.launches[node];
    for (let arc = lastArc[node]; arc; arc = previous[arc])
      if (states[far[arc]] === SETTLED) time = Math.max(time, times[far[arc]] + this.delays[arc]);
    const shift = this.shifts.size ? this.shifts.get(node) : undefined;
    return (this.fixed.size ? this.fixed.get(node) : undefined) ?? (shift ? Math.max(0, time + shift) : time);
  }

  private timeBack(node: number): number {
    const { lastArc, previous, far, times, states } = this.back;
    let time = this.ends.get(node) ?? this.model.endOf?.(this.nets[node]) ?? -Infinity;
    for (let arc = lastArc[node]; arc; arc = previous[arc])
      if (states[far[arc]] === SETTLED)
        time = Math.max(time, times[far[arc]] + this.delays[arc] + (this.shifts.get(far[arc]) ?? 0));
    return time;
  }

  /** Without recursion, since a design may be a million cells deep. An arc that closes a loop does not count. */
  private settle(net: Net, side: Side): number {
    const start = this.nodeOf(net);
    if (side.states[start] === SETTLED) return side.times[start];
    for (const pending = [start]; pending.length;) {
      const node = pending[pending.length - 1];
      if (side.states[node] !== STALE) {
        pending.pop();
        if (side.states[node] === OPEN)
          side.times[node] = side === this.ahead ? this.timeAhead(node) : this.timeBack(node);
        side.states[node] = SETTLED;
        continue;
      }
      if (side === this.ahead && !this.isLoaded[node]) {
        const launch = this.model.load(this.nets[node], this);
        this.launches[node] = launch;
        this.isLoaded[node] = 1;
      }
      const { lastArc, previous, far, states } = side;
      states[node] = OPEN;
      for (let arc = lastArc[node]; arc; arc = previous[arc]) if (states[far[arc]] === STALE) pending.push(far[arc]);
    }
    return side.times[start];
  }

  /** When the net settles. */
  readonly arrival = (net: Net): number => this.settle(net, this.ahead);

  /** The longest delay from the net to the end of a path, over the arcs into the nets whose arrival was asked for. */
  readonly remaining = (net: Net): number => this.settle(net, this.back);

  /** By when the net must settle for all that are required to be on time. */
  deadline(net: Net): number {
    return -this.remaining(net);
  }

  /** Whether one more arc would break no deadline. */
  isTimely({ from, to, delay }: Arc): boolean {
    return this.arrival(from) + delay <= this.deadline(to) + ROUNDING;
  }

  /** Whether a path leads from `source` to `net`. Time only rises along a path, which bounds the search. */
  reaches(source: Net, net: Net): boolean {
    const earliest = this.arrival(source);
    this.arrival(net);
    const { lastArc, previous, far, times } = this.ahead;
    const seen = new Set([this.nodeOf(net)]);
    for (const node of seen)
      for (let arc = lastArc[node]; arc; arc = previous[arc]) if (times[far[arc]] >= earliest) seen.add(far[arc]);
    return seen.has(this.nodeOf(source));
  }
}
