/**
 * The default planner's prices. A bit costs about the area that it takes to remove it, and more the later it is:
 * counters halve a column in a fixed time, so that price grows exponentially towards a horizon. The horizon rises
 * by one carry delay per column, as chains overlap in time from the low bits up.
 */
import { maxOf, sumOf } from '../../collections.js';
import { Kind } from '../../fabric/atom.js';
import type { Problem } from '../../fabric/plan.js';
import type { Settings } from '../../fabric/starts.js';
import { exchangeRate } from './cost.js';
import type { Library, Move, State } from './library.js';
import type { PartialPlan, Prices } from './partial-plan.js';
import { FIXED_PRICES } from './tuning.js';

const EXP_CACHE_SIZE = 4096;
const expArguments = new Float64Array(EXP_CACHE_SIZE).fill(NaN);
const expValues = new Float64Array(EXP_CACHE_SIZE);

/** The same few times are priced again and again. */
function cachedExp(power: number): number {
  const slot = (power * 1e5) & (EXP_CACHE_SIZE - 1);
  if (expArguments[slot] !== power) {
    expArguments[slot] = power;
    expValues[slot] = Math.exp(power);
  }
  return expValues[slot];
}

const outlooks = new WeakMap<Problem, { earliest: number; rate: number }>();

/** A guess at the finish that the tallest column allows, and at what the goal would pay for a ns. */
function outlookOf(library: Library, problem: Problem): { earliest: number; rate: number } {
  if (outlooks.has(problem)) return outlooks.get(problem)!;
  const { shape } = problem;
  const { delay } = library.target.lut;
  const ripple = shape.length * library.carryDelay;
  const fold = FIXED_PRICES.foldDelay * delay;
  const soonest = (bits: Problem['shape'][0], column: number): number => {
    const latest = maxOf(bits, ({ time }) => time);
    const height = sumOf(bits, ({ time, kind }) =>
      Math.exp((time + (kind >= Kind.gate2 ? delay / 2 : 0) - latest) / fold),
    );
    return latest + fold * Math.log(height) - column * library.carryDelay;
  };
  const earliest = maxOf(shape.entries(), ([column, bits]) => soonest(bits, column), -ripple);
  const area = sumOf(shape, (bits) => sumOf(bits, ({ cost }) => cost / 2 + library.bitPrice));
  outlooks.set(problem, { earliest, rate: exchangeRate(area, earliest + ripple + 2 * delay, problem) });
  return outlooks.get(problem)!;
}

export class Pricing implements Prices {
  readonly adderDelay: number;
  private readonly overrun: number;
  /** The finish up to which delay is free, and the price of each ns beyond. */
  private readonly allowance: number;
  private readonly delayPrice: number;
  /** The finish that just meets the problem's limit, and the further price of each ns beyond. */
  private readonly lastFinish: number;
  private readonly missPrice: number;
  private readonly price: number;
  private readonly rate: number;
  private readonly firstHorizon: number;
  private horizon: number;
  private readonly step: number;
  private readonly lead: number;
  private readonly lag: number;
  private readonly top: number;
  private readonly links: number[];

  constructor(
    library: Library,
    problem: Problem,
    readonly settings: Settings,
    /** Added to each move's cost, by its index, and after those to each link type's price. */
    readonly biases: readonly number[] = [],
  ) {
    const { shape } = problem;
    const { delay } = library.target.lut;
    this.price = settings.bitPrice * library.bitPrice;
    this.adderDelay = settings.adderLag * delay;
    this.overrun = settings.overrun * delay;
    this.rate = 1 / (settings.timeScale * delay);
    this.step = library.carryDelay;
    this.lead = settings.linkLead * delay;
    this.lag = settings.gateLag * delay;
    this.top = shape.length - 1;
    const { earliest, rate } = outlookOf(library, problem);
    this.horizon = this.firstHorizon = earliest + settings.horizon * delay;
    this.allowance = earliest + settings.allowance * delay;
    this.delayPrice = settings.haste * rate;
    this.lastFinish = (problem.limit ?? Infinity) - this.top * this.step;
    this.missPrice = FIXED_PRICES.missedLimit * rate;
    const linkPrice = (state: State): number => {
      if (!state.forced)
        return (state.type.bits + settings.linkPrice) * this.price + state.exitCost * settings.exitShare;
      const { cost, outputs, to } = state.moves[0];
      return cost + outputs.length * this.price + (to ? linkPrice(to) : 0);
    };
    this.links = library.states.map((state) => linkPrice(state) + (biases[library.moves.length + state.index] ?? 0));
  }

  private lateness(time: number, column: number): number {
    return (
      this.price *
      cachedExp(Math.min(FIXED_PRICES.steepestLateness, (time - column * this.step - this.horizon) * this.rate))
    );
  }

  /** Time that is lost stays lost, and prices far past the horizon would drown the area. */
  enter(finish: number): void {
    this.horizon = Math.max(this.firstHorizon, finish - this.overrun);
  }

  shortage(spare: number, chains: number): number {
    const { starvation, appetite } = this.settings;
    return (
      this.price *
      starvation *
      (Math.max(0, -spare) + Math.max(0, appetite * chains - Math.max(0, spare)) / FIXED_PRICES.appetiteDiscount)
    );
  }

  bit(kind: Kind, cost: number, time: number, column: number): number {
    const own = column === this.top ? this.price * FIXED_PRICES.topColumnShare : this.price;
    if (kind === Kind.one) return own;
    if (kind < Kind.gate2) return own + cost * this.settings.complementPrice + this.lateness(time, column);
    return own + cost * this.settings.gatePrice + this.lateness(time + this.lag, column);
  }

  link(state: State, time: number, column: number): number {
    let price = this.links[state.index] + this.lateness(time + this.lead, column);
    // What a forced move will put out is as good as there.
    if (state.forced)
      for (const output of state.moves[0].atom.outputs) price += this.lateness(time + (output.fromLink ?? 0), column);
    return price;
  }

  delay(finish: number): number {
    return (
      this.delayPrice * Math.max(0, finish - this.allowance) + this.missPrice * Math.max(0, finish - this.lastFinish)
    );
  }

  bias(move: Move, _partial: PartialPlan): number {
    return move.index < this.biases.length ? this.biases[move.index] : 0;
  }
}
