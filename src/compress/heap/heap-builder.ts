import { append } from '../../collections.js';
import type { WeightedBit } from '../../extract/sum.js';
import type { Fact, Step, SubSum } from '../../fabric/certificate.js';
import { ONE } from '../../netlist/logic/fn.js';
import { bitLength, pow2, trailingZeros } from '../../netlist/logic/integer.js';
import { boundsOf, type Term, term } from '../../netlist/logic/terms.js';
import type { PartialSum } from './heap.js';
import type { TreeBuilder } from './tree-builder.js';

export const bitTerms = (bits: readonly WeightedBit[]): Term[] => bits.map(({ weight, fn }) => term(weight, fn));

/** Adds bits up to an unsigned word of their own, exactly, or modulo 2^width if that is narrower. */
export function partialSum(tree: TreeBuilder, bits: readonly WeightedBit[], width = Infinity): PartialSum {
  const variable = bits.filter(({ weight, fn }) => weight !== 0n && fn.table.includes(1));
  const shift = variable.reduce(
    (lowest, { weight }) => Math.min(lowest, trailingZeros(weight)),
    variable.length ? Infinity : 0,
  );
  const lowered = variable.map((bit) => ({ ...bit, weight: bit.weight >> BigInt(shift) }));
  const { low, high } = boundsOf(bitTerms(lowered));
  const bias = low < 0n ? -low : 0n;
  lowered.push({ weight: bias, fn: ONE });
  const { word, steps } = tree.compress(lowered, Math.max(1, Math.min(bitLength(high + bias), width - shift)), true);
  // The heap's XORs may have been rebuilt on inverters, which the checker must then look through.
  const expand = tree.context.target.chain.addsOrSubtracts ? [...tree.defined] : [];
  const fact: SubSum = { kind: 'sub-sum', word: word.map(({ fn }) => fn), value: bitTerms(lowered), steps, expand };
  return { word, shift, offset: -bias << BigInt(shift), fact };
}

/** The main heap of a sum while it is being filled, with the facts that tie its bits to the sum. */
export class HeapBuilder {
  bits: WeightedBit[] = [];
  readonly steps: Step[] = [];

  constructor(
    readonly tree: TreeBuilder,
    readonly width: number,
  ) {}

  /** Whether a weight still counts modulo 2^width. */
  counts(weight: bigint): boolean {
    return BigInt.asUintN(this.width, weight) !== 0n;
  }

  add(bits: readonly WeightedBit[]): void {
    append(
      this.bits,
      bits.filter(({ weight }) => this.counts(weight)),
    );
  }

  /** Says that the heap holds `times` a word where the sum has `times` its value. */
  relyOn(fact: Fact, times: readonly Term[]): void {
    this.steps.push({ fact, times });
  }

  /** Adds bits by way of a word of their own: a tile. */
  addTile(bits: readonly WeightedBit[]): void {
    const { word, shift, offset, fact } = partialSum(
      this.tree,
      bits.filter(({ weight }) => this.counts(weight)),
      this.width,
    );
    this.add([...word.map((bit, place) => ({ ...bit, weight: pow2(shift + place) })), { weight: offset, fn: ONE }]);
    this.relyOn(fact, [term(pow2(shift))]);
  }
}
