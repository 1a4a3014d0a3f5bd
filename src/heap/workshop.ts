import { append, getOrCreate, maxOf, sumOf } from '../collections.js';
import { Kind } from '../fabric/atom.js';
import { Draft } from '../fabric/draft.js';
import type { Goal, Target } from '../fabric/target.js';
import { asNet, type Fn, keyOf, type Net, not, ONE, supportOf, wire, ZERO } from '../logic/fn.js';
import type { NetSource } from '../netlist/cells.js';
import type { Cell } from '../netlist/types.js';
import { type Objective, type Plan, stageAt } from '../plan/plan.js';
import type { Budget } from '../plan/budget.js';
import type { Planning } from '../plan/planners.js';
import type { WeightedBit } from '../sum/sum.js';
import type { Step } from '../verify/certificate.js';
import { emitPlan } from './emit.js';
import { type Heap, heapOf, type HeapBit, shapeOf } from './heap.js';
import type { PartialSum } from './scope.js';
import { type RegisterMaker, Stages } from './stages.js';
import { withXnors } from './xnors.js';

export interface Pipeline {
  /** The registers on every path through the sum. */
  readonly registers: number;
  /** The logic delay that one stage may have. */
  readonly period: number;
  /** The delay that follows the sum in its last stage. */
  readonly tail: number;
  readonly register: RegisterMaker;
}

export const dueOf = ({ registers, period, tail }: Pipeline): number => registers * period + Math.max(0, period - tail);

/** A sub-sum that a sum has built and later ones may use. */
export interface CommonPart {
  readonly sum: PartialSum;
  readonly cells: readonly Cell[];
  readonly times: readonly number[];
}

/** What the sums of one module share. */
export interface Commons {
  /** How often each sub-sum, by its key, is expected to be used. */
  readonly census: ReadonlyMap<string, number>;
  readonly built: Map<string, CommonPart>;
}

/** The surroundings in which a sum is built. */
export interface Site {
  readonly target: Target;
  readonly goal: Goal;
  readonly planning: Planning;
  readonly nets: NetSource;
  arrival(net: Net): number;
  /** The area that the sum's delay is weighed against beside its own, and the delay that follows it. */
  readonly otherArea?: number;
  readonly tail?: number;
  /** When the result is due. The sum is then built with the fewest sites that meet it. */
  readonly deadline?: number;
  /** The delay within which the goal is to be pursued. */
  readonly limit?: number;
  readonly pipeline?: Pipeline;
  readonly commons?: Commons;
}

export const objectiveOf = ({ goal, target, pipeline, deadline, limit, otherArea = 0, tail = 0 }: Site): Objective => ({
  goal,
  limit,
  otherArea,
  otherDelay: target.registerDelay + tail,
  period: pipeline?.period,
  deadline: pipeline ? dueOf(pipeline) : deadline,
});

/** Thrown when some heap has no plan, as under too short a pipeline period. */
export class NoPlan extends Error {}

/** A tree has about this many LUT levels after one of its sub-sums, and this much area per bit beside it. */
const LEVELS_AFTER_SUB_SUM = 4;
const AREA_BESIDE_SUB_SUM = 0.4;
const SUB_SUM_BUDGET_SHARE = 0.15;

/** Plans the heaps of one sum and keeps count of their area and time. Unless it `emits`, counters get no cells. */
export class Workshop {
  readonly draft: Draft;
  readonly stages: Stages;
  readonly plans: Plan[] = [];
  /** Nets made by `solid`, in order. The checker is to look through them. */
  readonly defined: Net[] = [];
  /** Common sub-sums that were built here, and the cells of those that other sums built. */
  readonly offered = new Map<string, CommonPart>();
  readonly borrowed: Cell[] = [];
  area = 0;
  dsps = 0;
  private readonly times = new Map<Net, number>();
  private readonly solids = new Map<string | number, Fn>();
  private lastSolid?: Fn;

  constructor(
    readonly site: Site,
    private readonly budget: Budget,
    private readonly emits: boolean,
  ) {
    this.draft = new Draft(site.target, emits ? site.nets : site.nets.fork());
    this.stages = new Stages(this.draft, site.pipeline?.register);
  }

  readonly arrival = (fn: Fn): number => maxOf(fn.nets, (net) => this.times.get(net) ?? this.site.arrival(net));

  /**
   * Runs `build` for a block that takes `delay` after `start`, in the first stage where it fits.
   * It is given the way to bring a net into that stage, and returns the nets that it drives.
   */
  place(start: number, delay: number, build: (staged: (net: Net) => Net, stage: number) => readonly Net[]): void {
    const period = this.site.pipeline?.period;
    if (period && delay > period) throw new NoPlan();
    const stage = stageAt(start + delay, period);
    const outputs = this.stages.during(stage, () => build((net) => this.stages.delayedNet(net, stage), stage));
    for (const net of outputs) this.times.set(net, Math.max(start, stage * (period ?? 0)) + delay);
  }

  /** The function on a net of its own, for use in many bits. */
  solid(fn: Fn): Fn {
    if (asNet(fn) !== undefined) return fn;
    return getOrCreate(this.solids, keyOf(fn), () => {
      const { lut } = this.site.target;
      const shares = this.lastSolid && lut.pair && supportOf([fn, this.lastSolid]).length <= lut.pair.inputs;
      this.area += shares ? 0 : lut.cost(fn.nets.length);
      this.lastSolid = shares ? undefined : fn;
      this.place(this.arrival(fn), lut.delay, (_, stage) => {
        this.defined.push(this.draft.lut(this.stages.delayed(fn, stage)));
        return this.defined.slice(-1);
      });
      return wire(this.defined[this.defined.length - 1]);
    });
  }

  /** A sub-sum that other sums of the module may need too. It is built once, and each of them bears a share of it. */
  inCommon(key: string, build: () => PartialSum): PartialSum {
    const { commons } = this.site;
    const uses = commons?.census.get(key);
    if (!commons || !uses) return build();
    const known = commons.built.get(key);
    if (known) {
      append(this.borrowed, known.cells);
      known.sum.word.forEach(({ fn }, place) => fn.nets.forEach((net) => this.times.set(net, known.times[place])));
      return known.sum;
    }
    const [area, first] = [this.area, this.draft.cells.length];
    // A LUT that is reused from before would be missing among the cells that others borrow.
    this.draft.forgetLuts();
    const sum = build();
    this.area = area + (this.area - area) / uses;
    this.offered.set(key, {
      sum,
      cells: this.draft.cells.slice(first),
      times: sum.word.map(({ fn }) => this.arrival(fn)),
    });
    return sum;
  }

  /** The heap with its gates in the form that the fabric's adders take. */
  private fitted(heap: Heap): Heap {
    if (!this.site.target.addsOrSubtracts) return heap;
    return withXnors(
      heap,
      (net) => this.solids.has(keyOf(not(wire(net)))),
      (net) => this.solid(not(wire(net))),
    );
  }

  /** In a pipeline, a sub-sum is due at the end of the stage in which it starts: no later part gains if it comes sooner. */
  private endOfStage(bits: readonly WeightedBit[]): number | undefined {
    const { pipeline, target } = this.site;
    if (!pipeline) return undefined;
    const start = maxOf(bits, ({ fn }) => this.arrival(fn)) + target.lut.delay;
    return (stageAt(start, pipeline.period) + 1) * pipeline.period;
  }

  /** Adds the bits up modulo 2^width. The bits of a sub-sum may come out as complements of nets. */
  compress(bits: readonly WeightedBit[], width: number, isSubSum: boolean): { word: HeapBit[]; steps: Step[] } {
    const { target, planning } = this.site;
    const heap = this.fitted(heapOf(bits, width));
    const objective = objectiveOf(this.site);
    const around = isSubSum
      ? {
          otherArea: objective.otherArea + AREA_BESIDE_SUB_SUM * sumOf(heap, (column) => column.length),
          otherDelay: objective.otherDelay + LEVELS_AFTER_SUB_SUM * target.lut.delay,
          deadline: this.endOfStage(bits),
          limit: undefined,
        }
      : { otherArea: objective.otherArea + this.area };
    const budget = isSubSum ? { ...this.budget, work: this.budget.work * SUB_SUM_BUDGET_SHARE } : this.budget;
    const planned = planning.plan(
      { ...objective, ...around, shape: shapeOf(heap, target, this.arrival), invertedResults: isSubSum },
      budget,
    );
    if (!planned) throw new NoPlan();
    const { plan, start } = planned;
    this.plans.push(plan);
    this.area += plan.area;

    const standIn = (kind: Kind | undefined): Fn => {
      if (kind === undefined || kind === Kind.one) return kind === undefined ? ZERO : ONE;
      const net = wire(this.draft.nets.fresh());
      return kind === Kind.inverted ? not(net) : net;
    };
    const { word, steps } = this.emits
      ? emitPlan(this.draft, this.stages, heap, plan)
      : { word: plan.results.map((bit) => standIn(bit?.kind)), steps: [] };
    word.forEach((fn, place) => fn.nets.forEach((net) => this.times.set(net, start + plan.results[place]!.time)));
    return { word: word.map((fn, place) => ({ fn, ownLut: plan.results[place]?.kind === Kind.lut })), steps };
  }
}
