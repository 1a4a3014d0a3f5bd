import { allocateBlocks, claimsOf, type Grant } from '../blocks/budget.js';
import { fillBlocks } from '../blocks/fill.js';
import { shielded } from '../blocks/shield.js';
import { stockBlocksOf, stockDspCells } from '../blocks/stock.js';
import { mapValues, maxOf, minBy, sumOf } from '../collections.js';
import { ProofError } from '../errors.js';
import { primitiveOf } from '../fabric/circuit.js';
import type { Goal, Target } from '../fabric/target.js';
import type { Net } from '../logic/fn.js';
import { instanceCounts, ownModules } from '../netlist/hierarchy.js';
import type { Design, Module } from '../netlist/types.js';
import { bitOfNet, hasFlag, isBlackBox, shortSource, sourceOf } from '../netlist/values.js';
import type { PlannerName } from '../plan/planners.js';
import type { RetimeOptions } from '../retime/followers.js';
import { gatherRegisters } from '../retime/gather.js';
import { retimingOutlook } from '../retime/outlook.js';
import { type CompareOptions, type Comparison, compareModules } from '../simulate/compare.js';
import type { SourceText } from '../sum/quote.js';
import type { Product, Region } from '../sum/sum.js';
import { SKIP_ATTRIBUTE, Survey } from '../sum/survey.js';
import { isArithmetic, isDivision } from '../verify/forms.js';
import { effortFor } from './effort.js';
import { explaining } from './failure.js';
import { requireMemory } from './memory.js';
import { ModuleMapper } from './module.js';
import type { DetailedOutcome } from './outcome.js';
import { SumPlanner } from '../build/sum-planner.js';
import { Reshaper } from './reshape.js';
import { mergeSharedSums } from './sharing.js';
import { plainlyFine } from './stock.js';

export interface MapOptions extends RetimeOptions {
  readonly target: Target;
  readonly goal: Goal;
  readonly effort: 'low' | 'normal' | 'high';
  readonly planner?: PlannerName;
  /** The DSP blocks that the whole design may use. Undefined allows as many as the stock flow would take. */
  readonly dsp?: number;
  /** Whether, with no budget, the products that the stock flow would put in DSP blocks stay for it. */
  readonly leavesBlocks?: boolean;
  readonly timeLimit?: number;
  /** The threads that plan, and the folder where plans are kept. By default one, and none. */
  readonly threads?: number;
  readonly cacheFolder?: string;
  /** The clock to meet with the fewest sites, in MHz. It takes the place of the goal. */
  readonly fmax?: number;
  /** For a module that is a part of a path: the delay of the rest, in ns. */
  outsideDelay?(module: string): number;
  readonly retime: boolean;
  readonly force: boolean;
  /** The modules to work on; by default, all. */
  readonly modules?: ReadonlySet<string>;
  readonly sourceText?: SourceText;
  onProgress?(done: number, total: number): void;
}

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
  private readonly isFlat: boolean;
  private readonly modules: Design['modules'];
  /** With a budget, the stock flow that follows infers no blocks, and this target's model of it says so. */
  private readonly target: Target;
  /** The DSP blocks to spend, over all instances. */
  private budget = 0;

  constructor(
    design: Design,
    private readonly options: MapOptions,
  ) {
    const planner = options.planner ?? (options.effort === 'high' ? 'ilp' : 'search');
    this.planner = new SumPlanner({ ...options, planner });
    this.instances = instanceCounts(design);
    this.modules = design.modules;
    const { target, dsp } = options;
    this.target = dsp === undefined ? target : { ...target, stock: { ...target.stock, usesDsp: () => false } };
    this.isFlat = ownModules(design).length === 1;
  }

  private readonly surveyOf = (module: Module): Survey => {
    const { target } = this;
    return new Survey(module, {
      gateInputs: target.lut.inputs,
      isLogic: (cell) =>
        primitiveOf(target, cell) !== undefined && !(target.dsp?.is(cell) && !primitiveOf(target, cell)!.form!(cell)),
      reserved: this.options.leavesBlocks ? (original) => stockDspCells(original, target) : undefined,
    });
  };

  /** What the user allows less the blocks that the design has, or else what the stock flow would take for these sums. */
  private budgetFor(surveys: ReadonlyMap<string, Survey>): number {
    const { target, instances } = this;
    const { dsp } = this.options;
    if (!target.dsp) return 0;
    if (dsp === undefined)
      return sumOf(surveys, ([name, { regions }]) =>
        sumOf(regions.values(), ({ cells }) =>
          sumOf(cells, (cell) => instances.get(name)! * stockBlocksOf(cell, target)),
        ),
      );
    const inUse = sumOf(
      Object.entries(this.modules),
      ([name, { cells }]) => instances.get(name)! * Object.values(cells ?? {}).filter(target.dsp!.is).length,
    );
    return Math.max(0, dsp - inUse);
  }

  private grantBlocks(surveys: ReadonlyMap<string, Survey>): Map<Product, Grant> {
    const { target, retime, rowsOnly } = this.options;
    if (!this.budget) return new Map();
    const claims = [...surveys].flatMap(([name, survey]) => claimsOf(name, survey, this.instances.get(name)!));
    return allocateBlocks(claims, target.dsp!, this.budget, !retime && !rowsOnly);
  }

  /** The module with all that its new blocks can hold moved into them. */
  private withBlocksFilled(name: string, before: Module, module: Module): Module {
    const { dsp, flow } = this.target;
    if (!this.budget || !dsp!.holds) return module;
    const newBlocks = ({ cells }: Module): string[] =>
      Object.keys(cells!).filter((key) => dsp!.is(cells![key]) && before.cells![key]?.type !== cells![key].type);
    const blocks = newBlocks(module).map((key) => module.cells![key]);
    if (!blocks.length) return module;
    const filled = explaining(name, undefined, () => fillBlocks(this.surveyOf(module), this.target, blocks));
    let result = filled?.module ?? module;
    if (flow.repacksAt && this.options.dsp === undefined)
      result = shielded(result, newBlocks(result), flow.repacksAt, this.isFlat);
    requireSame(name, module, result, this.target, { clocked: filled?.clocked, startsAtZero: true });
    return result;
  }

  private gathered(name: string, survey: Survey): ReturnType<typeof gatherRegisters> {
    const mayGetBlocks = ({ sum }: Region): boolean => this.budget > 0 && sum.products.length > 0;
    const context = { surveyOf: this.surveyOf, mayGetBlocks, proves: this.options.retime };
    return explaining(name, undefined, () => gatherRegisters(survey, context));
  }

  /** The module as recognition is to see it: under retiming, with each sum's registers behind it. */
  private firstSurvey(name: string, given: Survey): Survey {
    const { retime, rowsOnly, target } = this.options;
    if (!retime || rowsOnly) return given;
    const { survey, passed } = this.gathered(name, given);
    if (survey !== given) requireSame(name, given.module, survey.module, target, { clocked: passed });
    return survey;
  }

  private retimedShare(name: string, survey: Survey, plainPeriod: number): number {
    const { retime, rowsOnly, target } = this.options;
    const isTooLarge = survey.original.graph.cells.length > MOST_CELLS_FOR_HINT;
    const outlook =
      retime || rowsOnly || this.budget || isTooLarge
        ? undefined
        : retimingOutlook(this.gathered(name, survey).survey, this.target);
    return outlook ? (outlook.period + target.registerDelay) / (plainPeriod + target.registerDelay) : 1;
  }

  run(names: readonly string[]): Map<string, MappedModule> {
    const given = new Map(names.map((name) => [name, this.surveyOf(this.modules[name])]));
    this.budget = this.budgetFor(given);
    const starts = new Map([...given].map(([name, survey]) => [name, this.firstSurvey(name, survey)]));
    const { target, goal, fmax, onProgress } = this.options;
    const reshapers = new Map(
      names.map((name) => [name, new Reshaper(name, starts.get(name)!, { ...this.options, surveyOf: this.surveyOf })]),
    );
    for (const reshaper of reshapers.values()) reshaper.run();
    const surveys = new Map([...reshapers].map(([name, { survey }]) => [name, survey]));
    const planned = [...surveys.values()].flatMap(({ regions, original }) =>
      [...regions.values()].filter((region) => !plainlyFine(region, original, target)),
    );
    const sums = planned.map(({ sum }) => sum);
    const effort = effortFor(sums, this.modules, this.options.effort === 'low');
    for (const survey of surveys.values())
      mergeSharedSums(
        survey,
        { target, goal, planning: this.planner.planning, nets: survey.nets, arrival: () => 0 },
        effort,
      );
    const grants = this.grantBlocks(surveys);
    requireMemory(sums, (product) => grants.has(product));
    const total = sumOf(surveys.values(), ({ regions }) => regions.size);
    let done = 0;
    const context = {
      ...this.options,
      sumPlanner: this.planner,
      target: this.target,
      grants,
      effort,
      isWhole: this.isFlat || this.options.registeredOutside === true,
      progress: () => onProgress?.(++done, total),
    };
    return new Map(
      [...surveys].map(([name, survey]) => {
        const period =
          fmax && Math.max(0, 1000 / fmax - target.registerDelay - (this.options.outsideDelay?.(name) ?? 0));
        const mapper = new ModuleMapper(name, survey, { ...context, period });
        const module = mapper.run();
        const { invariant, narrowed, outcomes: reshaped } = reshapers.get(name)!;
        const outcomes = [...reshaped, ...mapper.outcomes].map((outcome) => ({
          ...outcome,
          instances: this.instances.get(name),
        }));
        const isChanged = outcomes.some(({ rewritten }) => rewritten);
        const known = new Map([...invariant].map(([net, equal]) => [net, bitOfNet(equal)]));
        const start = starts.get(name)!.module;
        const simulation = isChanged ? requireSame(name, start, module, target, { invariant: known }) : undefined;
        const { plainArea, plainPeriod } = mapper.budget;
        const forecast = {
          plainArea: plainArea * this.instances.get(name)!,
          plainPeriod,
          period: mapper.timing.period,
          retimedShare: this.retimedShare(name, survey, plainPeriod),
        };
        return [
          name,
          {
            module: isChanged ? this.withBlocksFilled(name, start, module) : this.modules[name],
            outcomes,
            simulation,
            forecast,
            narrowed,
          },
        ];
      }),
    );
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

/** The second check: of the module as it will be written, whatever the proofs have shown. */
function requireSame(
  name: string,
  before: Module,
  after: Module,
  { primitives }: Target,
  options: CompareOptions,
): Comparison {
  const comparison = compareModules(before, after, primitives, options);
  if (!comparison.difference) return comparison;
  throw new ProofError(
    `module ${name}: the simulation against the original failed: ${comparison.difference}. This is a fault of gpcmap; to go on without it, mark the module (* ${SKIP_ATTRIBUTE} *)`,
  );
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
  const mapper = new DesignMapper(design, options);
  let mapped;
  try {
    mapped = mapper.run(names);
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
