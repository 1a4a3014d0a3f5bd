/** Takes a design through retiming, reshaping, mapping and the second check, module by module. */
import { SumPlanner } from '../build/sum-planner.js';
import { mapValues, maxOf, minBy, sumOf } from '../collections.js';
import { primitiveOf } from '../fabric/circuit.js';
import type { Target } from '../fabric/target.js';
import type { Net } from '../logic/fn.js';
import { instanceCounts, ownModules } from '../netlist/hierarchy.js';
import type { Design, Module } from '../netlist/types.js';
import { hasFlag, isBlackBox, shortSource, sourceOf } from '../netlist/values.js';
import { type Gathered, gatherRegisters } from '../retime/gather.js';
import { retimingOutlook } from '../retime/outlook.js';
import { isArithmetic, isDivision } from '../semantics/forms.js';
import type { Comparison } from '../simulate/compare.js';
import { otherSizedProducts, stockDspCells } from '../stock/blocks.js';
import { plainlyFine } from '../stock/sums.js';
import { Recognition, SKIP_ATTRIBUTE } from '../sum/recognition.js';
import type { Region } from '../sum/sum.js';
import { confirmReading } from '../verify/readings.js';
import { BlockBudget } from './blocks.js';
import { explaining, requireSame } from './checks.js';
import { effortFor } from './effort.js';
import { withFilledBlocks } from './fill.js';
import { requireMemory } from './memory.js';
import { ModuleMapper, type ModuleOptions } from './module.js';
import type { MapOptions } from './options.js';
import type { DetailedOutcome } from './outcome.js';
import { Reshaper } from './reshape.js';
import { mergeSharedSums } from './sharing.js';

/** In a larger module, what retiming would gain is not worked out unasked. */
const MOST_CELLS_FOR_HINT = 20_000;

/** By the model, in sites and in ns without the registers' delay. */
export interface Forecast {
  readonly plainArea: number;
  readonly plainPeriod: number;
  readonly period: number;
  /** Where retiming was not asked for: the share of the period that it would leave. */
  readonly retimedShare: number;
}

interface MappedModule {
  readonly module: Module;
  readonly outcomes: readonly DetailedOutcome[];
  readonly simulation?: Comparison;
  readonly forecast: Forecast;
  readonly narrowed: ReadonlySet<Net>;
}

class DesignMapper {
  readonly planner: SumPlanner;
  private readonly instances: Map<string, number>;
  private readonly given: ReadonlyMap<string, Recognition>;
  /** With a budget, the stock flow that follows infers no blocks, and this target's model of it says so. */
  private readonly target: Target;
  private readonly blocks: BlockBudget;

  constructor(
    private readonly design: Design,
    names: readonly string[],
    private readonly options: MapOptions,
  ) {
    const planner = options.planner ?? (options.effort === 'high' ? 'ilp' : 'search');
    this.planner = new SumPlanner({ ...options, planner });
    this.instances = instanceCounts(design);
    const { target, dsp } = options;
    this.target = dsp === undefined ? target : { ...target, stock: { ...target.stock, usesDsp: () => false } };
    this.given = new Map(names.map((name) => [name, this.recognize(design.modules[name])]));
    this.blocks = new BlockBudget(design, this.given, { ...options, target: this.target });
  }

  private readonly recognize = (module: Module): Recognition => {
    const { target } = this;
    const recognition = new Recognition(module, {
      gateInputs: target.lut.inputs,
      presetsStartHigh: target.flow.presetsStartHigh,
      isLogic: (cell) =>
        primitiveOf(target, cell) !== undefined && !(target.dsp?.is(cell) && !primitiveOf(target, cell)!.form!(cell)),
      reserved: (original) => (this.options.leavesBlocks ? stockDspCells : otherSizedProducts)(original, target),
    });
    recognition.original.copying.forEach(confirmReading);
    return recognition;
  };

  private gathered(name: string, recognition: Recognition): Gathered {
    const mayGetBlocks = ({ sum }: Region): boolean => this.blocks.size > 0 && sum.products.length > 0;
    const context = { recognize: this.recognize, mayGetBlocks, proves: this.options.retime };
    return explaining(name, undefined, () => gatherRegisters(recognition, context));
  }

  /** The module as recognition is to see it: under retiming, with each sum's registers behind it. */
  private start(name: string, given: Recognition): Gathered {
    const { retime, rowsOnly } = this.options;
    return retime && !rowsOnly ? this.gathered(name, given) : { recognition: given, passed: new Set() };
  }

  private retimedShare(name: string, recognition: Recognition, plainPeriod: number): number {
    const { retime, rowsOnly, target } = this.options;
    const isTooLarge = recognition.original.graph.cells.length > MOST_CELLS_FOR_HINT;
    const outlook =
      retime || rowsOnly || this.blocks.size || isTooLarge
        ? undefined
        : retimingOutlook(this.gathered(name, recognition).recognition, this.target);
    return outlook ? (outlook.period + target.registerDelay) / (plainPeriod + target.registerDelay) : 1;
  }

  /** What the sums of all modules have in common: their effort, their blocks and the count of progress. */
  private moduleOptions(recognitions: ReadonlyMap<string, Recognition>): ModuleOptions {
    const { options, planner } = this;
    const { target, goal, onProgress } = options;
    const sums = [...recognitions.values()].flatMap(({ regions, original }) =>
      [...regions.values()].flatMap((region) => (plainlyFine(region, original, target) ? [] : region.sum)),
    );
    const effort = effortFor(sums, this.design.modules, options.effort === 'low');
    for (const recognition of recognitions.values()) {
      const context = { target, goal, planning: planner.planning, nets: recognition.nets, arrival: () => 0 };
      mergeSharedSums(recognition, context, effort);
    }
    const grants = this.blocks.grant(recognitions);
    requireMemory(sums, (product) => grants.has(product));
    const total = sumOf(recognitions.values(), ({ regions }) => regions.size);
    let done = 0;
    return {
      ...options,
      sumPlanner: planner,
      target: this.target,
      grants,
      effort,
      isWhole: ownModules(this.design).length === 1 || options.registeredOutside === true,
      progress: () => onProgress?.(++done, total),
    };
  }

  /** `start` is the module before it was reshaped. */
  private mapModule(name: string, start: Gathered, reshaper: Reshaper, common: ModuleOptions): MappedModule {
    const { target, fmax, outsideDelay } = this.options;
    const { recognition, narrowed } = reshaper;
    const period = fmax && Math.max(0, 1000 / fmax - target.registerDelay - (outsideDelay?.(name) ?? 0));
    const mapper = new ModuleMapper(name, recognition, { ...common, period });
    const module = mapper.run();
    const instances = this.instances.get(name)!;
    const outcomes = [...reshaper.outcomes, ...mapper.outcomes].map((outcome) => ({ ...outcome, instances }));
    const { plainArea, plainPeriod } = mapper.budget;
    const forecast = {
      plainArea: plainArea * instances,
      plainPeriod,
      period: mapper.timing.period,
      retimedShare: this.retimedShare(name, recognition, plainPeriod),
    };
    if (!outcomes.some(({ rewritten }) => rewritten))
      return { module: this.design.modules[name], outcomes, forecast, narrowed };
    const context = { ...this.options, isTop: ownModules(this.design).length === 1, recognize: this.recognize };
    const filled = withFilledBlocks(name, start.recognition.module, module, context);
    const clocked = new Set([...start.passed, ...filled.clocked]);
    const simulation = requireSame(name, this.design.modules[name], filled.module, target, clocked);
    return { module: filled.module, outcomes, simulation, forecast, narrowed };
  }

  run(): Map<string, MappedModule> {
    const { options, recognize } = this;
    const starts = [...this.given].map(([name, given]) => ({ name, start: this.start(name, given) }));
    const modules = starts.map(({ name, start }) => ({
      name,
      start,
      reshaper: new Reshaper(name, start.recognition, { ...options, recognize }),
    }));
    for (const { reshaper } of modules) reshaper.run();
    const common = this.moduleOptions(new Map(modules.map(({ name, reshaper }) => [name, reshaper.recognition])));
    return new Map(modules.map(({ name, start, reshaper }) => [name, this.mapModule(name, start, reshaper, common)]));
  }
}

export interface Mapped {
  readonly design: Design;
  readonly outcomes: DetailedOutcome[];
  /** One for each module that changed. */
  readonly simulations: readonly Comparison[];
  /** Of the modules that hold arithmetic. */
  readonly forecast: Forecast;
  /** For each module, the results of its cells that turned out to have known bits. */
  readonly narrowed: ReadonlyMap<string, ReadonlySet<Net>>;
}

/** Rewrites the sums of a design, each with its proof. The design that is given stays as it is. */
export function mapDesign(design: Design, options: MapOptions): Mapped {
  const outcomes: DetailedOutcome[] = [];
  const names = Object.keys(design.modules).filter((name) => {
    const module = design.modules[name];
    if (
      isBlackBox(module) ||
      options.modules?.has(name) === false ||
      !Object.values(module.cells ?? {}).some((cell) => isArithmetic(cell) || isDivision(cell))
    )
      return false;
    if (!hasFlag(module, SKIP_ATTRIBUTE)) return true;
    outcomes.push({
      module: name,
      source: shortSource(sourceOf(module)) || name,
      expression: 'the whole module',
      rewritten: false,
      reason: `it has the ${SKIP_ATTRIBUTE} attribute`,
    });
    return false;
  });
  const mapper = new DesignMapper(design, names, options);
  let mapped;
  try {
    mapped = mapper.run();
  } finally {
    mapper.planner.close();
  }
  const results = [...mapped.values()];
  const forecasts = results.map(({ forecast }) => forecast);
  return {
    design: { ...design, modules: mapValues(design.modules, (module, name) => mapped.get(name)?.module ?? module) },
    outcomes: [...outcomes, ...results.flatMap((result) => result.outcomes)],
    simulations: results.flatMap(({ simulation }) => simulation ?? []),
    narrowed: new Map([...mapped].map(([name, { narrowed }]) => [name, narrowed])),
    forecast: {
      plainArea: sumOf(forecasts, ({ plainArea }) => plainArea),
      plainPeriod: maxOf(forecasts, ({ plainPeriod }) => plainPeriod),
      period: maxOf(forecasts, ({ period }) => period),
      retimedShare: minBy(forecasts, ({ period }) => -period)?.retimedShare ?? 1,
    },
  };
}
