import { maxOf, pushTo, topologicalOrder } from '../collections.js';
import type { Net } from '../logic/fn.js';

export interface Arc {
  readonly from: Net;
  readonly to: Net;
  readonly delay: number;
}

const ROUNDING = 1e-6;

/** Static timing that takes further arcs as long as they close no loop and break no deadline. */
export class Slack {
  private readonly into = new Map<Net, Arc[]>();
  private readonly outOf = new Map<Net, Arc[]>();
  private readonly arrivals = new Map<Net, number>();
  private readonly deadlines = new Map<Net, number>();

  constructor(arcs: readonly Arc[], start: (net: Net) => number) {
    for (const arc of arcs) this.insert(arc);
    const arcsInto = (net: Net): Arc[] => this.into.get(net) ?? [];
    const { order } = topologicalOrder(this.into.keys(), (net) => arcsInto(net).map(({ from }) => from));
    for (const net of order) {
      const time = this.into.has(net) ? maxOf(arcsInto(net), (arc) => this.arrival(arc.from) + arc.delay) : start(net);
      this.arrivals.set(net, time);
    }
  }

  arrival(net: Net): number {
    return this.arrivals.get(net) ?? 0;
  }

  get delay(): number {
    return maxOf(this.arrivals.values(), (time) => time);
  }

  /** Sets one time by which every net is needed. */
  requireAll(time: number): void {
    for (const net of [...this.arrivals.keys()].reverse()) {
      const later = this.outOf.get(net) ?? [];
      this.deadlines.set(
        net,
        later.reduce((least, { to, delay }) => Math.min(least, this.deadline(to) - delay), time),
      );
    }
  }

  deadline(net: Net): number {
    return this.deadlines.get(net) ?? Infinity;
  }

  /** Sets the time by which a net is needed, and with it the deadlines of all nets before it. */
  require(net: Net, time: number): void {
    for (const pending: [Net, number][] = [[net, time]]; pending.length;) {
      const [at, deadline] = pending.pop()!;
      if (deadline > this.deadline(at) - ROUNDING) continue;
      this.deadlines.set(at, deadline);
      for (const { from, delay } of this.into.get(at) ?? []) pending.push([from, deadline - delay]);
    }
  }

  isTimely({ from, to, delay }: Arc): boolean {
    return this.arrival(from) + delay <= this.deadline(to) + ROUNDING;
  }

  /** Whether a path leads from `source` to `net`. Time only rises along a path, which bounds the search. */
  reaches(source: Net, net: Net): boolean {
    const seen = new Set([net]);
    for (const at of seen) {
      for (const { from } of this.into.get(at) ?? []) if (this.arrival(from) >= this.arrival(source)) seen.add(from);
    }
    return seen.has(source);
  }

  add(arc: Arc): void {
    this.insert(arc);
    this.require(arc.from, this.deadline(arc.to) - arc.delay);
    for (const pending = [arc]; pending.length;) {
      const { from, to, delay } = pending.pop()!;
      if (this.arrival(from) + delay < this.arrival(to) + ROUNDING) continue;
      this.arrivals.set(to, this.arrival(from) + delay);
      pending.push(...(this.outOf.get(to) ?? []));
    }
  }

  private insert(arc: Arc): void {
    pushTo(this.into, arc.to, arc);
    pushTo(this.outOf, arc.from, arc);
  }
}
