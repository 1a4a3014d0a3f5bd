/** The vectors of one comparison: noise and extremes first, then those that are steered to rare events. */
import { Climber } from './climber.js';
import { eventsOf } from './events.js';
import type { Bench, Machine } from './machine.js';
import type { Literal } from './network.js';
import type { ReachableStates } from './states.js';
import { Stimulus } from './stimulus.js';

const LANES = 32;
/** Passes of 32 vectors: as many as fit this many evaluations of a node, within these bounds. */
const PASSES = { work: 4_000_000, least: 8, most: 256 };
/** Runs from the initial state, each of three times a pipeline's depth and these further cycles. */
const RUNS = { least: 4, furtherCycles: 24 };
/** One pass in so many goes to the extremes, as long as that is cheap. */
const EXTREMES = { every: 4, mostPasses: 16 };
/** Rounds of steering, each of so many steps: as many as fit this many evaluations of a node, within these bounds. */
const ROUNDS = { steps: 20, work: 12_000_000, least: 2, most: 24 };

export interface Trial {
  readonly bench: Bench;
  readonly before: Machine;
  readonly after: Machine;
  /** Literals that must be equal, unless the third is high. */
  readonly watched: readonly (readonly Literal[])[];
  /** The most registers in a row that are taken through clock cycles. */
  readonly depth: number;
  readonly states?: ReachableStates;
  /** High where an x reads as 1. */
  readonly undefinedAs: Literal;
}

export class Runs {
  /** The first of the watched pairs that differed. */
  failed = -1;
  /** The clock cycles of the longest run, and the one that the last vectors stood in. */
  cycles = 0;
  cycle = 0;
  private passes = 0;
  /** The passes since the registers were last found to reach more states. */
  private quiet = Infinity;
  private readonly depth: number;
  private readonly stimulus: Stimulus;
  private readonly climber: Climber;

  constructor(private readonly trial: Trial) {
    const { bench, before, after } = trial;
    this.depth = trial.depth;
    this.stimulus = new Stimulus(bench);
    this.climber = new Climber(bench, this.stimulus, eventsOf(bench.logic, before, after), this.depth);
  }

  get vectors(): number {
    return LANES * this.passes;
  }

  private restart(): void {
    if (this.failed < 0) this.cycle = -1;
  }

  /** One clock cycle of 32 vectors: noise, as far as `adjust` leaves it. */
  private pass(adjust?: () => void): void {
    const { bench, watched, states, undefinedAs } = this.trial;
    const { logic } = bench;
    if (this.failed >= 0) return;
    if (++this.cycle) bench.tick();
    else this.stimulus.restart();
    this.stimulus.mixed();
    adjust?.();
    states?.impose();
    logic.evaluate();
    this.passes++;
    if (this.depth) this.cycles = Math.max(this.cycles, this.cycle + 1);
    this.failed = watched.findIndex(([wanted, got, doubt]) => (logic.get(wanted) ^ logic.get(got)) & ~logic.get(doubt));
    this.climber.observe();
    this.quiet = states?.widen(~logic.get(undefinedAs)) ? 0 : this.quiet + 1;
  }

  /** The same wish must hold until it has gone through a pipeline. */
  private hold(adjust?: () => void): void {
    for (let cycle = 0; cycle <= this.depth; cycle++) this.pass(adjust);
  }

  private runNoise(): void {
    const { depth, stimulus, trial } = this;
    const passes = Math.max(PASSES.least, Math.min(PASSES.most, Math.floor(PASSES.work / trial.bench.logic.size)));
    const cycles = depth ? 3 * depth + RUNS.furtherCycles : passes;
    const runs = depth ? Math.max(RUNS.least, Math.floor(passes / cycles)) : 1;
    for (let run = 0; run < runs; run++) {
      this.restart();
      for (let cycle = 0; cycle < cycles; cycle++) this.pass();
    }
    const extremes = Math.min(EXTREMES.mostPasses, passes / EXTREMES.every);
    for (let pass = 0; pass < extremes; pass++) this.hold(stimulus.extremes(trial.before, depth));
  }

  private climb(): void {
    const { climber, depth } = this;
    const fitting = Math.floor(ROUNDS.work / (this.trial.bench.logic.size * ROUNDS.steps * (depth + 1)));
    for (let left = Math.max(ROUNDS.least, Math.min(ROUNDS.most, fitting)); left && climber.aim(left); left--) {
      this.restart();
      this.hold();
      for (let step = 0; step < ROUNDS.steps && this.failed < 0; step++) {
        climber.step();
        this.hold(() => climber.steer());
      }
    }
  }

  private settle(): void {
    while (this.failed < 0 && this.quiet < PASSES.least) this.pass();
  }

  run(): void {
    this.runNoise();
    this.settle();
    this.climb();
    this.settle();
  }
}
