/**
 * The default policy. Bits and links have prices, and a move scores what it costs less what it removes.
 * Time enters as a potential, the sum of exp(arrival / scale) over the column: a counter that waits for a late
 * bit, or is slow for what it removes, raises it.
 */
import { Kind } from '../fabric/atom.js';
import { type ColumnView, openCost, type Option, type Policy } from './column.js';
import type { Library, State } from './library.js';
import type { ShapeBit } from './plan.js';

/** Each setting with its range. Prices are in units of the library's best cost per bit, times in LUT delays. */
export const SETTINGS = {
  bitPrice: [0.9, 2.2],
  /** The share of a LUT that an open gate, or a complement, is worth over a plain bit. */
  gatePrice: [0.2, 1.3],
  complementPrice: [0, 1],
  /** The share of a chain's ending that is charged to its start. */
  exitShare: [0, 1.1],
  urgency: [0, 1.5],
  timeScale: [0.8, 4],
  /** How much more the time counts as the column gets low. */
  endUrgency: [0, 1],
  chainLead: [-1.5, 0.6],
  raisedShare: [0.2, 1.3],
  /** The price of leaving a chain without bits, and how many bits each chain is expected to want. */
  starvation: [0.2, 2.5],
  appetite: [0, 2],
  startPenalty: [-0.6, 0.8],
} as const;

export type Settings = Record<keyof typeof SETTINGS, number>;

/** All that steers one column. */
export interface Genes {
  readonly settings: Settings;
  /** Added to each move's score, by the move's index. */
  readonly bias: readonly number[];
  /** Moves to pass over, each as `placements so far * moves + index`. */
  readonly banned: readonly number[];
}

const BAN = 50;
/** The top column is cheap to clear: it needs no carries. */
const TOP_PRICE_SHARE = 0.45;

export class Pricing implements Policy {
  private potential = 0;
  private members = 0;
  private mostMembers = 1;
  private origin = NaN;
  private readonly price: number;
  private readonly rate: number;
  private readonly lead: number;

  constructor(
    private readonly library: Library,
    private readonly genes: Genes,
  ) {
    const { delay } = library.target.lut;
    this.price = genes.settings.bitPrice * library.bitPrice;
    this.rate = 1 / (genes.settings.timeScale * delay);
    this.lead = genes.settings.chainLead * delay;
  }

  private weightAt(time: number): number {
    return Math.exp(Math.min(30, (time - this.origin) * this.rate));
  }

  track(time: number, isChain: boolean, sign: number): void {
    if (Number.isNaN(this.origin)) this.origin = time;
    this.potential += sign * this.weightAt(isChain ? time + this.lead : time);
    this.members += sign;
    this.mostMembers = Math.max(this.mostMembers, this.members);
  }

  private surcharge(kind: Kind, cost: number): number {
    return cost * (kind === Kind.inverted ? this.genes.settings.complementPrice : this.genes.settings.gatePrice);
  }

  private linkPrice(state: State, price: number): number {
    if (!state.forced) return state.type.bits * price + state.exitCost * this.genes.settings.exitShare;
    const { atom, to } = state.moves[0];
    return atom.cost + atom.outputs.length * price + (to ? this.linkPrice(to, price) : 0);
  }

  score({ move, chain, inputs, outputTimes, onwardTime, cost }: Option, column: ColumnView, spare: number): number {
    const { settings, bias, banned } = this.genes;
    const { price, library } = this;
    const own = column.room === 1 ? price * TOP_PRICE_SHARE : price;
    const timed = settings.urgency > 0;
    let score = cost + bias[move.index];
    let rise = 0;
    for (let pin = 0; pin < inputs.length; pin++) {
      const bit: ShapeBit = inputs[pin];
      score -= own + this.surcharge(bit.kind, bit.cost);
      if (timed) rise -= this.weightAt(bit.time);
    }
    const { outputs } = move.atom;
    for (let at = 0; at < outputs.length; at++) {
      const { column: above, kind } = outputs[at];
      if (above >= column.room) continue;
      score += (above ? price : own) + this.surcharge(kind, openCost(library, kind));
      if (timed) rise += this.weightAt(outputTimes[at]) * (above ? settings.raisedShare : 1);
    }
    if (chain) {
      score -= this.linkPrice(chain.state, own);
      if (timed) rise -= this.weightAt(chain.time + this.lead);
    } else if (column.chainsLeft && move.lowers > 0) {
      score +=
        price * (settings.startPenalty + 0.3 * Math.min(3, Math.max(0, settings.appetite * column.chainsLeft - spare)));
    }
    if (move.to && column.room > 1) {
      score += this.linkPrice(move.to, price);
      if (timed) rise += this.weightAt(onwardTime + this.lead);
    }
    if (spare < 0) score -= spare * settings.starvation * price;
    if (timed) {
      const crowd = this.members * (this.mostMembers / Math.max(1, this.members)) ** settings.endUrgency;
      score += (settings.urgency * price * crowd * rise) / Math.max(this.potential, 1e-9) / 4;
    }
    return banned.length && banned.includes(column.placed * library.moves.length + move.index) ? score + BAN : score;
  }
}
