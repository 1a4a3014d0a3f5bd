/** A design on its way through the steps of `gpc_map`, with all that one step leaves for the next. */
import type { Comparison } from '../check/simulate/compare.js';
import { getOrCreate, maxOf, minBy, sumOf } from '../collections.js';
import type { Grant } from '../compress/blocks/allot.js';
import { BlockBudget } from '../compress/blocks/budget.js';
import type { MapOptions } from '../compress/options.js';
import type { DetailedOutcome } from '../compress/outcome.js';
import type { Product } from '../extract/sum.js';
import { Work } from '../extract/work.js';
import type { Target } from '../fabric/target.js';
import { isUnpacked, SKIP_ATTRIBUTE } from '../netlist/attributes.js';
import { type Cell, isCombinational } from '../netlist/cell.js';
import { instanceCounts } from '../netlist/hierarchy.js';
import type { Net } from '../netlist/logic/fn.js';
import { type Design, isBlackBox, type Module } from '../netlist/module.js';
import { hasFlag, shortSource, sourceOf } from '../netlist/values.js';
import { Workers } from './workers.js';

/** By the model, in sites and in ns without the registers' delay. */
export interface Forecast {
  readonly plainArea: number;
  readonly plainPeriod: number;
  readonly period: number;
  /** Where retiming was not asked for: the share of the period that it would leave. */
  readonly retimedShare: number;
}

/** What the next check holds a module against. */
export interface Reference {
  readonly module: Module;
  /** The names of the registers that moved or were copied since. */
  readonly clocked: Set<string>;
}

export interface ModuleState {
  /** As the workspace got it. */
  readonly given: Module;
  readonly instances: number;
  work: Work;
  outcomes: DetailedOutcome[];
  /** The results of the given module's cells that turned out to have known bits. */
  narrowed: ReadonlySet<Net>;
  /** The modelled times of the nets that its new trees read. */
  arrivals?: ReadonlyMap<Net, number>;
  forecast?: Forecast;
}

const hasWork = (cell: Cell): boolean => isCombinational(cell) || isUnpacked(cell);

export class Workspace {
  /** With a budget, the stock flow that follows infers no blocks, and this target's model of it says so. */
  readonly target: Target;
  readonly modules: ModuleState[] = [];
  /** The modules that are marked to be left. */
  readonly skipped: DetailedOutcome[] = [];
  readonly blocks: BlockBudget;
  readonly workers: Workers;
  /** The names of the steps so far. */
  readonly done: string[] = [];
  /** How much search each sum gets, once they are extracted. */
  effort?: number;
  grants?: ReadonlyMap<Product, Grant>;
  /** Of the last check: one for each module that had changed. */
  simulations: Comparison[] = [];

  /** `unchecked` holds the references of modules that earlier steps changed. */
  constructor(
    readonly given: Design,
    readonly options: MapOptions,
    readonly unchecked = new Map<string, Reference>(),
  ) {
    const { target, dsp, leavesBlocks, effort, planner = effort === 'high' ? 'ilp' : 'search' } = options;
    this.target = dsp === undefined ? target : { ...target, stock: { ...target.stock, usesDsp: () => false } };
    // Under a given clock a sum is first planned for area.
    this.workers = new Workers({ ...options, planner, goal: options.fmax ? 'area' : options.goal });
    const counts = instanceCounts(given);
    for (const [name, module] of Object.entries(given.modules)) {
      if (isBlackBox(module) || options.modules?.has(name) === false || !module.cells.some(hasWork)) continue;
      if (hasFlag(module, SKIP_ATTRIBUTE)) {
        const [source, reason] = [shortSource(sourceOf(module)) || name, `it has the ${SKIP_ATTRIBUTE} attribute`];
        this.skipped.push({ module: name, source, expression: 'the whole module', rewritten: false, reason });
        continue;
      }
      const work = new Work(name, module, { target: this.target, leavesBlocks });
      this.modules.push({ given: module, instances: counts.get(name)!, work, outcomes: [], narrowed: new Set() });
    }
    const names = new Set(this.modules.map(({ work }) => work.name));
    this.blocks = new BlockBudget(given, names, { ...options, target: this.target });
  }

  get design(): Design {
    const changed = this.modules.filter(({ work, given }) => work.netlist.module !== given);
    if (!changed.length) return this.given;
    const modules = Object.fromEntries(changed.map(({ work }) => [work.name, work.netlist.module]));
    return { ...this.given, modules: { ...this.given.modules, ...modules } };
  }

  /** Whether the steps that change or check the design have run once each, in their order. */
  get isComplete(): boolean {
    return this.done.filter((name) => name !== 'extract' && name !== 'allot').join() === 'reshape,compress,pack,check';
  }

  get outcomes(): DetailedOutcome[] {
    const own = this.modules.flatMap(({ outcomes, instances }) => outcomes.map((one) => ({ ...one, instances })));
    return [...this.skipped, ...own];
  }

  /** Of the modules that hold arithmetic. */
  get forecast(): Forecast {
    const forecasts = this.modules.flatMap(({ forecast }) => forecast ?? []);
    return {
      plainArea: sumOf(forecasts, ({ plainArea }) => plainArea),
      plainPeriod: maxOf(forecasts, ({ plainPeriod }) => plainPeriod),
      period: maxOf(forecasts, ({ period }) => period),
      retimedShare: minBy(forecasts, ({ period }) => -period)?.retimedShare ?? 1,
    };
  }

  referenceOf({ work, given }: ModuleState): Reference {
    return getOrCreate(this.unchecked, work.name, () => ({ module: given, clocked: new Set<string>() }));
  }

  /** Runs the steps, and then lets the threads go. */
  run(...steps: Step[]): this {
    try {
      for (const step of steps) {
        for (const state of this.modules) this.referenceOf(state);
        step.run(this);
        this.done.push(step.name);
      }
    } finally {
      this.workers.rest();
    }
    return this;
  }
}

export interface Step {
  readonly name: string;
  run(workspace: Workspace): void;
}
