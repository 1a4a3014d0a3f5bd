/** Moves the registers and adders round one DSP block into it, as far as the block has them. */
import type { BlockChange } from '../check/proof/blocks.js';
import { maxOf, topologicalOrder } from '../collections.js';
import type { Extraction } from '../extract/extraction.js';
import type { CellBuilder } from '../fabric/cell-builder.js';
import { primitiveOf } from '../fabric/circuit.js';
import type { Clocking, DspModel, DspProduct, RegisterPlace } from '../fabric/dsp.js';
import type { Target } from '../fabric/target.js';
import { type Cell, inputNets, netAt, outputNets } from '../netlist/cell.js';
import type { Net } from '../netlist/logic/fn.js';
import { plus, scaled, wordRange } from '../netlist/logic/integer.js';
import { boundsOf, resized, shiftedUp, shortestModulo, trimmed, type Word, wordTerms } from '../netlist/logic/terms.js';
import { isRegister } from '../netlist/registers.js';
import type { Carried, PreAdder, Surroundings } from './surroundings.js';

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
    : { a, b, addend: trimmed(addend), addendGate: gate?.bits[0] };
}

const signedWidth = ({ bits, signed }: Word): number => bits.length + Number(!signed);

const withRegister = (product: DspProduct, place: RegisterPlace, clocking: Clocking): DspProduct => ({
  ...product,
  registers: { ...product.registers, [place]: [clocking, ...(product.registers?.[place] ?? [])] },
});

function swapped(product: DspProduct): DspProduct {
  const { a, b, registers = {} } = product;
  return { ...product, a: b, b: a, registers: { ...registers, a: registers.b ?? [], b: registers.a ?? [] } };
}

function isExact({ plus: first, other, subtracts }: PreAdder, { bits, signed }: Word): boolean {
  const { low, high } = plus(boundsOf(wordTerms(first)), scaled(boundsOf(wordTerms(other)), subtracts ? -1n : 1n));
  const room = wordRange(bits.length, signed);
  return low >= room.low && high <= room.high;
}

export class Absorber {
  private readonly dsp: DspModel;
  private product: DspProduct;
  private carried: Carried;
  private readonly taken = new Set<Net>();
  /** Whether a block after it takes its cascade output, so that its result must keep its time and place. */
  private readonly isCascaded: boolean;

  constructor(
    private readonly extraction: Extraction,
    private readonly around: Surroundings,
    private readonly builder: CellBuilder<Target>,
    private readonly block: Cell,
  ) {
    this.dsp = builder.target.dsp!;
    this.product = productOf(extraction, builder, block);
    const result = this.dsp.resultOf!(block);
    this.carried = around.carriedBy(result);
    this.isCascaded = outputNets(block).some((net) => !result.includes(net) && extraction.analysis.isRead(net));
  }

  /** The proof follows the taken nets backwards, so they may close no loop but through the result. */
  private closesLoop(more: readonly Net[]): boolean {
    const { analysis } = this.extraction;
    const nets = new Set([...this.taken, ...more].filter((net) => net > 1 && !this.around.claimed.has(net)));
    const fanIn = (net: Net): Net[] => {
      const { cell, index } = analysis.netlist.driver(net)!;
      const inputs = isRegister(cell) ? [netAt(cell, 'D', index)] : inputNets(cell);
      return inputs.map((input) => analysis.source(input)).filter((input) => nets.has(input));
    };
    return topologicalOrder(nets, fanIn).looped.size > 0;
  }

  private adopt(product: DspProduct, taken: readonly Net[]): boolean {
    if (!this.dsp.holds!(product) || this.closesLoop(taken)) return false;
    this.product = product;
    for (const net of taken) if (net > 1) this.taken.add(net);
    return true;
  }

  /** Takes a run of registers and an adder behind the block, all or nothing. */
  private takeBehind(steps: readonly ('product' | 'adder' | 'result')[]): boolean {
    let { product, carried } = this;
    const { a, b } = product;
    const taken: Net[] = [];
    for (const step of steps) {
      if (step !== 'result' && (product.addend || product.cascade)) return false;
      if (step === 'adder') {
        const adder = this.around.adderAfter(carried, a.bits.length + b.bits.length, a.signed || b.signed);
        if (!adder || !this.dsp.addendWidth || adder.addend.bits.length > this.dsp.resultWidth) return false;
        [product, carried] = [{ ...product, addend: trimmed(adder.addend) }, adder.carried];
      } else {
        const register = this.around.registerAfter(carried);
        if (!register) return false;
        [product, carried] = [withRegister(product, step, register.clocking), register.carried];
      }
      taken.push(...carried.keys());
    }
    const { addend } = product;
    if (addend && product.registers?.result) product = this.accumulating(product, addend, carried) ?? product;
    if (!carried.size || !this.dsp.holds!(product)) return false;
    [this.product, this.carried] = [product, carried];
    for (const net of taken) for (const set of [this.taken, this.around.claimed]) set.add(net);
    return true;
  }

  private accumulating(product: DspProduct, addend: Word, carried: Carried): DspProduct | undefined {
    const isResult = resized(addend, 1 + maxOf(carried.values(), (place) => place)).every(
      (net, place) => carried.get(net) === place,
    );
    return isResult ? { ...product, addend: undefined, accumulates: true } : undefined;
  }

  /** Comes first for all blocks, since what one of them gives no other may take in. */
  takeResultSide(): void {
    const runs = [
      ['product', 'adder', 'result'],
      ['product', 'adder'],
      ['adder', 'result'],
      ['adder'],
      ['product', 'result'],
      ['result'],
      ['product'],
    ] as const;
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
      if (!this.adopt(withRegister({ ...product, ...moved }, place, found.clocking), word.bits)) return;
    }
  }

  /** For a block that takes a register on both factors or on neither. */
  private takeFactorRegisters(): void {
    const { product } = this;
    const [a, b] = [product.a, product.b].map((word) => this.around.registerBefore(word));
    if (!a || !b) return;
    const moved = withRegister(withRegister({ ...product, a: a.word, b: b.word }, 'a', a.clocking), 'b', b.clocking);
    this.adopt(moved, [...product.a.bits, ...product.b.bits]);
  }

  private takeAddendGate(): void {
    const { product } = this;
    const found = product.addend && product.addendGate === undefined && this.around.selectBefore(product.addend);
    if (!found || !this.dsp.holds!({ ...product, addendGate: found.gate.nets[0] })) return;
    const gated = { ...product, addend: found.word, addendGate: this.builder.net(found.gate) };
    const own = product.registers?.result && this.accumulating(gated, found.word, this.carried);
    this.adopt(own ?? gated, product.addend!.bits);
  }

  /** A signed sum that wraps goes to the top of the pre-adder, where it wraps too. The result then stands higher. */
  private takePreAdder(product: DspProduct): boolean {
    const [width, widthB] = this.dsp.signed;
    const register = this.around.registerBefore(product.a);
    const sum = register?.word ?? product.a;
    const adder = this.around.adderBefore(sum);
    if (!adder || signedWidth(sum) > width || signedWidth(product.b) > widthB) return false;
    const exact = isExact(adder, sum) && [adder.plus, adder.other].every((word) => signedWidth(word) <= width);
    const shift = exact ? 0 : width - sum.bits.length;
    const room = this.dsp.resultWidth - shift;
    const isTied = this.isCascaded || product.cascade || product.accumulates;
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
    if (!this.adopt(register ? withRegister(summed, 'preSum', register.clocking) : summed, taken)) return false;
    this.carried = new Map([...this.carried].map(([net, place]) => [net, place + shift]));
    return true;
  }

  takeOperandSide(): void {
    this.takeAddendGate();
    if (!this.takePreAdder(this.product)) this.takePreAdder(swapped(this.product));
    for (const place of ['a', 'b', 'preWord', 'addend'] as const) this.takeRegisters(place);
    this.takeFactorRegisters();
  }

  /** Undefined if the block takes nothing in. */
  change(): BlockChange | undefined {
    const { block: old, taken, dsp } = this;
    if (!taken.size) return undefined;
    const block = dsp.make(this.builder, this.product).with({ attributes: old.attributes });
    const [before, after] = [old, block].map(dsp.resultOf!);
    const results = new Map([...this.carried].map(([net, place]) => [net, after[place]]));
    const further = (cell: Cell, result: Net[]): Net[] => outputNets(cell).filter((net) => !result.includes(net));
    const cascade = further(block, after);
    if (this.isCascaded) further(old, before).forEach((net, at) => results.set(net, cascade[at]));
    return { old: [old], block, taken, results };
  }
}
