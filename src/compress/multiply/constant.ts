/** Products with a constant: shifted copies by signed digits, sub-sums shared among them, or look-up tables. */
import { chunks, getOrCreate } from '../../collections.js';
import type { WeightedBit } from '../../extract/sum.js';
import { ONE, wire } from '../../netlist/logic/fn.js';
import { balanced, pow2, signedDigits } from '../../netlist/logic/integer.js';
import { term, weightAt, type Word } from '../../netlist/logic/terms.js';
import { type HeapBuilder, partialSum } from '../heap/heap-builder.js';
import { tableBits } from './rows.js';
import { copiesOf, doubledCopies, MOST_COPIES, type Multiple, type Operand, shareSubSums } from './sharing.js';
import type { ConstantMethod } from './style.js';

/** An operand's bits, and the way to tell the proof that they are used `times` over. */
interface Built {
  readonly bits: readonly WeightedBit[];
  use(times: bigint): void;
}

const bitsOf = (word: Word, factor: bigint): WeightedBit[] =>
  word.bits.map((net, place) => ({ weight: factor * weightAt(word, place), fn: wire(net) }));
const scaleBits = (bits: readonly WeightedBit[], by: bigint): WeightedBit[] =>
  bits.map(({ weight, fn }) => ({ weight: weight * by, fn }));

function addShared(heap: HeapBuilder, multiples: readonly Multiple[]): void {
  const { tree } = heap;
  const built = new Map<string, Built>();
  const build = ({ key, word, parts }: Operand): Built =>
    getOrCreate(built, key, () => {
      if (!parts) return { bits: bitsOf(word!, 1n), use: () => {} };
      const [low, high] = [build(parts.low), build(parts.high)];
      const bits = [...low.bits, ...scaleBits(high.bits, parts.ratio)];
      const constant = bits.reduce(
        (total, { weight, fn }) => (fn.nets.length ? total : total + weight * BigInt(fn.table[0])),
        0n,
      );
      const sum = tree.sharedSubSum(key, () =>
        partialSum(
          tree,
          bits.filter(({ fn }) => fn.nets.length),
        ),
      );
      return {
        bits: [
          ...sum.word.map(({ fn }, place) => ({ weight: pow2(sum.shift + place), fn })),
          { weight: sum.offset + constant, fn: ONE },
        ],
        use(times) {
          heap.relyOn(sum.fact, [term(times << BigInt(sum.shift))]);
          low.use(times);
          high.use(times * parts.ratio);
        },
      };
    });
  const copies = multiples.flatMap(
    (multiple) => doubledCopies(multiple, heap.width) ?? copiesOf([multiple], heap.width),
  );
  for (const run of chunks(copies, MOST_COPIES)) {
    for (const { operand, place, negative } of shareSubSums([run], tree.context.subSums?.useCounts).lists[0]) {
      const factor = negative ? -pow2(place) : pow2(place);
      heap.add(scaleBits(build(operand).bits, factor));
      build(operand).use(factor);
    }
  }
}

function addTables(heap: HeapBuilder, { factor, word }: Multiple, inputs: number): void {
  const bits = bitsOf(word, factor);
  for (const slice of chunks(bits, Math.ceil(bits.length / Math.ceil(bits.length / inputs)))) {
    const value = (row: number): bigint =>
      slice.reduce((total, { weight }, at) => total + weight * BigInt((row >> at) & 1), 0n);
    heap.add(
      tableBits(
        slice.map(({ fn }) => fn),
        value,
        1n,
      ),
    );
  }
}

export function addMultiples(heap: HeapBuilder, multiples: readonly Multiple[], method: ConstantMethod): void {
  if (method === 'shared') return addShared(heap, multiples);
  const { inputs } = heap.tree.context.target.lut;
  const tableInputs = method === 'tables' ? inputs : inputs - 1;
  for (const multiple of multiples) {
    const digits = signedDigits(balanced(multiple.factor, heap.width), heap.width).length;
    if (method !== 'digits' && digits > 2) addTables(heap, multiple, tableInputs);
    else heap.add(bitsOf(multiple.word, multiple.factor));
  }
}
