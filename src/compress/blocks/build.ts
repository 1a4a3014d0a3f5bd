/** Makes the cells of a layout: its blocks, and the word-level cells that are left round them. */
import { CellBuilder } from '../../fabric/cell-builder.js';
import { clockingsOf, type DspModel, type DspProduct, type Factor, fitsPort } from '../../fabric/dsp.js';
import type { Target } from '../../fabric/target.js';
import { Cell } from '../../netlist/cell.js';
import { isArithmetic } from '../../netlist/forms.js';
import { asNet, isZero, type Net, ZERO } from '../../netlist/logic/fn.js';
import { resized, unsigned, type Word } from '../../netlist/logic/terms.js';
import { registerLike } from '../../netlist/registers.js';
import { WordBuilder } from '../../netlist/word-builder.js';
import { ownRows, productFor, type Stage, termsIn, wordFor } from './layout.js';
import { Operands, withRows } from './operands.js';
import type { BlockPlan } from './planner.js';
import { onPorts, totalRange } from './prepare.js';
import type { Row, Surroundings } from './surroundings.js';
import { stepsOf, type Term } from './terms.js';

const FACTORS = ['a', 'b'] as const;

export class PlanBuilder {
  /** The nets of the module that the proof is to look through. */
  readonly opened: Set<Net>;
  readonly blocks = new Map<Cell, DspProduct>();
  readonly registers: Cell[] = [];
  readonly words: WordBuilder;
  private readonly dsp: DspModel;
  private readonly operands: Operands;
  private readonly delayedNets = new Map<string, Net>();
  private readonly width: number;

  constructor(
    private readonly plan: BlockPlan,
    around: Surroundings,
    private readonly builder: CellBuilder<Target>,
  ) {
    const { reading, word, going } = plan.cone;
    this.dsp = builder.target.dsp!;
    this.opened = new Set([...stepsOf(reading).flatMap(({ nets }) => nets), ...plan.spread]);
    this.operands = new Operands(this.dsp, around, this.opened, (own, rows) => this.delayed(own, rows));
    this.words = new WordBuilder(
      builder.nets,
      going
        .map(({ cell }) => cell!)
        .filter(isArithmetic)
        .concat(plan.cone.root)
        .slice(0, 1),
    );
    this.width = word.length + reading.fraction;
  }

  /** `rows` has the last first. */
  private delayed(word: Word, rows: readonly Row[]): Word {
    const behind = (bits: readonly Net[], { key, model }: Row): Net[] => {
      const D = [...new Set(bits)].filter((net) => net && !this.delayedNets.has(`${net} ${key}`));
      const Q = this.builder.nets.word(D.length);
      D.forEach((net, at) => this.delayedNets.set(`${net} ${key}`, Q[at]));
      if (D.length)
        this.registers.push(
          registerLike(
            model,
            D,
            Q,
            D.map(() => 0),
          ),
        );
      return bits.map((net) => net && this.delayedNets.get(`${net} ${key}`)!);
    };
    return { ...word, bits: rows.reduceRight(behind, word.bits) };
  }

  /** As few of the bits as hold the terms' sum, or as count. */
  private narrowed(bitsFor: (width: number) => readonly Net[], terms: readonly Term[]): Word {
    const { bits, signed } = wordFor(totalRange(terms), 0);
    return { bits: bitsFor(Math.min(bits.length, this.width)), signed };
  }

  private inFabric(terms: readonly Pick<Term, 'a' | 'subtracts'>[], width: number): readonly Net[] {
    const sorted = terms.toSorted((x, y) => asNet(x.subtracts)! - asNet(y.subtracts)!);
    const first = isZero(sorted[0].subtracts) ? sorted.shift()!.a : unsigned([]);
    const add = (sum: Word, { a, subtracts }: (typeof terms)[0]): Word =>
      unsigned(this.words.binary(isZero(subtracts) ? '$add' : '$sub', sum, a, width));
    return resized(sorted.reduce(add, first), width);
  }

  private withPartsAdded(stage: Stage): Stage {
    const parts = stage.addend?.parts;
    return parts
      ? { ...stage, addend: { ...stage.addend!, a: this.narrowed((width) => this.inFabric(parts, width), parts) } }
      : stage;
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
    const isAll = this.plan.layout.chains.length === 1 && !this.plan.layout.rest.length && this.width <= result.length;
    return isAll ? unsigned(result) : this.narrowed((width) => result.slice(0, width), given.flatMap(termsIn));
  }

  /** The new nets for the cone's word. */
  run(): Net[] {
    const { layout, cone } = this.plan;
    const results = layout.chains.map((chain) => ({ a: this.chainResult(chain), subtracts: ZERO }));
    return this.inFabric([...results, ...layout.rest], this.width).slice(cone.reading.fraction);
  }
}
