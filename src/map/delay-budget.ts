/**
 * What a sum's delay is worth to the whole module. Delay is free while the sum has slack. On the longest path it is
 * traded against the sum's share of the module's area, and beyond that path against all of it.
 */
import type { Aim } from '../build/request.js';
import { maxOf, sumOf } from '../collections.js';
import type { Goal } from '../fabric/plan.js';
import type { Target } from '../fabric/target.js';
import type { Cell } from '../netlist/types.js';
import { DELAY_WEIGHT } from '../plan/cost.js';
import { resultOf } from '../semantics/original.js';
import { plainArea } from '../stock/cells.js';
import { type Estimate, stockCost } from '../stock/sums.js';
import { Timing } from '../stock/timing.js';
import { leavesOf, type Recognition } from '../sum/recognition.js';
import type { Region } from '../sum/sum.js';

/** Paths within this share of the longest count as critical, since the model is no more exact. */
const CRITICAL = 0.85;
/** A sum spends on speed as if the module were at most this many times its own size. */
const MOST_LEVERAGE = 4;
/** By this factor the modelled clock may be slower than the plain flow's: the model errs on the slow side for trees. */
const TOLERANCE = 1.06;
/** In sites for each ns by which a limit is missed: more than any choice of area. */
const MISS_PRICE = 1e6;

export interface DelayOptions {
  readonly target: Target;
  readonly goal: Goal;
  /** The delay between registers that must be met, in ns, without that of the registers themselves. */
  readonly period?: number;
  /** Whether the module holds all its paths. Otherwise no sum is known to have slack. */
  readonly isWhole: boolean;
}

/** The terms for one sum. A path's length is that of the longest one through the sum, without the registers' delay. */
export interface Allowance {
  /** What to plan for, in turn, until a plan meets `due`. */
  readonly aims: readonly Aim[];
  readonly due: number;
  /** For the planner's own objective. */
  readonly otherArea: number;
  readonly tail: number;
  /** In sites. */
  priceOf(area: number, length: number): number;
}

export class DelayBudget {
  /** As the module is expected to be once its sums are rewritten. */
  private readonly expected: Timing;
  private readonly stock = new Map<Cell, Estimate>();
  private readonly criticalArea: number;
  private readonly period: number;
  readonly plainPeriod: number;
  readonly plainArea: number;

  /** `quickDelay` guesses when a tree would give the region's result; undefined if it will stay as it is. */
  constructor(
    private readonly recognition: Recognition,
    private readonly options: DelayOptions,
    quickDelay: (region: Region, timing: Timing, stockDelay: number) => number | undefined,
  ) {
    const { original, regions } = recognition;
    const { target } = options;
    const timed = (better?: typeof quickDelay): Timing => {
      const timing = new Timing(original, target);
      for (const cell of original.graph.order) {
        const region = regions.get(cell);
        const stock = region && stockCost(region, original, target, timing.at);
        if (region) timing.forget(region);
        if (stock && !better) this.stock.set(cell, stock);
        timing.estimate(cell, stock && Math.min(stock.delay, better?.(region, timing, stock.delay) ?? Infinity));
      }
      return timing;
    };
    const plain = timed();
    this.plainPeriod = plain.period;
    this.expected = options.isWhole && regions.size > 1 ? timed(quickDelay) : plain;
    this.expected.computeTails();
    this.period = this.expected.period;
    const outside = original.graph.cells.filter((cell) => !recognition.regionOf(cell));
    this.plainArea =
      sumOf(outside, (cell) => plainArea(cell, original, target)) + sumOf(this.stock.values(), ({ area }) => area);
    this.criticalArea = sumOf(regions.values(), (region) =>
      this.isCritical(region) ? this.stock.get(region.root)!.area : 0,
    );
  }

  /** The longest path through the region, if the bits of its result come at these times. */
  lengthOf({ root }: Region, timeOf: (net: number, place: number) => number): number {
    const { original } = this.recognition;
    return maxOf(resultOf(original, root).output.entries(), ([place, net]) =>
      original.isRead(net) ? timeOf(net, place) + this.expected.tail(net) : 0,
    );
  }

  /** For each bit of the region's result: the longest way on from it, or -Infinity if nothing reads it. */
  tailsOf({ root }: Region): number[] {
    const { original } = this.recognition;
    return resultOf(original, root).output.map((net) => (original.isRead(net) ? this.expected.tail(net) : -Infinity));
  }

  /** The longest way from the net to a register or port. */
  readonly tailOf = (net: number): number => this.expected.tail(net);

  private isCritical(region: Region): boolean {
    return !this.options.isWhole || this.lengthOf(region, this.expected.at) >= CRITICAL * this.period;
  }

  /** `stockLength` is the longest path through the region if it stays, after the sums before it are settled. */
  allowanceFor(region: Region, stockLength: number): Allowance {
    const { goal, period: given, isWhole, target } = this.options;
    const { at } = this.expected;
    const { area } = this.stock.get(region.root)!;
    const [finish, length] = [
      maxOf(resultOf(this.recognition.original, region.root).output, at),
      this.lengthOf(region, at),
    ];
    const tail = Math.max(0, length - finish);
    const thriftyAims = (due: number): Allowance['aims'] => [
      { goal: 'area' },
      { goal: 'balanced', deadline: Math.max(target.lut.delay, due - tail) },
      { goal: 'balanced' },
    ];
    if (given !== undefined) {
      const priceOf: Allowance['priceOf'] = (sites, own) => sites + MISS_PRICE * Math.max(0, own - given);
      return { aims: [...thriftyAims(given), { goal: 'delay' }], due: given, otherArea: 0, tail, priceOf };
    }
    const isCritical = this.isCritical(region);
    const period = isWhole ? this.period : length;
    // Sums side by side must all get faster for the clock to gain, so they share the module's area. Sums in a row do not.
    const inRow = period / Math.max(target.lut.delay, finish - maxOf(leavesOf(region), at));
    const leverage =
      isWhole && isCritical
        ? Math.min(
            MOST_LEVERAGE,
            Math.max(1, (this.plainArea / Math.max(1, this.criticalArea)) * inRow),
            this.plainArea / Math.max(1, area),
          )
        : 1;
    const [otherArea, free] = [(leverage - 1) * area, isCritical ? 0 : period];
    const limit =
      goal === 'area' ? Infinity : Math.max(stockLength, TOLERANCE * (isWhole ? this.plainPeriod : stockLength));
    const around = isCritical ? otherArea : this.plainArea - area;
    const due = isCritical ? limit : Math.min(limit, CRITICAL * period);
    // A sum that has to be hurried uses none of the tolerance.
    const hurried = target.speedIsDear ? [{ goal, limit: Math.max(target.lut.delay, due / TOLERANCE - tail) }] : [];
    const aims: Allowance['aims'] = goal === 'balanced' ? [{ goal }, ...hurried, { goal: 'delay' }] : [{ goal }];
    return {
      aims: isCritical || goal === 'area' ? aims : thriftyAims(due),
      due,
      otherArea,
      tail,
      priceOf(sites, own) {
        const slowness =
          (Math.max(own, free) + target.registerDelay) / (Math.max(stockLength, free) + target.registerDelay);
        return (around + sites) * slowness ** DELAY_WEIGHT[goal] - around + MISS_PRICE * Math.max(0, own - limit);
      },
    };
  }
}
