/** Weights that depend on selects, and the heap bits that they come to. */
import { groupBy, minBy } from '../collections.js';
import {
  and,
  combine,
  type Fn,
  type Net,
  or,
  supportOf,
  tableOver,
  wire,
  withoutIdleNets,
} from '../netlist/logic/fn.js';
import { balanced, pow2, signedDigits } from '../netlist/logic/integer.js';
import type { WeightedBit } from './sum.js';

/** An integer for each value of a few select nets, indexed like a truth table. */
export interface Weight {
  readonly nets: readonly Net[];
  readonly table: readonly bigint[];
}

export const fixed = (value: bigint): Weight => ({ nets: [], table: [value] });

export const vanishes = (weight: Weight): boolean => weight.nets.length === 0 && weight.table[0] === 0n;

export const scaleWeight = ({ nets, table }: Weight, by: bigint, width: number): Weight =>
  withoutIdleNets(
    nets,
    table.map((value) => balanced(value * by, width)),
  );

export function addWeights(a: Weight, b: Weight, width: number): Weight {
  const nets = supportOf([a, b]);
  const other = tableOver(b, nets);
  // One residue for the tie, so that equal weights compare equal.
  return withoutIdleNets(
    nets,
    tableOver(a, nets).map((value, row) => BigInt.asIntN(width, value + other[row])),
  );
}

/** The weight where the condition holds, and zero elsewhere. */
export function onlyIf(weight: Weight, condition: Fn): Weight {
  const nets = supportOf([weight, condition]);
  const holds = tableOver(condition, nets);
  return withoutIdleNets(
    nets,
    tableOver(weight, nets).map((value, row) => (holds[row] ? value : 0n)),
  );
}

/** The function that is 1 on one row of a table over `nets`. */
export const rowIndicator = (nets: readonly Net[], row: number): Fn =>
  combine(nets.map(wire), (other) => Number(other === row));

/** A weight as bits: one for each monomial of its polynomial. */
function weightBits({ nets, table }: Weight): WeightedBit[] {
  const weights = [...table];
  for (let bit = 1; bit < weights.length; bit *= 2) {
    for (let row = 0; row < weights.length; row++) if (row & bit) weights[row] -= weights[row ^ bit];
  }
  return weights.map((weight, row) => ({ weight, fn: and(...nets.filter((_, at) => (row >> at) & 1).map(wire)) }));
}

/** A bit that is 0 wherever `active` is. Bits of one column that are never active together share a multiplexer. */
interface SwitchedBit {
  readonly place: number;
  readonly fn: Fn;
  readonly active: Fn;
}

function switchedBits(net: Net, weight: Weight, width: number): { bits: SwitchedBit[]; constant: Weight } {
  const digits = weight.table.map((value) => signedDigits(value, width));
  const selects = weight.nets.map(wire);
  const bits = [...new Set(digits.flat().map(({ place }) => place))].map((place) => {
    const digitAt = (row: number): (typeof digits)[0][0] | undefined =>
      digits[row].find((digit) => digit.place === place);
    const fn = combine([wire(net), ...selects], (row) => {
      const digit = digitAt(row >> 1);
      return digit ? row ^ Number(digit.negative) : 0;
    });
    return { place, fn, active: combine(selects, (row) => Number(digitAt(row) !== undefined)) };
  });
  // -x is (NOT x) - 1.
  const owed = digits.map((list) =>
    list.reduce((total, { place, negative }) => (negative ? total - pow2(place) : total), 0n),
  );
  return { bits, constant: { nets: weight.nets, table: owed } };
}

function shareMultiplexers(column: readonly SwitchedBit[], mostNets: number): SwitchedBit[] {
  const shared: SwitchedBit[] = [];
  const bySelects = groupBy(column, (bit) => bit.active.nets[0] ?? 0);
  for (const group of bySelects.values()) {
    const merged: SwitchedBit[] = [];
    for (const bit of group) {
      const fits = (other: SwitchedBit): boolean =>
        supportOf([other.fn, bit.fn]).length <= mostNets && !and(other.active, bit.active).table.includes(1);
      const at = bit.active.nets.length ? merged.findIndex(fits) : -1;
      if (at < 0) merged.push(bit);
      else merged[at] = { place: bit.place, fn: or(merged[at].fn, bit.fn), active: or(merged[at].active, bit.active) };
    }
    for (const bit of merged) shared.push(bit);
  }
  return shared;
}

/** Weighted nets as weighted bits, each of at most `mostNets` nets where that can be chosen. */
export function bitsOfWeights(
  entries: Iterable<readonly [Net, Weight]>,
  width: number,
  mostNets: number,
): WeightedBit[] {
  const bits: WeightedBit[] = [];
  const switched: SwitchedBit[] = [];
  const constants = new Map<string, Weight>();
  const addConstant = (weight: Weight): void => {
    const key = weight.nets.join();
    constants.set(key, addWeights(constants.get(key) ?? fixed(0n), weight, width));
  };
  for (const [net, weight] of entries) {
    if (net === 1) addConstant(weight);
    else if (weight.nets.length === 0) bits.push({ weight: weight.table[0], fn: wire(net) });
    else {
      // A part that every branch has needs no select.
      const splits = [0n, ...weight.table].map((base) => ({
        base,
        ...switchedBits(net, addWeights(weight, fixed(-base), width), width),
      }));
      const best = minBy(splits, (split) => split.bits.length + signedDigits(split.base, width).length)!;
      bits.push({ weight: best.base, fn: wire(net) });
      switched.push(...best.bits);
      addConstant(best.constant);
    }
  }
  for (const column of groupBy(switched, (bit) => bit.place).values()) {
    for (const { place, fn, active } of shareMultiplexers(column, mostNets)) {
      bits.push({ weight: pow2(place), fn, guard: active.nets.length === 1 ? active : undefined });
    }
  }
  for (const weight of constants.values()) bits.push(...weightBits(weight));
  return bits.filter(({ weight }) => BigInt.asUintN(width, weight) !== 0n);
}
