/** The modelled sites and delay of a sum, in the fabric and with a layout of blocks. */
import { getOrCreate, maxOf, sumOf } from '../../collections.js';
import { treeLevels } from '../../extract/stock-cells.js';
import { Timing } from '../../extract/timing.js';
import {
  adderDelayOf,
  type DspModel,
  type DspProduct,
  multiplierDelayOf,
  type RegisterPlace,
} from '../../fabric/dsp.js';
import type { Target } from '../../fabric/target.js';
import type { Goal } from '../../goal.js';
import { Cell, netAt } from '../../netlist/cell.js';
import { widthFor } from '../../netlist/forms.js';
import { supportOf } from '../../netlist/logic/fn.js';
import { type Interval, signedDigits } from '../../netlist/logic/integer.js';
import { constantValue, unsigned, type Word } from '../../netlist/logic/terms.js';
import { isRegister } from '../../netlist/registers.js';
import type { Cone } from './cones.js';
import { type Layout, ownRows, productFor, type Stage, termsIn } from './layout.js';
import { withRows } from './operands.js';
import { bareRange, totalRange } from './prepare.js';
import type { Row } from './surroundings.js';
import { plainTerm, type Reading, type Term } from './terms.js';

/** The share of a LUT's delay that is the route to it. */
const ROUTE_SHARE = 0.7;

const lowestPlace = ({ a, b, shift }: Term): number =>
  shift + sumOf(b ? [a, b] : [a], ({ bits }) => Math.max(0, bits.findIndex(Boolean)));

/** In ns: the longest path that a sum may have, if it was `written` long. */
export function delayLimit({ goal, period }: { goal: Goal; period?: number }, written: number, timing: Timing): number {
  const room = period ?? (goal === 'area' ? Infinity : goal === 'delay' ? 0 : timing.period);
  return Math.max(written, room) + 1e-9;
}

export class Estimator {
  private readonly dsp: DspModel;
  /** The sites for one more bit of a tree. */
  private readonly bitCost: number;
  private readonly width: number;

  constructor(
    private readonly target: Target,
    private readonly timing: Timing,
    private readonly cone: Cone,
  ) {
    this.dsp = target.dsp!;
    this.bitCost = target.stock.adderCost * (target.lut.inputs >= 6 ? 0.5 : 1);
    this.width = cone.word.length + cone.reading.fraction;
  }

  /** The first addition takes a carry chain to the top of the result. */
  sumCost(terms: readonly Term[]): number {
    const [, second, ...others] = terms.toSorted((x, y) => lowestPlace(x) - lowestPlace(y));
    const top = ({ low, high }: Interval): number => Math.min(this.width, widthFor(low, high));
    const further = sumOf(others, (term) => Math.max(0, top(bareRange(term)) - lowestPlace(term)));
    return second
      ? this.target.stock.adderCost * Math.max(0, top(totalRange(terms)) - lowestPlace(second)) + this.bitCost * further
      : 0;
  }

  productCost({ a, b }: Term): number {
    const [factor, word] = constantValue(a) === undefined ? [constantValue(b!), a] : [constantValue(a), b!];
    const rows = factor === undefined ? b!.bits.length : signedDigits(factor, Infinity).length;
    return this.bitCost * (rows - 1) * word.bits.length;
  }

  /** Of the cone as trees would build it, where `hasBlock` tells the products that are in blocks all the same. */
  fabricArea(terms: readonly Term[], hasBlock: (product: Cell) => boolean): number {
    const { going, copied } = this.cone;
    const inLuts = terms.filter(({ products }) => products && !hasBlock(products[0]) && !copied.has(products[0]));
    const selects = sumOf(going, ({ cell, nets }) => (cell!.is('mux') ? nets.length : 0));
    return (
      this.sumCost(terms) + sumOf(inLuts, (term) => this.productCost(term)) + this.target.stock.selectCost * selects
    );
  }

  /** Of the flip-flops that go. */
  get registerArea(): number {
    return (
      this.target.register.cost * sumOf(this.cone.going, ({ cell, nets }) => (isRegister(cell!) ? nets.length : 0))
    );
  }

  /** What is left to the fabric's LUTs. */
  lutArea({ chains, rest }: Layout): number {
    const results = chains.map((chain): Term => ({ ...plainTerm(unsigned([1])), parts: chain.flatMap(termsIn) }));
    return this.sumCost([...results, ...rest]) + this.sumCost(chains[0][0].addend?.parts ?? []);
  }

  private splitRows(stage: Stage): { isPiped: boolean; left: readonly Row[]; product: DspProduct } {
    const rows = ownRows(stage.term, stage);
    const [product, left] = withRows(this.dsp, productFor(stage, this.cone.root, stage.term.a), 'product', rows);
    return { isPiped: left.length < rows.length, left, product };
  }

  /** Of the flip-flops that the blocks have no room for. */
  flipFlopArea({ chains }: Layout): number {
    const bitsOf = (stage: Stage): number => {
      const { product, left } = this.splitRows(stage);
      const word = stage.addend ?? stage.second;
      const outside = (place: RegisterPlace, rows: readonly Row[], { bits }: Word): number =>
        rows.length && withRows(this.dsp, product, place, rows)[1].length * bits.filter((net) => net > 1).length;
      return (
        outside('a', left, product.a) +
        outside('b', left, product.b) +
        (word ? outside('addend', ownRows(word, stage), word.a) : 0)
      );
    };
    return this.target.register.cost * sumOf(chains.flat(), bitsOf);
  }

  treeDelay(words: number): number {
    const { adderDelay, carryDelay, fullAdderDelay } = this.target.stock;
    return words < 2 ? 0 : adderDelay + this.width * carryDelay + treeLevels(words) * fullAdderDelay;
  }

  arrivalOf({ a, b, preAdder, parts }: Term): number {
    if (parts) return maxOf(parts, (part) => this.arrivalOf(part)) + this.treeDelay(parts.length);
    return maxOf(
      [a, b, preAdder?.word].flatMap((word) => word?.bits ?? []),
      this.timing.at,
    );
  }

  get tail(): number {
    return maxOf(this.cone.word, this.timing.tail);
  }

  /** The longest path that touches the blocks. */
  delayOf({ chains, rest }: Layout): number {
    const [adder, multiplier] = [adderDelayOf(this.dsp), multiplierDelayOf(this.dsp)];
    let longest = 0;
    const behind = (isRegistered: unknown, time: number): number => {
      longest = Math.max(longest, time);
      return isRegistered ? 0 : time;
    };
    const through = (before: number, stage: Stage): number => {
      const { term, link, result } = stage;
      const { isPiped, left } = this.splitRows(stage);
      const factors = behind(left.length, this.arrivalOf(term) + (term.preAdder ? adder : 0));
      const product = behind(isPiped, factors + (term.b ? multiplier : 0));
      const words = maxOf(termsIn(stage).slice(1), (word) => behind(ownRows(word, stage).length, this.arrivalOf(word)));
      const selects = maxOf(
        termsIn(stage).flatMap(({ gate, subtracts }) => supportOf([gate, subtracts])),
        this.timing.at,
      );
      const linked = before + (link === 'addend' ? ROUTE_SHARE * this.target.lut.delay : 0);
      return behind(result, Math.max(linked, product, words, selects) + adder);
    };
    const ready = Math.max(
      maxOf(chains, (chain) => chain.reduce(through, 0)),
      maxOf(rest, (term) => this.arrivalOf(term)),
    );
    return Math.max(longest, ready + this.treeDelay(chains.length + rest.length) + this.tail);
  }

  /** The longest path through the cone's cells as they are written, where each adder behind a product is in its block. */
  writtenDelay(hasBlock: (product: Cell) => boolean): number {
    const { dsp, target, timing } = this;
    const times = new Map<Reading, number>();
    const isProduct = ({ terms }: Reading): boolean => terms.length === 1 && terms[0].products?.some(hasBlock) === true;
    let longest = 0;
    const timeOf = (reading: Reading): number =>
      getOrCreate(times, reading, () => {
        const { cell, inner, terms, nets } = reading;
        if (!cell) return maxOf(terms, (term) => this.arrivalOf(term));
        if (cell.op === 'mul') return hasBlock(cell) ? this.arrivalOf(terms[0]) + dsp.delay : maxOf(nets, timing.at);
        const ready = maxOf(inner, timeOf);
        longest = Math.max(longest, ready);
        if (isRegister(cell)) return 0;
        if (cell.op === 'mux') return Math.max(ready, timing.at(netAt(cell, 'S'))) + target.lut.delay;
        if (!inner.some(isProduct)) return ready + target.stock.adderDelay;
        const own = inner.findLast(isProduct)!;
        const others = maxOf(inner, (operand) =>
          operand === own ? 0 : timeOf(operand) + ROUTE_SHARE * target.lut.delay,
        );
        return Math.max(others + adderDelayOf(dsp), timeOf(own) + (own.cell!.op === 'mul' ? 0 : adderDelayOf(dsp)));
      });
    const end = timeOf(this.cone.reading) + this.tail;
    return Math.max(longest, end);
  }
}
