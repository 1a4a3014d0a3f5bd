import { append, getOrCreate, maxOf, sumOf } from '../../collections.js';
import type { WeightedBit } from '../../extract/sum.js';
import { Kind } from '../../fabric/atom.js';
import { CellBuilder } from '../../fabric/cell-builder.js';
import type { Step } from '../../fabric/certificate.js';
import { type Plan, stageAt } from '../../fabric/plan.js';
import { Stages } from '../../fabric/stages.js';
import type { Target } from '../../fabric/target.js';
import type { Cell } from '../../netlist/cell.js';
import { asNet, type Fn, keyOf, type Net, not, ONE, supportOf, wire, ZERO } from '../../netlist/logic/fn.js';
import type { SearchBudget } from '../plan/budget.js';
import { objectiveOf, type SharedSubSum, type SumContext } from './context.js';
import { emitPlan } from './emit.js';
import { type Heap, type HeapBit, heapOf, type PartialSum, shapeOf } from './heap.js';
import { withXnors } from './xnors.js';

/** Thrown when some heap has no plan, as under too short a pipeline period. */
export class NoPlan extends Error {}

/** A tree has about this many LUT levels after one of its sub-sums, and this much area per bit beside it. */
const LEVELS_AFTER_SUB_SUM = 4;
const AREA_BESIDE_SUB_SUM = 0.4;
const SUB_SUM_BUDGET_SHARE = 0.15;

/** Plans the heaps of one sum and keeps count of their area and time. Unless it `emits`, counters get no cells. */
export class TreeBuilder {
  readonly builder: CellBuilder<Target>;
  readonly stages: Stages;
  readonly plans: Plan[] = [];
  /** Nets made by `onNet`, in order. The checker is to look through them. */
  readonly defined: Net[] = [];
  /** Common sub-sums that were built here, and the cells of those that other sums built. */
  readonly offered = new Map<string, SharedSubSum>();
  readonly borrowed: Cell[] = [];
  area = 0;
  dsps = 0;
  private readonly times = new Map<Net, number>();
  private readonly ownNets = new Map<string | number, Fn>();
  private unpairedLut?: Fn;

  constructor(
    readonly context: SumContext,
    private readonly budget: SearchBudget,
    private readonly emits: boolean,
  ) {
    this.builder = new CellBuilder(context.target, emits ? context.nets : context.nets.fork());
    this.stages = new Stages(this.builder, context.pipeline?.register);
  }

  readonly arrival = (fn: Fn): number => maxOf(fn.nets, (net) => this.times.get(net) ?? this.context.arrival(net));

  /**
   * Runs `build` for a block that takes `delay` after `start`, in the first stage where it fits.
   * It is given the way to bring a net into that stage, and returns the nets that it drives.
   */
  place(start: number, delay: number, build: (staged: (net: Net) => Net, stage: number) => readonly Net[]): void {
    const period = this.context.pipeline?.period;
    if (period && delay > period) throw new NoPlan();
    const stage = stageAt(start + delay, period);
    const outputs = this.stages.during(stage, () => build((net) => this.stages.delayedNet(net, stage), stage));
    for (const net of outputs) this.times.set(net, Math.max(start, stage * (period ?? 0)) + delay);
  }

  /** The function on a net of its own, for use in many bits. */
  onNet(fn: Fn): Fn {
    if (asNet(fn) !== undefined) return fn;
    return getOrCreate(this.ownNets, keyOf(fn), () => {
      const { lut } = this.context.target;
      const shares = this.unpairedLut && lut.pair && supportOf([fn, this.unpairedLut]).length <= lut.pair.inputs;
      this.area += shares ? 0 : lut.cost(fn.nets.length);
      this.unpairedLut = shares ? undefined : fn;
      this.place(this.arrival(fn), lut.delay, (_, stage) => {
        this.defined.push(this.builder.lut(this.stages.delayed(fn, stage)));
        return this.defined.slice(-1);
      });
      return wire(this.defined[this.defined.length - 1]);
    });
  }

  /** A sub-sum that other sums of the module may need too. It is built once, and each of them bears a share of it. */
  sharedSubSum(key: string, build: () => PartialSum): PartialSum {
    const { subSums } = this.context;
    const uses = subSums?.useCounts.get(key);
    if (!subSums || !uses) return build();
    const known = subSums.built.get(key);
    if (known) {
      append(this.borrowed, known.cells);
      known.sum.word.forEach(({ fn }, place) => fn.nets.forEach((net) => this.times.set(net, known.times[place])));
      return known.sum;
    }
    const [area, first] = [this.area, this.builder.cells.length];
    // A LUT that is reused from before would be missing among the cells that others borrow.
    this.builder.forgetLuts();
    const sum = build();
    this.area = area + (this.area - area) / uses;
    this.offered.set(key, {
      sum,
      cells: this.builder.cells.slice(first),
      times: sum.word.map(({ fn }) => this.arrival(fn)),
    });
    return sum;
  }

  /** The heap with its gates in the form that the fabric's adders take. */
  private fitted(heap: Heap): Heap {
    if (!this.context.target.chain.addsOrSubtracts) return heap;
    return withXnors(
      heap,
      (net) => this.ownNets.has(keyOf(not(wire(net)))),
      (net) => this.onNet(not(wire(net))),
    );
  }

  /** In a pipeline, a sub-sum is due at the end of the stage in which it starts: no later part gains if it comes sooner. */
  private endOfStage(bits: readonly WeightedBit[]): number | undefined {
    const { pipeline, target } = this.context;
    if (!pipeline) return undefined;
    const start = maxOf(bits, ({ fn }) => this.arrival(fn)) + target.lut.delay;
    return (stageAt(start, pipeline.period) + 1) * pipeline.period;
  }

  /** Adds the bits up modulo 2^width. The bits of a sub-sum may come out as complements of nets. */
  compress(bits: readonly WeightedBit[], width: number, isSubSum: boolean): { word: HeapBit[]; steps: Step[] } {
    const { target, planning } = this.context;
    const heap = this.fitted(heapOf(bits, width));
    const objective = objectiveOf(this.context);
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
      const net = wire(this.builder.nets.fresh());
      return kind === Kind.inverted ? not(net) : net;
    };
    const { word, steps } = this.emits
      ? emitPlan(this.builder, this.stages, heap, plan)
      : { word: plan.results.map((bit) => standIn(bit?.kind)), steps: [] };
    word.forEach((fn, place) => fn.nets.forEach((net) => this.times.set(net, start + plan.results[place]!.time)));
    return { word: word.map((fn, place) => ({ fn, ownLut: plan.results[place]?.kind === Kind.lut })), steps };
  }
}
