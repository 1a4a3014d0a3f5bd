/**
 * Folds the multiplexer after a chain into it: a load, a mask or a clamp. While the multiplexers ignore the sums, the
 * carries may be anything. So they are set to what lets each position give its multiplexer's other input.
 */
import type { ChainPosition, ChainSites, PositionLogic } from '../fabric/positions.js';
import { and, cofactor, type Fn, mux, type Net, not, or, replaced, wire, xor } from '../netlist/logic/fn.js';
import { LEAST_SAVING } from './chain-moves.js';
import { chainFrom, chainNode, netsOf, positionAfter } from './chain.js';
import type { LutRefitter } from './luts.js';
import { lutNode, type Mesh, type Node } from './mesh.js';
import { armsOf, influenceOf, LEAST_POSITIONS, type Select, Selects, selectsItself } from './selects.js';
import type { Trials } from './trials.js';

/** The lowest positions that are left out, where the guard comes too late for them. */
const SKIPPED = [0, 1, 2, 4, 8];

class Folding {
  private readonly mesh: Mesh;
  private readonly chains: ChainSites;
  /** The nets whose functions the proof needs. */
  private readonly through: Net[] = [];
  /** The selects, as sums of the new chain or as LUTs after it. */
  readonly results = new Map<Net, Node>();

  /** While the guard is off, all carries are `idle`. With `inverts`, they are otherwise the complements of the old ones. */
  constructor(
    private readonly trials: Trials,
    private readonly selects: Selects,
    private readonly guard: Fn,
    private readonly idle: number,
    private readonly inverts: boolean,
  ) {
    [this.mesh, this.chains] = [trials.mesh, trials.chains!];
  }

  /** The guard as one net, which is 1 while it is on if `isHigh`. */
  private guardOnNet(isHigh: boolean): Fn {
    const net = this.trials.netFor(isHigh ? this.guard : not(this.guard));
    if (!this.guard.nets.includes(net)) this.through.push(net);
    return isHigh ? wire(net) : not(wire(net));
  }

  /** For a sum that is the carry XOR what passes it on: idle carries stay so, and the sum is `other`. */
  private boundPosition(carryIn: Net, sum: Fn, carry: Fn | undefined, other: Fn): PositionLogic[] {
    const [idle, passes] = [wire(this.idle), xor(other, wire(this.idle))];
    const guards = this.guard.nets.length > 1 ? [this.guard, this.guardOnNet(true)] : [this.guard];
    return guards.map((guard) => ({
      carryIn,
      sum: mux(guard, sum, xor(passes, wire(carryIn))),
      carry: carry && mux(guard, carry, mux(passes, wire(carryIn), idle)),
    }));
  }

  /** For a sum that has its own LUT: the guard takes the pin of a constant operand, or `other` that of an operand's LUT. */
  private *freePositions(carryIn: Net, sum: Fn, carry: Fn | undefined, other: Fn): Generator<PositionLogic> {
    const { mesh, trials } = this;
    const operands = carry?.nets.filter((net) => net !== carryIn) ?? [];
    yield { carryIn, sum: mux(this.guard, sum, other), carry };
    if (operands.length <= 1) {
      const isOne = !carry || cofactor(carry, operands[0], 1).nets.length === 0;
      const [guard, pins] = [this.guardOnNet(isOne), [wire(operands[0] ?? 0), wire(carryIn)]];
      yield { carryIn, sum: mux(guard, sum, other), carry: carry && mux(guard, carry, (isOne ? and : or)(...pins)) };
    }
    for (const net of operands) {
      const node = mesh.node(net);
      const isPrivate = node?.kind === 'lut' && mesh.loads(net) <= 2 && !mesh.sinks(net).length;
      const both = isPrivate ? mux(this.guard, node.fn!, other) : undefined;
      if (!both || both.nets.length > trials.target.lut.inputs) continue;
      const [pin, guard] = [wire(trials.netFor(both)), this.guard.nets.length > 1 ? this.guardOnNet(true) : this.guard];
      this.through.push(net, ...pin.nets);
      yield { carryIn, sum: mux(guard, replaced(sum, net, pin), pin), carry: replaced(carry!, net, pin) };
    }
  }

  private positionFor(carryIn: Net, sum: Fn, carry: Fn | undefined, other: Fn): PositionLogic | undefined {
    const ways = this.chains.isSumFree
      ? this.freePositions(carryIn, sum, carry, other)
      : this.boundPosition(carryIn, sum, carry, other);
    for (const position of ways) if (this.chains.fits(position)) return position;
    return undefined;
  }

  private polarized(fn: Fn): Fn {
    return this.inverts ? not(fn) : fn;
  }

  /** The readers of an old net stay LUTs, and read the new one. */
  private keepReaders(old: Net | undefined, made: Net): boolean {
    this.through.push(made);
    return this.selects.after(old)!.every(({ net, inner }) => {
      const { kind, fn } = this.results.get(net) ?? this.mesh.node(net)!;
      const moved = (own: Fn): Fn => replaced(own, old!, this.polarized(wire(made)));
      const first = inner && this.trials.netFor(moved(this.mesh.node(inner)!.fn!));
      this.through.push(net, ...(inner ? [inner, first!] : []));
      return kind === 'lut' && this.results.set(net, lutNode(inner ? replaced(fn!, inner, wire(first!)) : moved(fn!)));
    });
  }

  /** The position that gives its select's result, and the net of that. */
  private withSelect(old: ChainPosition, carryIn: Net, sum: Fn, carry?: Fn): [PositionLogic, Net] | undefined {
    const isOwn = selectsItself(old, this.guard);
    const [select, other] = isOwn ? [{ net: old.sumNet!, fn: sum } as Select] : this.selects.after(old.sumNet)!;
    if (!select || other || this.results.has(select.net)) return undefined;
    const [on, off] = armsOf(this.guard, select.fn);
    const positionFor = (idle: Fn): PositionLogic | undefined =>
      this.positionFor(carryIn, replaced(on, old.sumNet!, sum), carry, idle);
    const onNet = (): Fn => {
      const net = this.trials.netFor(off);
      this.through.push(net);
      return wire(net);
    };
    // Of two LUTs one can stay, to give what the sum takes the place of.
    const mayKeepOne = select.inner && off.nets.length > 1 && off.nets.length <= this.trials.target.lut.inputs;
    const position = positionFor(off) ?? (mayKeepOne ? positionFor(onNet()) : undefined);
    if (position && select.inner) this.through.push(select.inner);
    return position && [position, select.net];
  }

  /** A position whose sum may be anything while the guard is off. */
  private withoutSelect(carryIn: Net, sum: Fn, carry?: Fn): PositionLogic | undefined {
    if (this.chains.isSumFree) return { carryIn, sum, carry };
    const others = [xor(cofactor(sum, carryIn, 0), wire(this.idle)), wire(this.idle)];
    return others.flatMap((other) => this.positionFor(carryIn, sum, carry, other) ?? [])[0];
  }

  /** Gives the new carry, or null if the position cannot be built. */
  private fold(old: ChainPosition, carryIn: Net): Net | undefined | null {
    const { trials, chains } = this;
    const moved = (fn: Fn): Fn => replaced(fn, old.carryIn!, this.polarized(wire(carryIn)));
    const carry = old.carry && this.polarized(moved(old.carry));
    const sum = old.sum ? moved(old.sum) : this.polarized(xor(influenceOf(carry!, carryIn), wire(carryIn)));
    const [folded, select] = this.withSelect(old, carryIn, sum, carry) ?? [];
    const position =
      folded ?? (selectsItself(old, this.guard) ? undefined : this.withoutSelect(carryIn, this.polarized(sum), carry));
    if (!position) return null;
    this.through.push(...netsOf([old]), ...(select ? [select] : []));
    if (select) this.results.set(select, chainNode('sum', position, chains));
    else if (old.sum && !this.keepReaders(old.sumNet, trials.add(chainNode('sum', position, chains)))) return null;
    const net = carry && trials.add(chainNode('carry', position, chains));
    return net && !this.keepReaders(old.carryNet, net) ? null : net;
  }

  /** The carry into the first position that is folded. */
  private start(below: ChainPosition): Net | undefined {
    const { trials, chains } = this;
    if (chains.isSumFree) return below.carryNet;
    const isHead = below.carryIn === undefined;
    const given = isHead ? below.carry! : wire(below.carryNet!);
    const carry = mux(this.guard, this.inverts ? not(given) : given, wire(this.idle));
    const gate = { carryIn: isHead ? undefined : below.carryNet, carry };
    const onNet = (): PositionLogic => ({ carry: wire(trials.netFor(carry)) });
    const position = chains.fits(gate)
      ? gate
      : isHead && carry.nets.length <= trials.target.lut.inputs
        ? onNet()
        : undefined;
    if (!position) return undefined;
    const net = trials.add(chainNode('carry', position, chains));
    this.through.push(net, ...(isHead ? [below.carryNet!] : []), ...(position === gate ? [] : position.carry!.nets));
    return net;
  }

  run([below, ...positions]: readonly ChainPosition[]): boolean {
    let carry: Net | undefined | null = this.start(below);
    for (const position of positions) carry = carry ? this.fold(position, carry) : null;
    if (carry === null) return false;
    for (const [net, node] of this.results) this.trials.define(net, node, this.through);
    return true;
  }
}

function tryFolding(
  trials: Trials,
  luts: LutRefitter,
  selects: Selects,
  part: readonly ChainPosition[],
  guard: Fn,
): boolean {
  const ways = [false, true].flatMap((inverts) => [0, 1].map((idle) => ({ idle, inverts })));
  const change = ({ idle, inverts }: (typeof ways)[0], skipped = 0): boolean => {
    const folding = new Folding(trials, selects, guard, idle, inverts);
    if (!folding.run(part.slice(skipped))) return false;
    luts.tidy([...folding.results.keys()]);
    return true;
  };
  const gains = trials.chains!.isSumFree ? [Infinity] : ways.map((way) => trials.savingOf(() => change(way)));
  const best = gains.indexOf(Math.max(...gains));
  const skips = gains[best] > LEAST_SAVING ? SKIPPED.filter((count) => part.length - count > LEAST_POSITIONS) : [];
  return skips.some((count) => trials.attempt(() => change(ways[best], count), LEAST_SAVING));
}

/** A guard of several nets gets one LUT, which leaves each select a pin for what is before it. */
function trySharing(trials: Trials, luts: LutRefitter, chain: readonly ChainPosition[], guard: Fn): boolean {
  const { mesh } = trials;
  const single = new Selects(mesh, false);
  const selects = new Set(chain.flatMap(({ sumNet }) => single.readersOf(sumNet)));
  const change = (): boolean => {
    const carryIn = guard.nets.find((own) => mesh.node(own)?.kind === 'carry');
    const end = { ...(carryIn && positionAfter(mesh, carryIn)), sum: guard };
    const isInChain = carryIn && !end.sumNet && trials.chains!.fits(end);
    const net = isInChain ? trials.add(chainNode('sum', end, trials.chains!)) : trials.netFor(guard);
    for (const select of selects) {
      const { kind, fn } = mesh.node(select)!;
      const shared = kind === 'lut' && select !== net && mux(wire(net), ...armsOf(guard, fn!));
      if (shared && shared.nets.length < fn!.nets.length) trials.define(select, lutNode(shared), [net]);
    }
    for (const reader of single.readersOf(carryIn)) if (reader !== net) luts.doWithout(reader, carryIn!);
    luts.tidy([...selects]);
    return true;
  };
  return guard.nets.length > 1 && trials.attempt(change, LEAST_SAVING);
}

export function tryGuards(trials: Trials, luts: LutRefitter, head: Net): boolean {
  const chain = chainFrom(trials.mesh, head);
  return [true, false].some((takesPairs) => {
    const selects = new Selects(trials.mesh, takesPairs);
    return selects.guardsFor(chain).some((guard) => {
      const part = selects.guardedPart(chain, guard, trials.times);
      const isFolded = part.length > LEAST_POSITIONS && tryFolding(trials, luts, selects, part, guard);
      return isFolded || (!takesPairs && trySharing(trials, luts, chain, guard));
    });
  });
}
