import { getOrCreate, groupBy, maxOf, minBy, range } from '../../collections.js';
import type { WeightedBit } from '../../extract/sum.js';
import { gateKind, Kind } from '../../fabric/atom.js';
import type { SubSum } from '../../fabric/certificate.js';
import type { Shape, ShapeBit } from '../../fabric/plan.js';
import type { Target } from '../../fabric/target.js';
import { and, asNet, type Fn, keyOf, not, ONE, supportOf, wire } from '../../netlist/logic/fn.js';
import { balanced, bitOf, pow2, signedDigits } from '../../netlist/logic/integer.js';

export interface HeapBit extends Omit<WeightedBit, 'weight'> {
  /** Which of the sum's weighted bits it comes from. Those of one operand, or of one row of a product, are in a run. */
  readonly addend?: number;
}

/** Column i holds bits of weight 2^i. The sum wraps at 2^length. */
export type Heap = readonly (readonly HeapBit[])[];

interface Addend {
  readonly weight: bigint;
  readonly bit: HeapBit;
}

/** In a higher heap one row less is not worth the constants that become variable bits. */
const MOST_ROWS_TO_JOIN = 3;

const heightOf = (heap: Heap): number => maxOf(heap, ({ length }) => length);

/** `joined` shares the constant's row. */
function laidOut(addends: readonly Addend[], start: bigint, width: number, joined?: Addend): Heap {
  let constant = start;
  const columns = range(width).map((): HeapBit[] => []);
  for (const [addend, { weight, bit }] of addends.entries()) {
    const digits = signedDigits(balanced(weight, width), width);
    for (const { place, negative } of digits) {
      const flips = negative && place < width - 1;
      if (flips) constant -= pow2(place);
      columns[place].push({
        fn: flips ? not(bit.fn) : bit.fn,
        guard: bit.guard,
        ownLut: bit.ownLut && digits.length === 1,
        addend,
      });
    }
  }
  columns.forEach((column, place) => {
    const [ifZero, ifOne] = [constant, constant + (joined?.weight ?? 0n)].map((value) => bitOf(value, place));
    if (ifZero !== ifOne) column.push({ fn: ifOne ? joined!.bit.fn : not(joined!.bit.fn) });
    else if (ifOne) column.push({ fn: ONE });
  });
  return columns;
}

/** Negative weights become inverted bits and one constant. Equal bits add up before they are placed. */
export function heapOf(bits: readonly WeightedBit[], width: number): Heap {
  let constant = 0n;
  const merged = new Map<string | number, { weight: bigint; bit: HeapBit }>();
  for (const { weight, fn, guard, ownLut } of bits) {
    const inverted = fn.table[0] === 1;
    if (inverted) constant += weight;
    if (fn.nets.length === 0) continue;
    const plain = inverted ? not(fn) : fn;
    getOrCreate(merged, keyOf(plain), () => ({ weight: 0n, bit: { fn: plain, guard, ownLut } })).weight += inverted
      ? -weight
      : weight;
  }
  const all = [...merged.values()];
  const heap = laidOut(all, constant, width);
  // A bit of many digits and the constant are one row together: a select between two constants.
  const spread = minBy(all, ({ weight }) => -signedDigits(balanced(weight, width), width).length);
  if (!spread || heightOf(heap) > MOST_ROWS_TO_JOIN) return heap;
  const joined = laidOut(
    all.filter((other) => other !== spread),
    constant,
    width,
    spread,
  );
  return heightOf(joined) < heightOf(heap) ? joined : heap;
}

/** The net that a guarded bit lets through, if the bit is `guard AND net` or its complement. */
function guardedKind({ fn, guard }: HeapBit): Kind | undefined {
  if (guard?.nets.length !== 1 || fn.nets.length !== 2 || !fn.nets.includes(guard.nets[0])) return undefined;
  const gated = and(guard, wire(fn.nets.find((net) => net !== guard.nets[0])!));
  if (keyOf(gated) === keyOf(fn)) return Kind.guarded;
  return keyOf(not(gated)) === keyOf(fn) ? Kind.guardedInverse : undefined;
}

function kindOf(bit: HeapBit, target: Target, usesGuards: boolean): Kind {
  const { fn } = bit;
  if (fn.nets.length === 0) return Kind.one;
  if (fn.nets.length > 1)
    return (usesGuards && guardedKind(bit)) || (target.counters.kindOfGate?.(fn) ?? gateKind(fn.nets.length));
  if (bit.ownLut) return Kind.lut;
  return asNet(fn) === undefined ? Kind.inverted : Kind.net;
}

/** What a LUT for each function would cost: less where it is needed twice or can share a site. */
function lutCosts(fns: readonly Fn[], { lut }: Target): Map<string | number, number> {
  const uses = groupBy(fns, keyOf);
  const distinct = [...uses.values()].map(([fn]) => fn);
  const paired = new Set<Fn>();
  const unpaired = new Map<number, Fn[]>();
  for (const fn of lut.pair ? distinct : []) {
    if (2 * fn.nets.length <= lut.pair!.inputs) {
      paired.add(fn);
      continue;
    }
    const near = fn.nets.length < lut.inputs ? fn.nets.flatMap((net) => unpaired.get(net)?.slice(-6) ?? []) : [];
    const partner = near.find((other) => !paired.has(other) && supportOf([fn, other]).length <= lut.pair!.inputs);
    if (partner) paired.add(fn).add(partner);
    else for (const net of fn.nets) getOrCreate(unpaired, net, () => []).push(fn);
  }
  return new Map(
    [...uses].map(([key, [fn, ...others]]) => [
      key,
      lut.cost(fn.nets.length) / (paired.has(fn) ? 2 : 1) / (1 + others.length),
    ]),
  );
}

/** The heap as the planners see it: numbers only. */
export function shapeOf(heap: Heap, target: Target, arrival: (fn: Fn) => number): Shape {
  const usesGuards = target.counters.atoms.some((atom) => atom.to?.guarded);
  const costs = lutCosts(
    heap.flat().flatMap(({ fn, ownLut }) => (asNet(fn) === undefined && !ownLut ? [fn] : [])),
    target,
  );
  const guards = new Map<string | number, number>();
  return heap.map((column) =>
    column.map((bit): ShapeBit => {
      const kind = kindOf(bit, target, usesGuards);
      const guard = kind >= Kind.guarded ? getOrCreate(guards, keyOf(bit.guard!), () => guards.size + 1) : 0;
      return { kind, time: arrival(bit.fn), cost: bit.ownLut ? 0 : (costs.get(keyOf(bit.fn)) ?? 0), guard };
    }),
  );
}

/** A finished sub-sum. What was added up equals `word * 2^shift + offset`. */
export interface PartialSum {
  readonly word: readonly HeapBit[];
  readonly shift: number;
  readonly offset: bigint;
  /** That the word is what it should be. */
  readonly fact: SubSum;
}
