/**
 * Steers vectors to the events that noise has missed. Each lane aims at some events. From an event that has not happened,
 * the wish to change goes back through the logic, and the inputs that it reaches are inverted. A few such steps make two
 * words equal or a counter full, through adders too.
 */
import type { Bench } from './machine.js';
import { HIGH, type Literal } from './network.js';
import type { Stimulus } from './stimulus.js';

const LANES = 32;
/** An event is common once it has happened in this many vectors, and is given up after this many rounds. */
const ENOUGH = { hits: 12, rounds: 3 };
const MOST_AIMS_IN_LANE = 64;
/** A neighbour of a vector differs from it in a few bits anywhere, or in so many low bits of each word. */
const NEAR_BITS = 3;

function countOnes(lanes: number): number {
  let count = 0;
  for (let left = lanes; left && count < ENOUGH.hits; left &= left - 1) count++;
  return count;
}

/** The same noise for one node throughout a round, so that a lane keeps to the way that it has chosen. */
function habitOf(node: number, seed: number): number {
  const mixed = Math.imul(node ^ seed, 0x9e3779b1);
  const again = Math.imul(mixed ^ (mixed >>> 15), 0x85ebca6b);
  return again ^ (again >>> 13);
}

export class Climber {
  /** In the order in which they will be aimed at. */
  private open: Literal[];
  private aims: [event: Literal, lanes: number][] = [];
  private readonly hits: Uint8Array;
  private readonly rounds: Uint8Array;
  /** For each node: the lanes in which it should change, and those in which an aim depends on it. */
  private readonly changes: Int32Array;
  private readonly cones: Int32Array;
  private steered: { source: Literal; place: number }[] = [];
  private values: number[] = [];
  private seed = 0;

  /** `depth` is the most registers in a row that are taken through clock cycles. */
  constructor(
    private readonly bench: Bench,
    private readonly stimulus: Stimulus,
    events: readonly Literal[],
    private readonly depth: number,
  ) {
    const { size } = bench.logic;
    this.open = [...events];
    [this.hits, this.rounds] = [new Uint8Array(2 * size), new Uint8Array(2 * size)];
    [this.changes, this.cones] = [new Int32Array(size), new Int32Array(size)];
  }

  /** Counts the events of the vectors that were just evaluated. */
  observe(): void {
    const { open, hits, bench } = this;
    let kept = 0;
    for (const event of open) {
      if (hits[event] < ENOUGH.hits) hits[event] += countOnes(bench.logic.get(event));
      if (hits[event] < ENOUGH.hits) open[kept++] = event;
    }
    open.length = kept;
  }

  /** Chooses the aims of a round. False if there are none left. */
  aim(roundsLeft: number): boolean {
    const { cones, rounds, bench } = this;
    const inLane = Math.min(MOST_AIMS_IN_LANE, Math.ceil(this.open.length / (LANES * roundsLeft)));
    const events = this.open.splice(0, LANES * inLane);
    if (!events.length) return false;
    this.open = this.open.concat(events.filter((event) => ++rounds[event] < ENOUGH.rounds));
    this.aims = Array.from({ length: Math.max(LANES, events.length) }, (_, at) => [
      events[at % events.length],
      1 << (at % LANES),
    ]);
    this.seed = this.stimulus.noise();
    cones.fill(0);
    for (const [event, lanes] of this.aims) cones[event >> 1] |= lanes;
    const { nodes } = bench.logic;
    for (let cycle = 0; cycle <= this.depth; cycle++) {
      for (let node = cones.length - 1; node > 0; node--)
        for (let at = 3 * node; cones[node] && at < 3 * node + 3; at++) cones[nodes[at] >> 1] |= cones[node];
      for (const { held, next } of bench.states) cones[next >> 1] |= cones[held >> 1];
    }
    this.steered = [...bench.sources.values()].flatMap((word) =>
      word.flatMap((source, place) => (cones[source >> 1] ? { source, place } : [])),
    );
    return true;
  }

  /** A select changes by its chosen input, or else by choosing the other. Inputs that are constant leave one way only. */
  private passBack(): void {
    const { changes, seed } = this;
    const { logic } = this.bench;
    const { nodes } = logic;
    const [bold, reckless] = [habitOf(0, seed), habitOf(1, seed)];
    for (let node = changes.length - 1; node > 0; node--) {
      const lanes = changes[node];
      if (!lanes || nodes[3 * node] >> 1 === node) continue;
      changes[node] = 0;
      const select = nodes[3 * node];
      const ifHigh = nodes[3 * node + 1];
      const ifLow = nodes[3 * node + 2];
      const chosen = logic.get(select);
      const differ = logic.get(ifHigh) ^ logic.get(ifLow);
      const highIsFixed = ifHigh <= HIGH ? -1 : 0;
      const lowIsFixed = ifLow <= HIGH ? -1 : 0;
      const must = (chosen & highIsFixed) | (~chosen & lowIsFixed);
      const may = differ | ~((chosen & lowIsFixed) | (~chosen & highIsFixed));
      // In a sum's bit the select is the carry, and changing that upsets the bits below.
      const daring = bold & (ifHigh >> 1 === ifLow >> 1 ? reckless : differ | reckless);
      const turns = lanes & (must | (may & daring & habitOf(node, seed)));
      const onward = lanes & ~(turns & differ);
      changes[select >> 1] |= turns;
      changes[ifHigh >> 1] |= onward & (chosen ^ turns);
      changes[ifLow >> 1] |= onward & ~(chosen ^ turns);
    }
  }

  /** From the vectors that were just evaluated, works out the next. Where all aims are met, it tries their neighbours. */
  step(): void {
    const { changes, stimulus } = this;
    const { logic, states } = this.bench;
    changes.fill(0);
    let missed = 0;
    for (const [event, lanes] of this.aims) {
      changes[event >> 1] |= lanes & ~logic.get(event);
      missed |= lanes & ~logic.get(event);
    }
    for (let cycle = 0; cycle <= this.depth; cycle++) {
      this.passBack();
      const wishes = states.map(({ held }) => changes[held >> 1]);
      for (const { held } of states) changes[held >> 1] = 0;
      states.forEach(({ next }, at) => (changes[next >> 1] |= wishes[at]));
    }
    const [hesitant, near] = [habitOf(3, this.seed), stimulus.noise()];
    this.values = this.steered.map(({ source, place }) => {
      // Changes that undo each other would do so for ever if all were made each time.
      const wished = changes[source >> 1] & ~(hesitant & stimulus.sparse(2));
      const strays = (~near & stimulus.sparse(5)) | (place < NEAR_BITS ? near & stimulus.noise() : 0);
      return logic.get(source) ^ wished ^ (~missed & strays);
    });
  }

  /** Puts those vectors on the inputs that the aims depend on. The others keep their noise. */
  steer(): void {
    const { logic } = this.bench;
    this.steered.forEach(({ source }, at) => {
      const lanes = this.cones[source >> 1];
      logic.set(source, (this.values[at] & lanes) | (logic.get(source) & ~lanes));
    });
  }
}
