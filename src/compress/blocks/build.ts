/** Makes the cells of a layout: its blocks, and the word-level cells that are left round them. */
import { CellBuilder } from '../../fabric/cell-builder.js';
import { clockingsOf, type DspModel, type DspProduct, type Factor, fitsPort } from '../../fabric/dsp.js';
import type { Target } from '../../fabric/target.js';
import { Cell } from '../../netlist/cell.js';
import { type Net, ZERO } from '../../netlist/logic/fn.js';
import { unsigned, type Word } from '../../netlist/logic/terms.js';
import { FabricParts } from './fabric-parts.js';
import { ownRows, productFor, type Stage, termsIn } from './layout.js';
import { Operands, withRows } from './operands.js';
import type { BlockPlan } from './planner.js';
import { onPorts, totalRange } from './prepare.js';
import type { Surroundings } from './surroundings.js';

const FACTORS = ['a', 'b'] as const;

export class PlanBuilder {
  readonly parts: FabricParts;
  readonly blocks = new Map<Cell, DspProduct>();
  private readonly dsp: DspModel;
  private readonly operands: Operands;

  constructor(
    private readonly plan: BlockPlan,
    around: Surroundings,
    private readonly builder: CellBuilder<Target>,
  ) {
    this.dsp = builder.target.dsp!;
    this.parts = new FabricParts(plan.cone, builder.nets);
    for (const net of plan.spread) this.parts.opened.add(net);
    this.operands = new Operands(this.dsp, around, this.parts);
  }

  private withPartsAdded(stage: Stage): Stage {
    const { parts } = this;
    const words = stage.addend?.parts;
    const a = words && parts.narrowed((width) => parts.total(words, width), totalRange(words));
    return a ? { ...stage, addend: { ...stage.addend!, a } } : stage;
  }

  /** The sides on which the next stage has the next tap of a delay line. */
  private tapsOf(stage: Stage, next: Stage | undefined): Factor[] {
    const isPlain = (own: Stage): boolean =>
      own.term.b !== undefined && !own.term.preAdder && ownRows(own.term, own).length <= 1;
    if (!this.dsp.handsOnBehind || next?.link !== 'cascade' || ![stage, next].every(isPlain)) return [];
    return FACTORS.filter((side) => this.operands.rowBetween(stage.term[side]!, next.term[side]!));
  }

  /** All that the block holds but the link to the one before. `offered` are the factors that that one could hand on. */
  private fed(stage: Stage, next: Stage | undefined, offered: Partial<Record<Factor, Word>>): DspProduct {
    const { dsp, operands } = this;
    const { root } = this.plan.cone;
    const [piped, rows] = withRows(dsp, productFor(stage, root, unsigned([])), 'product', ownRows(stage.term, stage));
    const word = stage.addend ?? stage.second;
    let product = word ? operands.feed(piped, 'addend', ownRows(word, stage)) : piped;
    const swapped = onPorts({ ...stage.term, a: product.b, b: product.a }, dsp);
    const summed = product.preAdder
      ? operands.feedPreAdder(product, rows)
      : (operands.throughPreAdder(product, rows) ??
        (swapped && fitsPort(dsp, { length: product.a.bits.length, signed: product.a.signed }, 1)
          ? operands.throughPreAdder({ ...product, a: product.b, b: product.a }, rows)
          : undefined));
    if (summed) return operands.feed(summed, 'b', rows);
    const taps = this.tapsOf(stage, next);
    for (const side of product.isWord ? (['a'] as const) : FACTORS) {
      const earlier = rows.length ? undefined : offered[side];
      const most = taps.includes(side) ? dsp.handsOnBehind : Infinity;
      product = (earlier && operands.takeOver(product, side, earlier)) ?? operands.feed(product, side, rows, most);
    }
    return product;
  }

  private chainResult(given: readonly Stage[]): Word {
    const { dsp, builder } = this;
    const chain = given.map((stage) => this.withPartsAdded(stage));
    const products: DspProduct[] = [];
    chain.forEach((stage, at) => {
      const [earlier, last] = [chain[at - 1], products[at - 1]];
      const isAsWritten =
        earlier && !last.preAdder && ownRows(earlier.term, earlier).length === clockingsOf(last, 'product').length;
      const sides = isAsWritten
        ? this.tapsOf(earlier, stage).filter((side) => clockingsOf(last, side).length <= dsp.handsOnBehind!)
        : [];
      products.push(
        this.fed(stage, chain[at + 1], Object.fromEntries(sides.map((side) => [side, earlier.term[side]]))),
      );
    });
    let block!: Cell;
    products.forEach((own, at) => {
      const { link } = chain[at];
      const linked =
        link === 'cascade'
          ? { cascade: { from: block, shift: 0 } }
          : link && { addend: unsigned(dsp.resultOf!(block)) };
      const product = { ...own, ...linked, handsOn: products[at + 1]?.takesOver };
      block = dsp.make(builder, product);
      this.blocks.set(block, product);
    });
    const result = dsp.resultOf!(block);
    const isAll =
      this.plan.layout.chains.length === 1 && !this.plan.layout.rest.length && this.parts.width <= result.length;
    return isAll
      ? unsigned(result)
      : this.parts.narrowed((width) => result.slice(0, width), totalRange(given.flatMap(termsIn)));
  }

  /** The new nets for the cone's word. */
  run(): Net[] {
    const { layout, cone } = this.plan;
    const results = layout.chains.map((chain) => ({ a: this.chainResult(chain), subtracts: ZERO }));
    return this.parts.total([...results, ...layout.rest], this.parts.width).slice(cone.reading.fraction);
  }
}
