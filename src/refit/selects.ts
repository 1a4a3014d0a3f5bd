/** The logic after a chain, and the guards under which that logic ignores the chain's sums. */
import { groupBy, minBy } from '../collections.js';
import type { ChainPosition } from '../fabric/positions.js';
import { and, cofactor, type Fn, isZero, keyOf, mux, type Net, not, replaced, wire, xor } from '../netlist/logic/fn.js';
import { netsOf } from './chain.js';
import type { Mesh } from './mesh.js';
import type { Times } from './times.js';

export const LEAST_POSITIONS = 3;
const MOST_GUARD_NETS = 3;

/** A LUT that reads a chain, or two in a row as one function. */
export interface Select {
  readonly net: Net;
  readonly fn: Fn;
  /** The first of the two. */
  readonly inner?: Net;
}

/** When the reader's value depends on the net. */
export const influenceOf = (reader: Fn, net: Net): Fn => xor(cofactor(reader, net, 0), cofactor(reader, net, 1));

const isWithin = (guard: Fn, influence: Fn): boolean => isZero(and(not(guard), influence));

/** Whether the position's sum does its own selecting. */
export const selectsItself = ({ sum, carryIn }: ChainPosition, guard: Fn): boolean =>
  sum !== undefined && isWithin(guard, influenceOf(sum, carryIn!));

/** The select while the guard is on, and while it is off. */
export function armsOf(guard: Fn, select: Fn): [on: Fn, off: Fn] {
  const armFor = (value: number): Fn => {
    const rows = [...guard.table.keys()].filter((row) => guard.table[row] === value);
    const arms = rows.map((row) => guard.nets.reduce((fn, net, at) => cofactor(fn, net, (row >> at) & 1), select));
    const isRow = (row: number): Fn => ({ nets: guard.nets, table: guard.table.map((_, own) => Number(own === row)) });
    const ways = arms.map((otherwise) => rows.reduce((fn, row, at) => mux(isRow(row), arms[at], fn), otherwise));
    return minBy(ways, ({ nets }) => nets.length)!;
  };
  return [armFor(1), armFor(0)];
}

export class Selects {
  /** With `takesPairs`, a LUT that only one other reads counts as one select with that. */
  constructor(
    private readonly mesh: Mesh,
    private readonly takesPairs: boolean,
  ) {}

  /** What reads the net, apart from the next position. */
  readersOf(net: Net | undefined): Net[] {
    return net === undefined ? [] : this.mesh.readers(net).filter((reader) => this.mesh.node(reader)!.carryIn !== net);
  }

  /** Undefined if anything but LUTs reads the net. */
  after(source: Net | undefined): Select[] | undefined {
    const { mesh } = this;
    const readers = this.readersOf(source);
    const isLut = (net: Net): boolean => ['lut', 'wide'].includes(mesh.node(net)!.kind);
    if ((source !== undefined && mesh.sinks(source).length) || !readers.every(isLut)) return undefined;
    return readers.map((net) => {
      const [{ fn, kind }, [next]] = [mesh.node(net)!, mesh.readers(net)];
      const isPair =
        this.takesPairs &&
        mesh.loads(net) === 1 &&
        kind === 'lut' &&
        mesh.node(next)?.kind === 'lut' &&
        !readers.includes(next);
      return isPair ? { net: next, fn: replaced(mesh.node(next)!.fn!, net, fn!), inner: net } : { net, fn: fn! };
    });
  }

  /** What is true whenever the sums count, as several of their selects have it. */
  guardsFor(chain: readonly ChainPosition[]): Fn[] {
    const influences = chain.flatMap(({ sumNet }) =>
      (this.after(sumNet) ?? []).flatMap(({ fn, inner }) =>
        this.takesPairs && !inner ? [] : influenceOf(fn, sumNet!),
      ),
    );
    const literals = influences.flatMap((fn) =>
      fn.nets
        .flatMap((net) => [wire(net), not(wire(net))])
        .filter((literal) => fn.nets.length > 1 && isWithin(literal, fn)),
    );
    return [...groupBy([...influences, ...literals], keyOf).values()]
      .filter(
        (same) => same.length >= LEAST_POSITIONS && same[0].nets.length > 0 && same[0].nets.length <= MOST_GUARD_NETS,
      )
      .map(([guard]) => guard);
  }

  /** Whether nothing depends on the position's carries while the guard is off. */
  private isGuarded(position: ChainPosition, guard: Fn): boolean {
    const isIgnored = (net?: Net): boolean =>
      this.after(net)?.every(({ fn }) => isWithin(guard, influenceOf(fn, net!))) ?? false;
    const { carryIn, sumNet, carryNet } = position;
    return carryIn !== undefined && isIgnored(carryNet) && (selectsItself(position, guard) || isIgnored(sumNet));
  }

  /** The chain from the position below the guarded ones up. Empty if a select has another input that follows from those. */
  guardedPart(chain: readonly ChainPosition[], guard: Fn, { at }: Times): readonly ChainPosition[] {
    const part = chain.slice(chain.findLastIndex((position) => !this.isGuarded(position, guard)));
    const own = new Set(netsOf(part.slice(1)));
    const others = part.slice(1).flatMap((position) => {
      const { sum, sumNet, carryIn } = position;
      const functions = selectsItself(position, guard) ? [sum!] : this.after(sumNet)!.map(({ fn }) => fn);
      return functions.flatMap(({ nets }) => nets.filter((net) => net !== sumNet && net !== carryIn));
    });
    const [met, earliest] = [new Set([...guard.nets, ...others]), Math.min(...[...own].map(at))];
    for (const net of met) {
      if (own.has(net)) return [];
      for (const input of at(net) >= earliest ? (this.mesh.node(net)?.reads ?? []) : []) met.add(input);
    }
    return part;
  }
}
