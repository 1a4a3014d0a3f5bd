/** Emits DSP blocks, in cascades where their weights allow. */
import { maxOf } from '../collections.js';
import { ProofError } from '../errors.js';
import { primitiveOf } from '../fabric/circuit.js';
import type { DspModel } from '../fabric/target.js';
import type { Scope } from '../heap/scope.js';
import { asNet, type Net, wire } from '../logic/fn.js';
import { abs, bitLength, type Interval, isShift, plus, times, trailingZeros } from '../logic/integer.js';
import { boundsOf, term, weightAt, type Word, wordTerms } from '../logic/terms.js';
import { outputNets } from '../netlist/cells.js';
import type { Cell } from '../netlist/types.js';
import type { Product, WeightedBit } from '../sum/sum.js';
import { widthFor } from '../verify/forms.js';
import { fitsPort, sidesOf } from './tiling.js';

/** A cascade adds one block's delay per link, so only the area goal lets it run long. */
const LONGEST_CASCADE = { area: 8, balanced: 2, delay: 1 };

const rangeOf = (word: Word): Interval => boundsOf(wordTerms(word));
const shiftedDown = ({ low, high }: Interval, by: number): Interval => ({
  low: low >> BigInt(by),
  high: high >> BigInt(by),
});
const widthOf = ({ low, high }: Interval): number => widthFor(low, high);

interface Block {
  readonly cell: Cell;
  readonly result: readonly Net[];
  readonly weight: bigint;
  readonly range: Interval;
  readonly length: number;
}

/** Takes one row of plain bits out of the heap, for a block's own adder. */
function takeAddend(scope: Scope, weight: bigint, places: number, latest: number): Word | undefined {
  const row: (WeightedBit | undefined)[] = [];
  let sign: { bit: WeightedBit; place: number } | undefined;
  for (const bit of isShift(weight) ? scope.bits : []) {
    const place = bitLength(abs(bit.weight)) - bitLength(abs(weight));
    const isPlain = (asNet(bit.fn) ?? 0) > 1 && isShift(bit.weight) && scope.workshop.arrival(bit.fn) <= latest;
    if (!isPlain || place < 0 || place >= places) continue;
    if (bit.weight < 0n === weight < 0n) row[place] ??= bit;
    else if (!sign || place > sign.place) sign = { bit, place };
  }
  const signed = sign !== undefined && sign.place >= row.length;
  if (signed) row[sign!.place] = sign!.bit;
  if (!row.length) return undefined;
  const taken = new Set(row);
  scope.bits = scope.bits.filter((bit) => !taken.has(bit));
  return { bits: Array.from(row, (bit) => (bit ? asNet(bit.fn)! : 0)), signed };
}

/** Puts a block's result into the heap: all of it, or the `kept` low bits that the next block does not take. */
function deliver(scope: Scope, { cell, result, weight, range }: Block, kept?: number): void {
  const room = scope.width - trailingZeros(weight);
  const wraps = kept === undefined && widthOf(range) >= room;
  const width = kept !== undefined ? result.length : wraps ? room : widthOf(range);
  const word = { bits: result.slice(0, width), signed: kept !== undefined || (!wraps && range.low < 0n) };
  scope.add(word.bits.slice(0, kept).map((net, place) => ({ weight: weight * weightAt(word, place), fn: wire(net) })));
  scope.relyOn({ kind: 'cell', cell, width, signed: word.signed, exactWhile: wraps ? undefined : new Map() }, [
    term(weight),
  ]);
}

function emitBlock(scope: Scope, dsp: DspModel, product: Product, before?: { block: Block; shift: number }): Block {
  const { workshop } = scope;
  const { target } = workshop.site;
  const [first, second] = sidesOf(product);
  const [a, b] = fitsPort(dsp, first, 0) && fitsPort(dsp, second, 1) ? [product.a, product.b] : [product.b, product.a];
  const start = maxOf([...a.bits, ...b.bits, before?.block.result[0] ?? 0], (net) => workshop.arrival(wire(net)));
  let range = times(rangeOf(a), rangeOf(b));
  const wrapsAnyway = scope.width - trailingZeros(product.weight) <= dsp.resultWidth;
  const places = wrapsAnyway
    ? dsp.addendWidth - 1
    : widthOf(range) + 3 <= dsp.resultWidth
      ? Math.min(dsp.addendWidth, dsp.resultWidth - 2) - 1
      : 0;
  const addend = before ? undefined : takeAddend(scope, product.weight, places, start);
  if (addend) range = plus(range, rangeOf(addend));
  if (before) range = plus(range, shiftedDown(before.block.range, before.shift));

  let cell!: Cell;
  workshop.place(start, before ? dsp.cascadeDelay : dsp.delay, (staged) => {
    const stagedWord = (word: Word): Word => ({ ...word, bits: word.bits.map(staged) });
    const cascade = before && { from: before.block.cell, shift: before.shift };
    cell = dsp.make(workshop.draft, {
      a: stagedWord(a),
      b: stagedWord(b),
      addend: addend && stagedWord(addend),
      cascade,
    });
    return outputNets(cell);
  });
  workshop.dsps++;
  const result = primitiveOf(target, cell)!.form!(cell)?.output;
  if (!result) throw new ProofError(`a ${cell.type} cell is not set up as a product`);
  return { cell, result, weight: product.weight, range, length: (before?.block.length ?? 0) + 1 };
}

/** Each product must fit one block. */
export function addBlocks(scope: Scope, dsp: DspModel, products: readonly Product[]): void {
  const { goal, pipeline } = scope.workshop.site;
  const longest = pipeline ? 1 : LONGEST_CASCADE[goal];
  const open: Block[] = [];
  for (const product of products.toSorted((x, y) => trailingZeros(x.weight) - trailingZeros(y.weight))) {
    const own = times(rangeOf(product.a), rangeOf(product.b));
    const links = dsp.cascadeShifts.flatMap((shift) => open.map((block) => ({ block, shift })));
    const before = links.find(
      ({ block, shift }) =>
        block.length < longest &&
        block.weight << BigInt(shift) === product.weight &&
        Math.max(widthOf(block.range), widthOf(plus(own, shiftedDown(block.range, shift)))) < dsp.resultWidth,
    );
    if (before) deliver(scope, open.splice(open.indexOf(before.block), 1)[0], before.shift);
    open.push(emitBlock(scope, dsp, product, before));
  }
  for (const block of open) deliver(scope, block);
}
