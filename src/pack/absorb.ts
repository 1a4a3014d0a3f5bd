/** Moves the registers and the pre-adder round one DSP block of a tree into it, as far as the block has them. */
import type { BlockChange } from '../check/proof/blocks.js';
import { maxOf } from '../collections.js';
import { type Carried, preSumRange, signedWidth, type Surroundings } from '../compress/blocks/surroundings.js';
import type { Extraction } from '../extract/extraction.js';
import type { CellBuilder } from '../fabric/cell-builder.js';
import { primitiveOf } from '../fabric/circuit.js';
import { type DspModel, type DspProduct, withRegister } from '../fabric/dsp.js';
import type { Target } from '../fabric/target.js';
import { type Cell, outputNets } from '../netlist/cell.js';
import { type Net, wire } from '../netlist/logic/fn.js';
import { holdsRange, resized, shiftedUp, shortestModulo, trimmed, type Word } from '../netlist/logic/terms.js';

/** What a block without registers computes, read back from its cell. */
export function productOf({ analysis }: Extraction, builder: CellBuilder<Target>, block: Cell): DspProduct {
  const [factors, added] = primitiveOf(builder.target, block)!.form!(block)!.summands.map(({ words }) =>
    words.map(({ bits, signed }) => ({ bits: bits.map((net) => analysis.source(net)), signed })),
  );
  const [a, b] = factors.map(trimmed);
  if (!added) return { a, b };
  const { resultWidth, resultOf, is } = builder.target.dsp!;
  const [addend, gate] = added;
  const from = analysis.netlist.drivingCell(addend.bits[0]);
  return from && is(from) && !resultOf!(from).includes(addend.bits[0])
    ? { a, b, cascade: { from, shift: resultWidth - addend.bits.length } }
    : { a, b, addend: trimmed(addend), addendGate: gate && wire(gate.bits[0]) };
}

function swapped(product: DspProduct): DspProduct {
  const { a, b, registers = {} } = product;
  return { ...product, a: b, b: a, registers: { ...registers, a: registers.b ?? [], b: registers.a ?? [] } };
}

export class Absorber {
  private readonly dsp: DspModel;
  product: DspProduct;
  private carried: Carried;
  private readonly taken = new Set<Net>();
  /** Whether a block after it takes its cascade output, so that its result must keep its time and place. */
  private readonly isCascaded: boolean;

  constructor(
    extraction: Extraction,
    private readonly around: Surroundings,
    private readonly builder: CellBuilder<Target>,
    readonly block: Cell,
  ) {
    this.dsp = builder.target.dsp!;
    this.product = productOf(extraction, builder, block);
    const result = this.dsp.resultOf!(block);
    this.carried = around.carriedBy(result);
    this.isCascaded = outputNets(block).some((net) => !result.includes(net) && extraction.analysis.isRead(net));
  }

  private adopt(product: DspProduct, taken: readonly Net[]): boolean {
    if (!this.dsp.holds!(product) || this.around.closesLoop(this.taken, taken)) return false;
    this.product = product;
    for (const net of taken) if (net > 1) this.taken.add(net);
    return true;
  }

  /** Takes a run of registers behind the block, all or nothing. */
  private takeBehind(places: readonly ('product' | 'result')[]): boolean {
    let { product, carried } = this;
    const taken: Net[] = [];
    for (const place of places) {
      const register = this.around.registerAfter(carried);
      if (!register || (place === 'product' && (product.addend || product.cascade))) return false;
      [product, carried] = [withRegister(product, place, register.clocking), register.carried];
      taken.push(...carried.keys());
    }
    if (!carried.size || !this.dsp.holds!(product)) return false;
    [this.product, this.carried] = [product, carried];
    for (const net of taken) for (const set of [this.taken, this.around.claimed]) set.add(net);
    return true;
  }

  /** Comes first for all blocks, since what one of them gives no other may take in. */
  takeResultSide(): void {
    const runs = [['product', 'result'], ['result'], ['product']] as const;
    if (!this.isCascaded) runs.some((steps) => this.takeBehind(steps));
  }

  private takeRegisters(place: 'a' | 'b' | 'addend' | 'preWord'): void {
    for (;;) {
      const { product } = this;
      const word = place === 'preWord' ? product.preAdder?.word : product[place];
      const found = word && this.around.registerBefore(word);
      if (!found) return;
      const moved =
        place === 'preWord' ? { preAdder: { ...product.preAdder!, word: found.word } } : { [place]: found.word };
      if (!this.adopt(withRegister({ ...product, ...moved }, place, found.row.clocking), word.bits)) return;
    }
  }

  /** For a block that takes a register on both factors or on neither. */
  private takeFactorRegisters(isLate: (word: Word) => boolean): void {
    const { product } = this;
    const [a, b] = [product.a, product.b].map((word) => this.around.registerBefore(word));
    if (!a || !b || isLate(a.word) || isLate(b.word)) return;
    const moved = withRegister(
      withRegister({ ...product, a: a.word, b: b.word }, 'a', a.row.clocking),
      'b',
      b.row.clocking,
    );
    this.adopt(moved, [...product.a.bits, ...product.b.bits]);
  }

  /** A signed sum that wraps goes to the top of the pre-adder, where it wraps too. The result then stands higher. */
  private takePreAdder(product: DspProduct): boolean {
    const [width, widthB] = this.dsp.signed;
    const register = this.around.registerBefore(product.a);
    const sum = register?.word ?? product.a;
    const adder = this.around.adderBefore(sum);
    if (!adder || signedWidth(sum) > width || signedWidth(product.b) > widthB) return false;
    const exact =
      holdsRange(sum, preSumRange(adder)) && [adder.plus, adder.other].every((word) => signedWidth(word) <= width);
    const shift = exact ? 0 : width - sum.bits.length;
    const room = this.dsp.resultWidth - shift;
    const isTied = this.isCascaded || product.cascade;
    if (!exact && (!sum.signed || (shift && isTied) || maxOf(this.carried.values(), (place) => place) >= room))
      return false;
    const placed = (word: Word): Word =>
      exact ? word : shiftedUp({ bits: resized(word, sum.bits.length), signed: true }, shift);
    const summed: DspProduct = {
      ...product,
      a: placed(adder.other),
      preAdder: { word: placed(adder.plus), subtracts: adder.subtracts },
      addend: product.addend && shiftedUp(shortestModulo(product.addend, room), shift),
    };
    const taken = [...adder.taken, ...(register ? product.a.bits : [])];
    if (!this.adopt(register ? withRegister(summed, 'preSum', register.row.clocking) : summed, taken)) return false;
    this.carried = new Map([...this.carried].map(([net, place]) => [net, place + shift]));
    return true;
  }

  takeOperandSide(isLate: (word: Word) => boolean): void {
    if (!this.takePreAdder(this.product)) this.takePreAdder(swapped(this.product));
    for (const place of ['a', 'b', 'preWord', 'addend'] as const) this.takeRegisters(place);
    this.takeFactorRegisters(isLate);
  }

  /** Undefined if the block takes nothing in. */
  change(): BlockChange | undefined {
    const { block: old, taken, dsp } = this;
    if (!taken.size) return undefined;
    const block = dsp.make(this.builder, this.product).with({ attributes: old.attributes });
    const [before, after] = [old, block].map(dsp.resultOf!);
    // A fabric with several sizes may now take a smaller multiplier.
    const extended = resized({ bits: after, signed: this.product.a.signed || this.product.b.signed }, before.length);
    const results = new Map([...this.carried].map(([net, place]) => [net, extended[place]]));
    const further = (cell: Cell, result: Net[]): Net[] => outputNets(cell).filter((net) => !result.includes(net));
    const cascade = further(block, after);
    if (this.isCascaded) further(old, before).forEach((net, at) => results.set(net, cascade[at]));
    return { old: [old], block, taken, results };
  }
}
