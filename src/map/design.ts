import { sumOf } from '../collections.js';
import { ProofError } from '../errors.js';
import type { Goal, Target } from '../fabric/target.js';
import { instanceCounts } from '../netlist/hierarchy.js';
import type { Design, Module } from '../netlist/types.js';
import { hasFlag, isBlackBox, shortSource, sourceOf, sumIdOf } from '../netlist/values.js';
import { type PlannerName, Planning } from '../plan/planners.js';
import { type Comparison, compareModules } from '../simulate/compare.js';
import type { SourceText } from '../sum/quote.js';
import type { Product } from '../sum/sum.js';
import { SKIP_ATTRIBUTE, Survey } from '../sum/survey.js';
import { isArithmetic } from '../verify/forms.js';
import { allocateBlocks, stockDspCells } from './dsp.js';
import { ModuleMapper } from './module.js';
import type { DetailedOutcome } from './outcome.js';
import { mergeSharedSums } from './sharing.js';
import { plainlyFine } from './stock.js';

export interface MapOptions {
  readonly target: Target;
  readonly goal: Goal;
  readonly effort: 'low' | 'normal' | 'high';
  readonly planner?: PlannerName;
  /** The DSP blocks that the whole design may use. Undefined leaves their use to the stock flow. */
  readonly dsp?: number;
  readonly timeLimit?: number;
  readonly retime: boolean;
  /** Whether a register follows each output of the modules, so that all of their own may move. */
  readonly registeredOutside?: boolean;
  readonly force: boolean;
  /** The modules to work on; by default, all. */
  readonly modules?: ReadonlySet<string>;
  readonly sourceText?: SourceText;
  onProgress?(done: number, total: number): void;
}

/** Up to this many sums get the full search. More of them share it, so that the time grows slowly. */
const SUMS_AT_FULL_EFFORT = 4;
const LOW_EFFORT = 0.02;
const LEAST_EFFORT = 0.004;
/** Rewriting a sum can change what is best for its neighbours, so mapping repeats until nothing changes. */
const MOST_ROUNDS = 8;

class DesignMapper {
  private readonly planning: Planning;
  private readonly instances: Map<string, number>;
  readonly modules: Design['modules'];

  constructor(
    design: Design,
    private readonly options: MapOptions,
  ) {
    const atoms = options.target.atoms.filter(({ onlyForArea }) => !onlyForArea || options.goal === 'area');
    this.planning = new Planning(
      { ...options.target, atoms },
      options.planner ?? (options.effort === 'high' ? 'ilp' : 'search'),
      options.timeLimit,
    );
    this.instances = instanceCounts(design);
    this.modules = Object.fromEntries(Object.entries(design.modules));
  }

  private survey(name: string): Survey {
    const { target, dsp } = this.options;
    return new Survey(this.modules[name], {
      gateInputs: target.lut.inputs,
      reserved: dsp === undefined ? (original) => stockDspCells(original, target) : undefined,
    });
  }

  private grantBlocks(surveys: ReadonlyMap<string, Survey>): Map<Product, number> {
    const { target, dsp } = this.options;
    if (!dsp || !target.dsp) return new Map();
    const inUse = sumOf(
      Object.entries(this.modules),
      ([name, { cells }]) => this.instances.get(name)! * Object.values(cells ?? {}).filter(target.dsp!.is).length,
    );
    const claims = [...surveys].flatMap(([name, { regions }]) =>
      [...regions.values()].flatMap(({ sum }) =>
        sum.products.map((product) => ({ product, width: sum.width, instances: this.instances.get(name)! })),
      ),
    );
    return allocateBlocks(claims, target.dsp, Math.max(0, dsp - inUse));
  }

  /** One round over some modules. Returns the outcomes by module. */
  round(names: readonly string[], onProgress?: MapOptions['onProgress']): Map<string, DetailedOutcome[]> {
    const { target, goal } = this.options;
    const surveys = new Map(names.map((name) => [name, this.survey(name)]));
    const planned = [...surveys.values()].flatMap(({ regions, original }) =>
      [...regions.values()].filter((region) => !plainlyFine(region, original, target)),
    );
    // Sums that are done count too, so that a second run gives those that were left no more effort than the first.
    const built = sumOf(
      Object.values(this.modules),
      ({ cells }) =>
        new Set(
          Object.values(cells ?? {})
            .map(sumIdOf)
            .filter(Boolean),
        ).size,
    );
    const share = Math.min(
      this.options.effort === 'low' ? LOW_EFFORT : 1,
      SUMS_AT_FULL_EFFORT / (planned.length + built),
    );
    const effort = Math.max(LEAST_EFFORT, share);
    for (const survey of surveys.values())
      mergeSharedSums(survey, { target, goal, planning: this.planning, nets: survey.nets, arrival: () => 0 }, effort);
    const granted = this.grantBlocks(surveys);
    const total = sumOf(surveys.values(), ({ regions }) => regions.size);
    let done = 0;
    const context = {
      ...this.options,
      planning: this.planning,
      blocks: (product: Product) => granted.get(product) ?? 0,
      effort,
      progress: () => onProgress?.(++done, total),
    };
    return new Map(
      [...surveys].map(([name, survey]) => {
        const mapper = new ModuleMapper(name, survey, context);
        Object.defineProperty(this.modules, name, { value: mapper.run() });
        return [name, mapper.outcomes.map((outcome) => ({ ...outcome, instances: this.instances.get(name) }))];
      }),
    );
  }
}

export interface Mapped {
  readonly design: Design;
  readonly outcomes: DetailedOutcome[];
  /** One for each module that changed. */
  readonly simulations: readonly Comparison[];
}

/** The second check: of the module as it will be written, whatever the proofs have shown. */
function requireSame(name: string, before: Module, after: Module, { primitives }: Target): Comparison {
  const comparison = compareModules(before, after, primitives);
  if (!comparison.difference) return comparison;
  throw new ProofError(
    `module ${name}: the simulation against the original failed: ${comparison.difference}. This is a fault of gpcmap; to go on without it, mark the module (* ${SKIP_ATTRIBUTE} *)`,
  );
}

/** Rewrites the sums of a design, each with its proof. The design that is given stays as it is. */
export function mapDesign(design: Design, options: MapOptions): Mapped {
  const outcomes: DetailedOutcome[] = [];
  let names = Object.keys(design.modules).filter((name) => {
    const module = design.modules[name];
    if (
      isBlackBox(module) ||
      options.modules?.has(name) === false ||
      !Object.values(module.cells ?? {}).some(isArithmetic)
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
  for (let round = 1; names.length; round++) {
    const results = mapper.round(names, round === 1 ? options.onProgress : undefined);
    const isSettled = (found: DetailedOutcome[]): boolean =>
      round === MOST_ROUNDS || new Set(found.map(({ rewritten }) => rewritten)).size < 2;
    for (const found of results.values())
      for (const outcome of found) if (outcome.rewritten || isSettled(found)) outcomes.push(outcome);
    names = names.filter((name) => !isSettled(results.get(name)!));
  }
  const simulations = Object.entries(mapper.modules).flatMap(([name, module]) =>
    module === design.modules[name] ? [] : [requireSame(name, design.modules[name], module, options.target)],
  );
  return { design: { ...design, modules: mapper.modules }, outcomes, simulations };
}
