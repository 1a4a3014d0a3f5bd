/** When a mesh's nets settle, kept up as it changes, and how much later each may be. */
import { maxOf, PriorityQueue } from '../collections.js';
import type { ChainSites } from '../fabric/positions.js';
import type { Target } from '../fabric/target.js';
import type { Net } from '../netlist/logic/fn.js';
import type { Area } from './area.js';
import type { End, Mesh, Node, Sink } from './mesh.js';

const ROUNDING = 1e-6;

/** In LUT delays: the way to a flip-flop that is not beside the net's driver. */
const TO_FLIP_FLOP = { passedThrough: 1, direct: 0.5 };

export class Times {
  private readonly arrivals: number[];
  private readonly guesses: (number | undefined)[];
  private deadlines: number[] = [];
  /** While set, paths are cut where the placer's timer cuts them. */
  isAsPlacer = false;

  constructor(
    private readonly mesh: Mesh,
    private readonly area: Area,
    private readonly target: Target,
    private readonly chains?: ChainSites,
  ) {
    [this.arrivals, this.guesses] = [mesh.table(0), mesh.table(undefined)];
  }

  readonly at = (net: Net): number => this.guesses[net] ?? this.arrivals[net] ?? 0;

  /** As of the last `review`. */
  slackOf(net: Net): number {
    return Math.max(0, (this.deadlines[net] ?? Infinity) - this.at(net));
  }

  private exitOf(net: Net): number {
    return this.mesh.node(net)?.kind === 'carry' ? this.chains!.delays.exit : 0;
  }

  private delay(node: Node, pin: number): number {
    const [{ kind, carryIn }, input] = [node, node.reads[pin]];
    if (kind !== 'sum' && kind !== 'carry') return this.exitOf(input) + (node.delays?.[pin] ?? this.target.lut.delay);
    const { toSum, toCarry, carry, carryToSum, exit } = this.chains!.delays;
    if (input !== carryIn) return this.exitOf(input) + (kind === 'sum' ? toSum : toCarry);
    return (kind === 'sum' ? carryToSum : carry) + (this.area.isCut(input) ? exit + toCarry : 0);
  }

  private settled(node: Node): number {
    if (node.isUntimed && this.isAsPlacer) return 0;
    let time = node.launch ?? (node.reads.length ? 0 : -Infinity);
    for (let pin = 0; pin < node.reads.length; pin++)
      time = Math.max(time, this.at(node.reads[pin]) + this.delay(node, pin));
    return time;
  }

  /** From the net to the end of the path. */
  private toEnd(net: Net, { flipFlop, delay }: Sink): number {
    const { mesh, target } = this;
    const kind = mesh.node(net)?.kind;
    const isBeside = kind !== undefined && kind !== 'fixed' && kind !== 'carry' && mesh.loads(net) === 1;
    const way = !flipFlop || isBeside ? 0 : TO_FLIP_FLOP[target.register.bringsLut ? 'passedThrough' : 'direct'];
    return this.exitOf(net) + delay + way * target.lut.delay;
  }

  pathTo(net: Net, sink: Sink): number {
    return this.at(net) + this.toEnd(net, sink);
  }

  /** Times a new node, so that a change in the making can go by it. */
  guess(net: Net): void {
    this.mesh.write(this.guesses, net, this.settled(this.mesh.node(net)!));
  }

  /** Follows a change of these nets to the ends of their paths. False if one then misses its limit, and that share of the period. */
  follow(nets: ReadonlySet<Net>, share: number): boolean {
    const { mesh } = this;
    const queue = new PriorityQueue<[net: Net, time: number]>(([, time]) => -time);
    const [waiting, moved] = [new Set<Net>(), new Set(nets)];
    const enter = (net: Net): void => {
      if (!waiting.has(net) && mesh.node(net)) queue.push([net, maxOf(mesh.node(net)!.reads, this.at)]);
      waiting.add(net);
    };
    nets.forEach(enter);
    for (const net of nets) if (this.guesses[net] !== undefined) mesh.write(this.guesses, net, undefined);
    for (let next; (next = queue.pop());) {
      const [net] = next;
      waiting.delete(net);
      const time = this.settled(mesh.node(net)!);
      if (time === this.arrivals[net] || Math.abs(time - this.arrivals[net]) < ROUNDING) continue;
      mesh.write(this.arrivals, net, time);
      moved.add(net);
      mesh.readers(net).forEach(enter);
    }
    const late = new Map<End, number>();
    for (const net of moved) {
      for (const sink of mesh.sinks(net)) {
        const [{ end }, path] = [sink, this.pathTo(net, sink)];
        if (path <= end.limit + ROUNDING) continue;
        if (path > share * end.period) return false;
        late.set(end, Math.max(late.get(end) ?? 0, path));
      }
    }
    for (const [end, path] of late) end.limit = path;
    return true;
  }

  /** Works out all times afresh. `order` has each node after those that it reads. */
  review(order: readonly Net[]): void {
    const { mesh } = this;
    for (const net of order) this.arrivals[net] = this.settled(mesh.node(net)!);
    const deadlines: number[] = (this.deadlines = mesh.table(Infinity));
    for (const net of order.toReversed()) {
      const node = mesh.node(net)!;
      let deadline = deadlines[net] ?? Infinity;
      for (const sink of mesh.sinks(net)) deadline = Math.min(deadline, sink.end.limit - this.toEnd(net, sink));
      deadlines[net] = deadline;
      node.reads.forEach(
        (input, pin) => (deadlines[input] = Math.min(deadlines[input] ?? Infinity, deadline - this.delay(node, pin))),
      );
    }
  }
}
