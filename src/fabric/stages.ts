import { getOrCreate, maxOf } from '../collections.js';
import type { Cell } from '../netlist/cell.js';
import { type Fn, type Net, not, substitute, wire } from '../netlist/logic/fn.js';
import type { CellBuilder } from './cell-builder.js';

export type RegisterMaker = (input: Net, output: Net) => Cell;

/** Which pipeline stage each net belongs to, and its copies in later stages. Without registers it does nothing. */
export class Stages {
  private readonly stages = new Map<Net, number>();
  private readonly successors = new Map<Net, Net>();
  private readonly origins = new Map<Net, Net>();

  constructor(
    private readonly builder: CellBuilder,
    private readonly register?: RegisterMaker,
  ) {
    if (register) builder.complementOf = (net) => this.invertedAtSource(net);
  }

  /** An inverter can merge into the LUT before it only if no register stands between them. */
  private invertedAtSource(net: Net): Net | undefined {
    const origin = this.origins.get(net);
    if (origin === undefined) return undefined;
    const inverted = this.during(this.stageOf(wire(origin)), () => this.builder.net(not(wire(origin))));
    return this.delayedNet(inverted, this.stages.get(net)!);
  }

  /** Runs `build`, and puts the nets that it makes into this stage. */
  during<T>(stage: number, build: () => T): T {
    if (!this.register) return build();
    const first = this.builder.nets.peek();
    const result = build();
    for (let net = first; net < this.builder.nets.peek(); net++) if (!this.stages.has(net)) this.stages.set(net, stage);
    return result;
  }

  stageOf(fn: Fn): number {
    return maxOf(fn.nets, (net) => this.stages.get(net) ?? 0);
  }

  delayedNet(net: Net, stage: number): Net {
    let copy = net;
    for (let at = this.stages.get(net) ?? 0; this.register && net > 1 && at < stage; at++) {
      const input = copy;
      copy = getOrCreate(this.successors, input, () => {
        const output = this.builder.nets.fresh();
        this.builder.cells.push(this.register!(input, output));
        this.stages.set(output, at + 1);
        this.origins.set(output, this.origins.get(net) ?? net);
        return output;
      });
    }
    return copy;
  }

  delayed(fn: Fn, stage: number): Fn {
    return stage ? substitute(fn, (net) => wire(this.delayedNet(net, stage))) : fn;
  }

  undelayed(fn: Fn): Fn {
    return this.origins.size ? substitute(fn, (net) => wire(this.origins.get(net) ?? net)) : fn;
  }
}
