/** The sites that a mesh takes, kept up as it changes. */
import type { ChainSites } from '../fabric/positions.js';
import type { Target } from '../fabric/target.js';
import { asNet, type Net } from '../netlist/logic/fn.js';
import { chainFrom, flipFlopOf, isHead, isInChain } from './chain.js';
import type { Mesh } from './mesh.js';

/** In sites. A LUT with fewer inputs is easier to route, and leaves room for later merges. */
export const PIN_PRICE = 1 / 128;

export class Area {
  /** By net. A chain's head has the sites of the whole chain. The first element is the total. */
  private readonly costs: number[];
  /** By carry: whether the placer cuts the chain after it. */
  private readonly cuts: boolean[] = [];

  constructor(
    private readonly mesh: Mesh,
    private readonly target: Target,
    private readonly chains?: ChainSites,
  ) {
    this.costs = mesh.table(0);
  }

  get total(): number {
    return this.costs[0];
  }

  isCut(carry: Net): boolean {
    return this.cuts[carry] ?? false;
  }

  /** About what is saved when the node goes. */
  of(net: Net): number {
    const { kind, carryIn } = this.mesh.node(net)!;
    if (kind === 'lut' || kind === 'wide') return this.costs[net];
    const ownsSite = kind === 'carry' || (kind === 'sum' && this.mesh.after(carryIn!, 'carry') === undefined);
    return Number(ownsSite);
  }

  /** What the net's LUT saves by standing in a flip-flop's site. */
  shared(net: Net): number {
    return Number(this.target.register.bringsLut === true && flipFlopOf(this.mesh, net) !== undefined);
  }

  /** Whether the LUT is the one that a position without a sum takes in. */
  private isTakenIn(net: Net): boolean {
    const { mesh } = this;
    const isSmall = (own: Net): boolean =>
      mesh.node(own)?.kind === 'lut' && mesh.node(own)!.reads.length <= (this.chains?.takesIn ?? -1);
    const takesIt = (reader: Net): boolean => {
      const { kind, carryIn = reader, reads } = mesh.node(reader)!;
      return kind === 'carry' && (carryIn === reader || !mesh.after(carryIn, 'sum')) && reads.find(isSmall) === net;
    };
    return isSmall(net) && mesh.readers(net).some(takesIt);
  }

  private chainCost(head: Net): number {
    const { mesh } = this;
    const chain = chainFrom(mesh, head);
    const cuts = this.chains!.cuts?.(chain);
    for (const position of cuts ? chain.slice(1) : []) {
      if (this.isCut(position.carryIn!) === cuts!.includes(position)) continue;
      mesh.write(this.cuts, position.carryIn!, cuts!.includes(position));
      mesh.stirred.push(position.carryNet ?? head, position.sumNet ?? head);
    }
    return this.chains!.sites(chain);
  }

  private costOf(net: Net): number {
    const node = this.mesh.node(net);
    if (!node?.fn) return 0;
    const pins = PIN_PRICE * node.fn.nets.length;
    if (node.kind === 'wide') return node.sites! + pins;
    if (node.kind === 'sum') return pins - this.shared(net);
    if (node.kind === 'carry') return isHead(node) ? this.chainCost(net) : 0;
    const own = this.target.lut.cost(Math.max(1, node.reads.length));
    return pins + (asNet(node.fn) === undefined && (this.shared(net) || this.isTakenIn(net)) ? 0 : own);
  }

  /** Counts again these nets, and the chains that they belong to. */
  update(nets: ReadonlySet<Net>): void {
    const { mesh, costs } = this;
    const all = new Set(nets);
    for (const net of all) {
      const node = mesh.node(net);
      if (isInChain(node) && node!.carryIn !== undefined) all.add(node!.carryIn);
      const next =
        node?.kind === 'carry' && nets.has(net) && this.chains!.takesIn ? mesh.after(net, 'carry') : undefined;
      for (const operand of next === undefined ? [] : mesh.node(next)!.reads) all.add(operand);
    }
    let { total } = this;
    for (const net of all) {
      const [old, cost] = [costs[net] ?? 0, this.costOf(net)];
      if (cost !== old) mesh.write(costs, net, cost);
      total += cost - old;
    }
    mesh.write(costs, 0, total);
  }
}
