import { getOrCreate, minBy } from '../collections.js';
import { type Net, wire } from '../netlist/logic/fn.js';
import { abs, balanced, bitLength, isShift, trailingZeros } from '../netlist/logic/integer.js';
import { weightAt, type Word } from '../netlist/logic/terms.js';
import type { Product, WeightedBit } from './sum.js';

const FEWEST_ROWS = 3;

type Neighbours = Map<Net, Map<Net, bigint>>;

const isAnd = ({ fn }: WeightedBit): boolean => fn.table.join('') === '0001';

/** The nets that are ANDed with one net, as a word whose lowest bit has the weight `corner`. */
function edgeWord(row: ReadonlyMap<Net, bigint>, corner: bigint): Word | undefined {
  const bits: Net[] = [];
  let signed = false;
  for (const [net, weight] of [...row].sort(([, a], [, b]) => Number(abs(a) - abs(b)))) {
    const place = bitLength(abs(weight)) - bitLength(abs(corner));
    if (signed || !isShift(weight) || place < bits.length) return undefined;
    while (bits.length < place) bits.push(0);
    bits.push(net);
    signed = weight < 0n !== corner < 0n;
  }
  return { bits, signed };
}

/** The product whose lowest bit is `x AND y`, if all of its bits are there. */
function productAt(x: Net, y: Net, ands: Neighbours, width: number): Product | undefined {
  const weight = ands.get(x)!.get(y)!;
  const [a, b] = [edgeWord(ands.get(y)!, weight), edgeWord(ands.get(x)!, weight)];
  if (!a || !b || !isShift(weight) || Math.min(ands.get(x)!.size, ands.get(y)!.size) < FEWEST_ROWS) return undefined;
  if (a.bits.some((net) => net > 1 && b.bits.includes(net))) return undefined;
  const whole = a.bits.every((first, i) =>
    b.bits.every((second, j) => {
      const wanted = first && second ? weight * weightAt(a, i) * weightAt(b, j) : 0n;
      return BigInt.asUintN(width, wanted - (ands.get(first)?.get(second) ?? 0n)) === 0n;
    }),
  );
  return whole ? { weight, a, b } : undefined;
}

/**
 * Finds multipliers that were written as shifted, gated rows. The AND bits that are left get as their guard
 * whichever of their two nets serves the longer row.
 */
export function findBoards(bits: readonly WeightedBit[], width: number): { bits: WeightedBit[]; products: Product[] } {
  const ands: Neighbours = new Map();
  for (const { weight, fn } of bits.filter(isAnd)) {
    for (const [from, to] of [fn.nets, fn.nets.toReversed()]) {
      const row = getOrCreate(ands, from, () => new Map<Net, bigint>());
      row.set(to, balanced((row.get(to) ?? 0n) + weight, width));
    }
  }
  const products: Product[] = [];
  const covered = new Set<string>();
  const tried = new Set<Net>();
  for (const [start, row] of ands) {
    if (tried.has(start) || row.size < FEWEST_ROWS) continue;
    const lowest = (net: Net): Net => minBy(ands.get(net)!, ([, weight]) => trailingZeros(weight))![0];
    const y = lowest(start);
    const x = lowest(y);
    const product = tried.has(x) || tried.has(y) ? undefined : productAt(x, y, ands, width);
    for (const net of [start, ...ands.get(x)!.keys(), ...ands.get(y)!.keys()]) tried.add(net);
    if (!product) continue;
    products.push(product);
    for (const i of product.a.bits) for (const j of product.b.bits) covered.add(i < j ? `${i},${j}` : `${j},${i}`);
  }
  const guarded = (bit: WeightedBit): WeightedBit => {
    const [first, second] = bit.fn.nets.map((net) => ands.get(net)!.size);
    return bit.guard || first === second ? bit : { ...bit, guard: wire(bit.fn.nets[first > second ? 0 : 1]) };
  };
  return {
    products,
    bits: bits.flatMap((bit) => (!isAnd(bit) ? [bit] : covered.has(bit.fn.nets.join()) ? [] : [guarded(bit)])),
  };
}
