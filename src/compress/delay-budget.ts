/**
 * What a sum's delay is worth to the whole module. Delay is free while the sum has slack. On the longest path it is
 * traded against the sum's share of the module's area, and beyond that path against all of it.
 */
import { maxOf, sumOf } from '../collections.js';
import { leavesOf } from '../extract/extraction.js';
import { plainArea } from '../extract/stock-cells.js';
import { stockCost } from '../extract/stock-sums.js';
import type { Region } from '../extract/sum.js';
import type { Work } from '../extract/work.js';
import type { Target } from '../fabric/target.js';
import { DELAY_WEIGHT, type Goal } from '../goal.js';
import type { Exchange } from '../keep.js';
import { resultOf } from '../netlist/analysis.js';
import { outputNets } from '../netlist/cell.js';
import type { Net } from '../netlist/logic/fn.js';
import { isRegister } from '../netlist/registers.js';
import { hasNarrowLuts } from './plan/budget.js';
import type { Aim } from './tree.js';

/** Paths within this share of the longest count as critical, since the model is no more exact. */
const CRITICAL = 0.85;
/** A sum spends on speed as if the module were at most this many times its own size. */
const MOST_LEVERAGE = 4;
/** By this factor the modelled clock may be slower than the plain flow's: the model errs on the slow side for trees. */
const TOLERANCE = 1.06;

export interface DelayOptions {
  readonly target: Target;
  readonly goal: Goal;
  /** The delay between registers that must be met, in ns, without that of the registers themselves. */
  readonly period?: number;
  /** Whether the module holds all its paths. Otherwise no sum is known to have slack. */
  readonly isWhole: boolean;
  readonly retime: boolean;
}

/** The terms for one sum. A path's length is that of the longest one through the sum, without the registers' delay. */
export interface Allowance {
  /** What to plan for, in turn, until a plan meets `due`. */
  readonly aims: readonly Aim[];
  readonly due: number;
  /** For the planner's own objective. */
  readonly otherArea: number;
  readonly tail: number;
  readonly exchange: Exchange;
}

/** A sum as the module is expected to be once all its sums are rewritten. */
interface Expected {
  readonly stockArea: number;
  /** When its last input and its last result come, and the longest path through it. */
  readonly start: number;
  readonly finish: number;
  readonly length: number;
  /** For each bit of its result: the longest delay on from it, or -Infinity if nothing reads it. */
  readonly tails: readonly number[];
}

export class DelayBudget {
  private readonly expected = new Map<Region, Expected>();
  private readonly registerTails = new Map<Net, number>();
  private readonly criticalArea: number;
  private readonly period: number;
  readonly plainPeriod: number;
  readonly plainArea: number;

  /** `quickDelay` guesses when a tree would give the region's result; undefined if it will stay as it is. */
  constructor(
    private readonly work: Work,
    private readonly options: DelayOptions,
    quickDelay: (region: Region, stockDelay: number) => number | undefined,
  ) {
    const { analysis, extraction, netlist, timing } = work;
    const { target } = options;
    const regions = [...extraction.regions.values()];
    const areas = new Map<Region, number>();
    timing.settleSums(regions, (region) => {
      const { area, delay } = stockCost(region, analysis, target, timing.at);
      areas.set(region, area);
      return delay;
    });
    this.plainPeriod = timing.period;
    timing.settleSums(options.isWhole && regions.length > 1 ? regions : [], (region) => {
      const { delay } = stockCost(region, analysis, target, timing.at);
      return Math.min(delay, quickDelay(region, delay) ?? Infinity);
    });
    this.period = timing.period;
    for (const region of regions) {
      const { output } = resultOf(analysis, region.root);
      const tails = output.map((net) => (analysis.isRead(net) ? timing.tail(net) : -Infinity));
      const [start, finish] = [leavesOf(region), output].map((nets) => maxOf(nets, timing.at));
      const length = maxOf(output.entries(), ([place, net]) => timing.at(net) + tails[place]);
      this.expected.set(region, { stockArea: areas.get(region)!, start, finish, length, tails });
    }
    for (const net of options.retime ? netlist.cells.filter(isRegister).flatMap(outputNets) : [])
      this.registerTails.set(net, timing.tail(net));
    const outside = netlist.cells.filter((cell) => !extraction.regionOf(cell));
    this.plainArea =
      sumOf(outside, (cell) => plainArea(cell, analysis, target)) + sumOf(areas.values(), (area) => area);
    this.criticalArea = sumOf(regions, (region) => (this.isCritical(region) ? areas.get(region)! : 0));
  }

  /** The longest path through the region, as its results are timed now. */
  lengthOf(region: Region): number {
    const { analysis, timing } = this.work;
    const tails = this.tailsOf(region);
    return maxOf(resultOf(analysis, region.root).output.entries(), ([place, net]) => timing.at(net) + tails[place]);
  }

  tailsOf(region: Region): readonly number[] {
    return this.expected.get(region)!.tails;
  }

  /** Under retiming: the longest delay from a register's output to the next register or port. */
  readonly tailOf = (net: Net): number => this.registerTails.get(net)!;

  private isCritical(region: Region): boolean {
    return !this.options.isWhole || this.expected.get(region)!.length >= CRITICAL * this.period;
  }

  /** `stockLength` is the longest path through the region if it stays, after the sums before it are settled. */
  allowanceFor(region: Region, stockLength: number): Allowance {
    const { goal, period: given, isWhole, target } = this.options;
    const { stockArea: area, start, finish, length } = this.expected.get(region)!;
    const registerDelay = target.register.delay;
    const tail = Math.max(0, length - finish);
    const thriftyAims = (due: number): Allowance['aims'] => [
      { goal: 'area' },
      { goal: 'balanced', deadline: Math.max(target.lut.delay, due - tail) },
      { goal: 'balanced' },
    ];
    if (given !== undefined) {
      const exchange = { around: 0, weight: 0, free: 0, limit: given, stockLength, registerDelay };
      return { aims: [...thriftyAims(given), { goal: 'delay' }], due: given, otherArea: 0, tail, exchange };
    }
    const isCritical = this.isCritical(region);
    const period = isWhole ? this.period : length;
    // Sums side by side must all get faster for the clock to gain, so they share the module's area. Sums in a row do not.
    const inRow = period / Math.max(target.lut.delay, finish - start);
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
    // The fastest trees of wide LUTs are so large that a sum is hurried only as far as it must, with none of the tolerance.
    const hurried = !hasNarrowLuts(target) ? [{ goal, limit: Math.max(target.lut.delay, due / TOLERANCE - tail) }] : [];
    const aims: Allowance['aims'] = goal === 'balanced' ? [{ goal }, ...hurried, { goal: 'delay' }] : [{ goal }];
    return {
      aims: isCritical || goal === 'area' ? aims : thriftyAims(due),
      due,
      otherArea,
      tail,
      exchange: { around, weight: DELAY_WEIGHT[goal], free, limit, stockLength, registerDelay },
    };
  }
}
