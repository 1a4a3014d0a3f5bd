/** Which bits of a column go to the pins of a move. */
import { Kind, KIND_COUNT } from '../../fabric/atom.js';
import { type Problem, stageAt } from '../../fabric/plan.js';
import { GATE_KINDS, type Library, type Move } from './library.js';
import type { Chain, PartialPlan, PricedBit } from './partial-plan.js';
import { PIN_CHOICE } from './tuning.js';

const HEAD_START = Float64Array.from(Object.values(PIN_CHOICE.headStart));
const LUT_KIND = 1 << Kind.lut;
const UNBUILT = GATE_KINDS | (1 << Kind.inverted);
const GUARDED = (1 << Kind.guarded) | (1 << Kind.guardedInverse);

/** More than any atom has pins or outputs. */
export const MOST_PINS = 32;

export class PinAssignment {
  /** For each pin: its bit, and when that is there. */
  readonly bits: PricedBit[] = [];
  readonly arrivals = new Float64Array(MOST_PINS);
  /** As a bit mask: the pins whose bits get a LUT of their own first. */
  throughLut = 0;
  /** Whether a pin took such a bit although there was a net for it. */
  passedOverNet = false;
  /** For each kind: how many bits are taken. */
  private readonly taken = new Int32Array(KIND_COUNT);
  private readonly lutDelay: number;
  private readonly period: number;

  constructor({ target }: Library, { period = 0 }: Problem) {
    this.lutDelay = target.lut.delay;
    this.period = period;
  }

  /**
   * Gives each pin the earliest bit that it accepts, and tells whether every pin got one. A pin that needs a net may get
   * one by a LUT for a gate: with `prefersNets`, only when there is no net at all.
   */
  assign({ queues, present }: PartialPlan, move: Move, chain: Chain | undefined, prefersNets: boolean): boolean {
    const { taken, bits, arrivals, lutDelay } = this;
    const { masks } = move;
    const penalty = prefersNets ? PIN_CHOICE.lastResortPenalty : PIN_CHOICE.lutPenalty;
    const isGuarded = chain !== undefined && chain.guard !== 0;
    let used = 0;
    let absorbed = 0;
    let left = present;
    this.throughLut = 0;
    this.passedOverNet = false;
    for (let pin = 0; pin < masks.length; pin++) {
      const mask = masks[pin];
      if (isGuarded && !(mask & ~GUARDED)) {
        if (!chain.held || !(mask & (1 << chain.held.bit.kind))) return false;
        bits[pin] = chain.held;
        arrivals[pin] = chain.held.bit.time;
        continue;
      }
      let chosen: PricedBit | undefined;
      let earliest = Infinity;
      const candidates = (mask & LUT_KIND ? mask | UNBUILT : mask) & left;
      for (let kinds = candidates; kinds; kinds &= kinds - 1) {
        const kind = 31 - Math.clz32(kinds & -kinds);
        const queue = queues[kind];
        const next = queue[queue.length - 1 - (used & (1 << kind) ? taken[kind] : 0)];
        const { bit } = next;
        // Of gates that must get a LUT, the cheapest goes first.
        const rank = mask & (1 << kind) ? bit.time - HEAD_START[kind] : bit.time + lutDelay + bit.cost + penalty;
        if (rank >= earliest) continue;
        chosen = next;
        earliest = rank;
      }
      if (!chosen) return false;
      const { kind, time } = chosen.bit;
      taken[kind] = used & (1 << kind) ? taken[kind] + 1 : 1;
      used |= 1 << kind;
      if (taken[kind] === queues[kind].length) left &= ~(1 << kind);
      bits[pin] = chosen;
      if (mask & (1 << kind)) {
        absorbed |= 1 << kind;
        arrivals[pin] = kind === Kind.one ? -Infinity : time;
      } else {
        this.throughLut |= 1 << pin;
        if (candidates & mask) this.passedOverNet = true;
        arrivals[pin] = this.afterLut(time);
      }
    }
    return !move.needs || (absorbed & move.needs) !== 0 || chain?.held !== undefined;
  }

  private afterLut(time: number): number {
    const { period, lutDelay } = this;
    return Math.max(time, period ? period * stageAt(time + lutDelay, period) : 0) + lutDelay;
  }
}
