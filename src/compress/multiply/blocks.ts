/** Emits DSP blocks, in cascades where their weights allow. */
import { maxOf, range } from '../../collections.js';
import { ProofError } from '../../errors.js';
import type { Product, WeightedBit } from '../../extract/sum.js';
import { primitiveOf } from '../../fabric/circuit.js';
import { type DspModel, fitsPort, multiplierDelayOf } from '../../fabric/dsp.js';
import { type Cell, outputNets } from '../../netlist/cell.js';
import { widthFor } from '../../netlist/forms.js';
import { and, asNet, type Fn, keyOf, type Net, ONE, wire } from '../../netlist/logic/fn.js';
import {
  abs,
  bitLength,
  bitOf,
  type Interval,
  isShift,
  plus,
  shiftedDown,
  times,
  trailingZeros,
} from '../../netlist/logic/integer.js';
import { rangeOf, term, weightAt, type Word } from '../../netlist/logic/terms.js';
import { binary } from '../../netlist/values.js';
import type { HeapBuilder } from '../heap/heap-builder.js';
import { sidesOf } from './tiling.js';

/** On the two blocks that are to become one. */
export const PAIR_ATTRIBUTE = 'gpcmap_pair';

const widthOf = ({ low, high }: Interval): number => widthFor(low, high);

interface Block {
  readonly cell: Cell;
  readonly result: readonly Net[];
  readonly weight: bigint;
  readonly range: Interval;
  readonly length: number;
}

interface Addend {
  readonly word: Word;
  readonly gate?: Fn;
}

/** The net that a bit is while `gate` is 1, if it is 0 otherwise. */
const gatedNet = ({ fn }: WeightedBit, gate: Fn): Net | undefined =>
  fn.nets.find((net) => !gate.nets.includes(net) && keyOf(and(gate, wire(net))) === keyOf(fn));

/** Takes out of the heap one row of bits that are nets, or nets behind one gate. */
function takeRow(heap: HeapBuilder, weight: bigint, places: number, latest: number, gate: Fn): Word | undefined {
  const row: (WeightedBit | undefined)[] = [];
  let sign: { bit: WeightedBit; place: number } | undefined;
  for (const bit of heap.bits) {
    const place = bitLength(abs(bit.weight)) - bitLength(abs(weight));
    const isPlain = isShift(bit.weight) && heap.tree.arrival(bit.fn) <= latest && gatedNet(bit, gate);
    if (!isPlain || place < 0 || place >= places) continue;
    if (bit.weight < 0n === weight < 0n) row[place] ??= bit;
    else if (!sign || place > sign.place) sign = { bit, place };
  }
  const signed = sign !== undefined && sign.place >= row.length;
  if (signed) row[sign!.place] = sign!.bit;
  if (!row.length) return undefined;
  const taken = new Set(row);
  heap.bits = heap.bits.filter((bit) => !taken.has(bit));
  return { bits: Array.from(row, (bit) => (bit ? gatedNet(bit, gate)! : 0)), signed };
}

function takeConstant(heap: HeapBuilder, weight: bigint, places: number): Word | undefined {
  const isOne = ({ fn }: WeightedBit): boolean => asNet(fn) === 1;
  const total = heap.bits.filter(isOne).reduce((sum, bit) => sum + bit.weight, 0n);
  const value = BigInt.asIntN(heap.width, total) / weight;
  const width = widthFor(value, value);
  if (!value || total % weight || width > places) return undefined;
  heap.bits = heap.bits.filter((bit) => !isOne(bit));
  return { bits: range(width).map((place) => bitOf(value, place)), signed: value < 0n };
}

/** Takes what a block's own adder can add out of the heap. */
function takeAddend(
  heap: HeapBuilder,
  dsp: DspModel,
  product: Product,
  places: number,
  latest: number,
): Addend | undefined {
  const { weight, a, b } = product;
  if (!isShift(weight)) return undefined;
  const plain = takeRow(heap, weight, places, latest, ONE);
  if (plain) return { word: plain };
  const gate = heap.bits.find(({ guard }) => guard)?.guard;
  const hasGate = gate && dsp.holds?.({ a, b, addend: a, addendGate: gate });
  const gated = hasGate && takeRow(heap, weight, places, latest, gate);
  if (gated) return { word: gated, gate: heap.tree.onNet(gate) };
  const constant = takeConstant(heap, weight, places);
  return constant && { word: constant };
}

/** Puts a block's result into the heap: all of it, or the `kept` low bits that the next block does not take. */
function deliver(heap: HeapBuilder, { cell, result, weight, range }: Block, kept?: number): void {
  const room = heap.width - trailingZeros(weight);
  const wraps = kept === undefined && widthOf(range) >= room;
  const width = kept !== undefined ? result.length : wraps ? room : widthOf(range);
  const word = { bits: result.slice(0, width), signed: kept !== undefined || (!wraps && range.low < 0n) };
  heap.add(word.bits.slice(0, kept).map((net, place) => ({ weight: weight * weightAt(word, place), fn: wire(net) })));
  heap.relyOn({ kind: 'cell', cell, width, signed: word.signed, exactWhile: wraps ? undefined : new Map() }, [
    term(weight),
  ]);
}

/** The block before one in a chain. With a shift it comes by the cascade, and otherwise by the heap and the addend. */
interface Link {
  readonly block: Block;
  readonly shift?: number;
}

/** The bits of an addend with which the block's result still holds all that counts. */
function addendPlaces(heap: HeapBuilder, dsp: DspModel, { weight, a, b }: Product): number {
  // Where the addend's top bit is the result's too, its sign makes no difference.
  if (heap.width - trailingZeros(weight) <= dsp.resultWidth)
    return dsp.addendWidth - Number(dsp.addendWidth < dsp.resultWidth);
  const hasRoom = widthOf(times(rangeOf(a), rangeOf(b))) + 3 <= dsp.resultWidth;
  return hasRoom ? Math.min(dsp.addendWidth, dsp.resultWidth - 2) - 1 : 0;
}

function emitBlock(heap: HeapBuilder, dsp: DspModel, product: Product, before?: Link): Block {
  const { tree } = heap;
  const { target, pipeline } = tree.context;
  const [first, second] = sidesOf(product);
  const [a, b] = fitsPort(dsp, first, 0) && fitsPort(dsp, second, 1) ? [product.a, product.b] : [product.b, product.a];
  const timeOf = (nets: readonly Net[]): number => maxOf(nets, (net) => tree.arrival(wire(net)));
  const ready = timeOf([...a.bits, ...b.bits]);
  const cascade = before?.shift === undefined ? undefined : { from: before.block.cell, shift: before.shift };
  // What the adder takes may come later than the factors, by the time of the multiplier.
  const lead = pipeline ? 0 : multiplierDelayOf(dsp);
  const latest = before ? Infinity : ready + lead;
  const places = cascade || product.pair ? 0 : addendPlaces(heap, dsp, product);
  const addend = places > 0 ? takeAddend(heap, dsp, product, places, latest) : undefined;
  let bounds = times(rangeOf(a), rangeOf(b));
  if (addend) bounds = plus(bounds, times(rangeOf(addend.word), { low: addend.gate ? 0n : 1n, high: 1n }));
  if (cascade) bounds = plus(bounds, shiftedDown(before!.block.range, cascade.shift));

  const added = cascade ? before!.block.result : [...(addend?.word.bits ?? []), ...(addend?.gate?.nets ?? [])];
  let cell!: Cell;
  tree.place(Math.max(ready, timeOf(added) - lead), dsp.delay, (staged) => {
    const stagedWord = (word: Word): Word => ({ ...word, bits: word.bits.map(staged) });
    cell = dsp.make(tree.builder, {
      a: stagedWord(a),
      b: stagedWord(b),
      addend: addend && stagedWord(addend.word),
      addendGate: addend?.gate && wire(staged(asNet(addend.gate)!)),
      cascade,
    });
    if (product.pair) cell = tree.builder.markLast({ [PAIR_ATTRIBUTE]: binary(product.pair) });
    return outputNets(cell);
  });
  tree.dsps += dsp.blocksOf?.(cell) ?? 1;
  const result = primitiveOf(target, cell)!.form!(cell)?.output;
  if (!result) throw new ProofError(`a ${cell.type} cell is not set up as a product`);
  return { cell, result, weight: product.weight, range: bounds, length: (before?.block.length ?? 0) + 1 };
}

function linkFor(heap: HeapBuilder, dsp: DspModel, product: Product, open: readonly Block[]): Link | undefined {
  const own = times(rangeOf(product.a), rangeOf(product.b));
  const cascaded = dsp.cascadeShifts
    .flatMap((shift) => open.map((block) => ({ block, shift })))
    .find(
      ({ block, shift }) =>
        block.length % dsp.longestCascade! > 0 &&
        block.weight << BigInt(shift) === product.weight &&
        Math.max(widthOf(block.range), widthOf(plus(own, shiftedDown(block.range, shift)))) < dsp.resultWidth,
    );
  if (cascaded || addendPlaces(heap, dsp, product) <= 0) return cascaded;
  const block = open.find(({ weight }) => weight < 0n === product.weight < 0n);
  return block && { block };
}

/** Each product must fit one block. At most `chain` blocks stand in a row, each adding the result of the one before. */
export function addBlocks(heap: HeapBuilder, dsp: DspModel, products: readonly Product[], chain: number): void {
  const longest = heap.tree.context.pipeline ? 1 : chain;
  const open: Block[] = [];
  for (const product of products.toSorted((x, y) => trailingZeros(x.weight) - trailingZeros(y.weight))) {
    const short = open.filter(({ length }) => length < longest);
    const before = product.pair ? undefined : linkFor(heap, dsp, product, short);
    if (before) deliver(heap, open.splice(open.indexOf(before.block), 1)[0], before.shift);
    const block = emitBlock(heap, dsp, product, before);
    open.push(product.pair ? { ...block, length: Infinity } : block);
  }
  for (const block of open) deliver(heap, block);
}
