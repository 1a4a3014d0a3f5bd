/**
 * Folds the multiplexer after a chain into it: a load, a mask or a clamp. While the multiplexers ignore the sums, the
 * carries may be anything. So they are set to what lets each position give its multiplexer's other input.
 */
import { groupBy, minBy } from '../collections.js';
import type { ChainPosition, ChainSites, PositionLogic } from '../fabric/positions.js';
import {
  and,
  cofactor,
  type Fn,
  isZero,
  keyOf,
  mux,
  type Net,
  not,
  or,
  replaced,
  wire,
  xor,
} from '../netlist/logic/fn.js';
import { LEAST_SAVING } from './chain-moves.js';
import { chainFrom, chainNode, netsOf, positionAfter } from './chain.js';
import type { LutRefitter } from './luts.js';
import { lutNode, type Mesh, type Node } from './mesh.js';
import type { Trials } from './trials.js';

const LEAST_POSITIONS = 3;

/** The lowest positions that are left out, where the guard comes too late for them. */
const SKIPPED = [0, 1, 2, 4, 8];

/** When the reader's value depends on the net. */
const influenceOf = (reader: Fn, net: Net): Fn => xor(cofactor(reader, net, 0), cofactor(reader, net, 1));

/** What reads the net, apart from the next position. */
const readersOf = (mesh: Mesh, net: Net | undefined): Net[] =>
  net === undefined ? [] : mesh.readers(net).filter((reader) => mesh.node(reader)!.carryIn !== net);

const isWithin = (guard: Fn, influence: Fn): boolean => isZero(and(not(guard), influence));

/** Whether the position's sum does its own selecting. */
const selectsItself = ({ sum, carryIn }: ChainPosition, guard: Fn): boolean =>
  sum !== undefined && isWithin(guard, influenceOf(sum, carryIn!));

/** Whether nothing depends on the position's carries while the guard is off. */
function isGuarded(mesh: Mesh, position: ChainPosition, guard: Fn): boolean {
  const isIgnored = (net: Net | undefined): boolean =>
    net === undefined ||
    (!mesh.sinks(net).length &&
      readersOf(mesh, net).every((reader) => {
        const { kind, fn } = mesh.node(reader)!;
        return (kind === 'lut' || kind === 'wide') && isWithin(guard, influenceOf(fn!, net));
      }));
  const { carryIn, sumNet, carryNet } = position;
  return carryIn !== undefined && isIgnored(carryNet) && (selectsItself(position, guard) || isIgnored(sumNet));
}

/** What is true whenever the sums count, as most of their readers have it. */
function guardsFor(mesh: Mesh, chain: readonly ChainPosition[]): Fn[] {
  const influences = chain.flatMap((position) =>
    readersOf(mesh, position.sumNet).flatMap((net) => {
      const { kind, fn } = mesh.node(net)!;
      return kind === 'lut' || kind === 'wide' ? influenceOf(fn!, position.sumNet!) : [];
    }),
  );
  const literals = influences.flatMap((fn) =>
    fn.nets
      .flatMap((net) => [wire(net), not(wire(net))])
      .filter((literal) => fn.nets.length > 1 && isWithin(literal, fn)),
  );
  return [...groupBy([...influences, ...literals], keyOf).values()]
    .filter((same) => same.length >= LEAST_POSITIONS && same[0].nets.length > 0 && same[0].nets.length <= 3)
    .map(([guard]) => guard);
}

function dependsOn(
  mesh: Mesh,
  nets: readonly Net[],
  sources: ReadonlySet<Net>,
  since: number,
  at: (net: Net) => number,
): boolean {
  const met = new Set(nets);
  for (const net of met) {
    if (sources.has(net)) return true;
    for (const input of at(net) >= since ? (mesh.node(net)?.reads ?? []) : []) met.add(input);
  }
  return false;
}

/** The select while the guard is on, and while it is off. */
function armsOf(guard: Fn, select: Fn): [on: Fn, off: Fn] {
  const armFor = (value: number): Fn => {
    const rows = [...guard.table.keys()].filter((row) => guard.table[row] === value);
    const arms = rows.map((row) => guard.nets.reduce((fn, net, at) => cofactor(fn, net, (row >> at) & 1), select));
    if (arms.every((arm) => keyOf(arm) === keyOf(arms[0]))) return arms[0];
    const simplest = minBy(arms, ({ nets }) => nets.length)!;
    return value ? mux(guard, select, simplest) : mux(guard, simplest, select);
  };
  return [armFor(1), armFor(0)];
}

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
    return readersOf(this.mesh, old).every((reader) => {
      const { kind, fn } = this.results.get(reader) ?? this.mesh.node(reader)!;
      this.through.push(reader);
      return kind === 'lut' && this.results.set(reader, lutNode(replaced(fn!, old!, this.polarized(wire(made)))));
    });
  }

  /** The position that gives its select's result, and the net of that. */
  private withSelect(old: ChainPosition, carryIn: Net, sum: Fn, carry?: Fn): [PositionLogic, Net] | undefined {
    const isOwn = selectsItself(old, this.guard);
    const [select, other] = isOwn ? [old.sumNet!] : readersOf(this.mesh, old.sumNet);
    if (select === undefined || other !== undefined || this.results.has(select)) return undefined;
    const [on, off] = armsOf(this.guard, isOwn ? sum : this.mesh.node(select)!.fn!);
    const position = this.positionFor(carryIn, replaced(on, old.sumNet!, sum), carry, off);
    return position && [position, select];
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

/** The chain from the position below the guarded ones up, if those can be folded. */
function guardedPart({ mesh, times }: Trials, chain: readonly ChainPosition[], guard: Fn): readonly ChainPosition[] {
  const part = chain.slice(chain.findLastIndex((position) => !isGuarded(mesh, position, guard)));
  const own = new Set(netsOf(part.slice(1)));
  const selects = part
    .slice(1)
    .flatMap((position) => (selectsItself(position, guard) ? [position.sumNet!] : readersOf(mesh, position.sumNet)));
  const inputs = selects.map((net) => mesh.node(net)!.reads);
  if (inputs.some((reads) => reads.filter((net) => own.has(net)).length > 1)) return [];
  const others = [...guard.nets, ...inputs.flat().filter((net) => !own.has(net))];
  return dependsOn(mesh, others, own, Math.min(...[...own].map(times.at)), times.at) ? [] : part;
}

function tryFolding(trials: Trials, luts: LutRefitter, part: readonly ChainPosition[], guard: Fn): boolean {
  const ways = [false, true].flatMap((inverts) => [0, 1].map((idle) => ({ idle, inverts })));
  const change = ({ idle, inverts }: (typeof ways)[0], skipped = 0): boolean => {
    const folding = new Folding(trials, guard, idle, inverts);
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
  const selects = new Set(chain.flatMap(({ sumNet }) => readersOf(mesh, sumNet)));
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
    for (const reader of readersOf(mesh, carryIn)) if (reader !== net) luts.doWithout(reader, carryIn!);
    luts.tidy([...selects]);
    return true;
  };
  return guard.nets.length > 1 && trials.attempt(change, LEAST_SAVING);
}

export function tryGuards(trials: Trials, luts: LutRefitter, head: Net): boolean {
  const chain = chainFrom(trials.mesh, head);
  return guardsFor(trials.mesh, chain).some((guard) => {
    const part = guardedPart(trials, chain, guard);
    return (
      (part.length > LEAST_POSITIONS && tryFolding(trials, luts, part, guard)) || trySharing(trials, luts, chain, guard)
    );
  });
}
