/** Chooses the sums that go into blocks with their adders and registers, and how. */
import { minBy, sumOf } from '../../collections.js';
import type { Estimate } from '../../extract/stock-sums.js';
import { Work } from '../../extract/work.js';
import type { DspModel } from '../../fabric/dsp.js';
import type { Target } from '../../fabric/target.js';
import type { Goal } from '../../goal.js';
import { SPARE_BLOCK_PRICES } from '../../keep.js';
import { Cell, netAt } from '../../netlist/cell.js';
import { isArithmetic, operandsOf } from '../../netlist/forms.js';
import type { Net } from '../../netlist/logic/fn.js';
import { constantValue, trimmed, type Word } from '../../netlist/logic/terms.js';
import { isRegister } from '../../netlist/registers.js';
import { type Cone, Cones } from './cones.js';
import { delayLimit, Estimator } from './estimates.js';
import { type BlockSum, type Layout, layOut, type LayoutChoice } from './layout.js';
import { onPorts, withConstantsGathered, withPairsFolded, withRowsBefore } from './prepare.js';
import { Surroundings } from './surroundings.js';
import { plainTerm, type Term } from './terms.js';

export interface BlockPlan {
  readonly cone: Cone;
  readonly terms: readonly Term[];
  /** The outputs of the registers before the products that its chains spread. */
  readonly spread: readonly Net[];
  readonly layout: Layout;
  /** The blocks that it takes beyond those that its products had. */
  readonly spent: number;
  readonly before: Estimate;
  readonly after: Estimate;
}

export interface PlanOptions {
  readonly target: Target;
  readonly goal: Goal;
  /** In ns: the longest path that meets the user's clock. */
  readonly period?: number;
  readonly retime: boolean;
  /** For each instance of the module. */
  readonly spare: number;
  /** Whether the product was given one block, and whether it waits for several or for half of one. */
  hasBlock(product: Cell): boolean;
  isTaken(product: Cell): boolean;
}

/** In sites for each ns. It only decides between plans that are all fast enough, and about as small. */
const DELAY_PRICE = 1;

/** Where a long sum has no plan, its parts with nearly all its terms are not tried, which would take quadratic time. */
const LONG_SUM = { terms: 16, share: 0.75 };

const savingOf = ({ before, after }: BlockPlan): number => before.area - after.area;

class Planner {
  readonly plans: BlockPlan[] = [];
  readonly around: Surroundings;
  /** Whether a sum could have used more blocks. */
  isShort = false;
  private readonly cones: Cones;
  private readonly hopeless = new Set<Cell>();
  private readonly dsp: DspModel;
  private spare: number;

  /** `price` is the sites that a spare block must save. */
  constructor(
    private readonly work: Work,
    private readonly options: PlanOptions,
    private readonly price: number,
  ) {
    this.around = new Surroundings(work.extraction);
    this.cones = new Cones(work.extraction, this.around);
    [this.dsp, this.spare] = [options.target.dsp!, options.spare];
  }

  private worthOf(plan: BlockPlan): number {
    return savingOf(plan) - this.price * Math.max(0, plan.spent);
  }

  /** How far back a delay line the word is. */
  private ageOf({ bits }: Word, most: number): number {
    const { analysis, netlist } = this.work;
    let age = 0;
    for (let pin = netlist.driver(bits.at(-1) ?? 0); pin && isRegister(pin.cell) && age < most; age++)
      pin = netlist.driver(analysis.source(netAt(pin.cell, 'D', pin.index)));
    return age;
  }

  private choicesFor({ terms }: BlockSum): LayoutChoice[] {
    const { goal, period } = this.options;
    const words = terms.filter(({ b }) => !b).length;
    const addsInBlocks = goal === 'area' && this.dsp.addendWidth > 0;
    const counts = addsInBlocks ? [0, 1, Math.floor(words / 2), words - 1, Math.min(words - 1, this.spare)] : [0];
    const lengths = goal === 'area' && period === undefined ? [Infinity] : [Infinity, 16, 8, 4, 3, 2, 1];
    const both = (matters: boolean): boolean[] => (matters ? [true, false] : [false]);
    return [...new Set(counts)]
      .filter((adders) => adders >= 0 && adders <= words)
      .flatMap((adders) =>
        lengths
          .filter((longest) => longest === Infinity || longest < terms.length - words)
          .flatMap((longest) =>
            both(terms.some(({ b, rows }) => b && rows.length)).flatMap((pipesProducts) =>
              both(words > 1).map((sumsFirst) => ({ adders, longest, pipesProducts, sumsFirst })),
            ),
          ),
      );
  }

  /** The terms as blocks take them, or undefined if a product does not fit one. */
  private termsOf(
    { reading: { terms, fraction } }: Cone,
    spreads: boolean,
  ): Pick<BlockPlan, 'terms' | 'spread'> | undefined {
    const placed = terms.map((term) => (term.b ? onPorts(term, this.dsp) : term));
    if (!placed.every((term) => term !== undefined)) return undefined;
    // A register for each block, and those of the first block's own pipeline.
    const depth = terms.length + 4;
    const ages = new Map(placed.map((term) => [term, this.ageOf(term.a, depth)]));
    const deepened = placed
      .toSorted((x, y) => ages.get(x)! - ages.get(y)!)
      .map((term) => withRowsBefore(term, this.around, spreads ? depth : 0));
    const spread = deepened.flatMap(({ nets }) => nets);
    if (this.around.closesLoop(new Set(), spread)) return undefined;
    return {
      terms: withConstantsGathered(
        deepened.map(({ term }) => term),
        fraction,
      ),
      spread,
    };
  }

  private plansFor(cone: Cone): BlockPlan[] {
    const { dsp, options, work } = this;
    const { target, retime, hasBlock } = options;
    if (!cone.going.some(({ cell }) => isArithmetic(cell!))) return [];
    const estimator = new Estimator(target, work.timing, cone);
    const products = new Set(cone.reading.terms.flatMap((term) => term.products ?? []));
    const owned = [...products].filter((product) => hasBlock(product) && !cone.copied.has(product)).length;
    if (products.size > 2 * (owned + this.spare)) {
      this.isShort = true;
      return [];
    }
    const delay = estimator.writtenDelay(hasBlock);
    const limit = delayLimit(options, delay, work.timing);

    return (retime && products.size > 1 ? [true, false] : [false]).flatMap((spreads) => {
      const found = this.termsOf(cone, spreads);
      if (!found) return [];
      const fabric = estimator.fabricArea(found.terms, hasBlock);
      const folded = withPairsFolded(found.terms, dsp);
      return (folded.length < found.terms.length ? [found.terms, folded] : [found.terms]).flatMap((terms) => {
        const sum = { terms, root: cone.root, word: cone.word, fraction: cone.reading.fraction };
        return this.choicesFor(sum).flatMap((choice): BlockPlan[] => {
          const layout = layOut(sum, dsp, choice);
          if (!layout || estimator.lutArea(layout) >= fabric) return [];
          const before = { area: fabric + estimator.registerArea, delay };
          const after = {
            area: estimator.lutArea(layout) + estimator.flipFlopArea(layout),
            delay: estimator.delayOf(layout),
          };
          const plan = { ...found, cone, terms, layout, spent: layout.chains.flat().length - owned, before, after };
          if (after.delay > limit || this.worthOf(plan) <= 0) return [];
          this.isShort ||= plan.spent > this.spare;
          return plan.spent > this.spare ? [] : [plan];
        });
      });
    });
  }

  private conesAt(root: Cell, members: ReadonlySet<Cell>): Cone[] {
    const { hasBlock } = this.options;
    const found: Cone[] = [];
    for (const spends of [true, false]) {
      const belongs = (cell: Cell): boolean => members.has(cell) && (spends || cell.op !== 'mul' || hasBlock(cell));
      const cone = this.cones.find(root, { belongs, mayCopy: spends, opensGates: true });
      const plain = cone?.hasOpenedGates && this.cones.find(root, { belongs, mayCopy: spends, opensGates: false });
      found.push(...[cone, plain].filter((own) => own !== undefined && own !== false));
      if (!cone?.copied.size && cone?.reading.terms.every(({ products = [] }) => products.every(hasBlock))) break;
    }
    return found;
  }

  /** A register or a select at the end is worth taking only if the sum does as well with it. */
  private bestAt(root: Cell, members: ReadonlySet<Cell>): BlockPlan | undefined {
    const cones = this.conesAt(root, members);
    const plans = cones.flatMap((cone) => this.plansFor(cone));
    for (const { reading, going } of plans.length ? [] : cones.slice(0, 1)) {
      const nearly = Math.max(LONG_SUM.terms, LONG_SUM.share * reading.terms.length);
      for (const { cell, terms } of going) if (terms.length > nearly && root.is('add', 'sub')) this.hopeless.add(cell!);
    }
    const inner = plans.length && !root.is('add', 'sub') ? cones[0].reading.inner.filter(({ cell }) => cell) : [];
    const isOwn = inner.length === 1 && cones[0].going.includes(inner[0]) && members.has(inner[0].cell!);
    const shorter = isOwn ? this.bestAt(inner[0].cell!, members) : undefined;
    return minBy(shorter ? [...plans, shorter] : plans, (plan) => DELAY_PRICE * plan.after.delay - this.worthOf(plan));
  }

  private cover(seeds: readonly Cell[], needsSpare: boolean): void {
    const roots = this.cones.rootsBehind(seeds);
    const members = new Set(roots);
    for (const root of roots) {
      if (needsSpare && this.spare <= 0) return void (this.isShort = true);
      const plan = this.hopeless.has(root) ? undefined : this.bestAt(root, members);
      if (!plan) continue;
      this.plans.push(plan);
      this.cones.take(plan.cone, plan.terms);
      this.spare -= plan.spent;
    }
  }

  run(): this {
    const { work, options, dsp } = this;
    const free = work.netlist.cells.filter(
      (cell) => cell.is('add', 'sub', 'mul') && !work.extraction.reasonToLeave(cell),
    );
    const fitsBlock = (cell: Cell): boolean => {
      const [a, b] = operandsOf(cell).map(trimmed);
      return (
        onPorts({ ...plainTerm(a), b }, dsp) !== undefined && [a, b].some((word) => constantValue(word) === undefined)
      );
    };
    this.cover(
      free.filter((cell) => cell.op === 'mul' && !options.isTaken(cell) && fitsBlock(cell)),
      false,
    );
    const isWide = (cell: Cell): boolean => {
      const [a, b] = operandsOf(cell).map(trimmed);
      return (
        cell.op !== 'mul' &&
        cell.width('Y') > this.price &&
        [a, b].every((word) => word.bits.length >= SPARE_BLOCK_PRICES[0] || constantValue(word) !== undefined)
      );
    };
    if (options.goal === 'area' && dsp.addendWidth && options.spare) this.cover(free.filter(isWide), true);
    return this;
  }
}

/** Where the spare blocks run out, a higher price keeps them for the sums that gain most. */
export function planBlocks(work: Work, options: PlanOptions): Pick<Planner, 'plans' | 'around'> {
  const tried: Planner[] = [];
  for (const price of SPARE_BLOCK_PRICES) {
    tried.push(new Planner(work, options, price).run());
    if (!tried.at(-1)!.isShort || !options.spare) break;
  }
  return minBy(tried, ({ plans }) => -sumOf(plans, savingOf))!;
}
