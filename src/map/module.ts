/** Decides, builds and proves the regions of one module. */
import { groupBy, maxOf, sumOf } from '../collections.js';
import { ProofError, UserError } from '../errors.js';
import type { Circuit } from '../fabric/circuit.js';
import type { Goal, Target } from '../fabric/target.js';
import { type Commons, objectiveOf, type Site } from '../heap/workshop.js';
import { LIMITS } from '../limits.js';
import type { Net } from '../logic/fn.js';
import { outputNets } from '../netlist/cells.js';
import type { Cell, Module } from '../netlist/types.js';
import { binary, SUM_ATTRIBUTE, sumIdOf } from '../netlist/values.js';
import { costOf } from '../plan/plan.js';
import type { Planning } from '../plan/planners.js';
import { Describer } from '../sum/describe.js';
import type { SourceText } from '../sum/quote.js';
import type { Product, Region, Sum } from '../sum/sum.js';
import { leavesOf, SKIP_ATTRIBUTE, type Survey } from '../sum/survey.js';
import { Arrivals } from './arrivals.js';
import { commit } from './commit.js';
import { commonsOf } from './commons.js';
import type { DetailedOutcome } from './outcome.js';
import { chooseRealization, type Job, sizeOf } from './realize.js';
import { findFollowers, initialValues, movedNets, pipelined } from './retime.js';
import { buildRewrite, type Change, proveRewrite, type Rewrite } from './rewrite.js';
import { plainlyFine, stockCost } from './stock.js';
import { simplified } from './tidy.js';

export interface ModuleContext {
  readonly target: Target;
  readonly goal: Goal;
  readonly planning: Planning;
  readonly retime: boolean;
  readonly registeredOutside?: boolean;
  /** Whether to rewrite even where the stock flow is modelled to do as well. */
  readonly force: boolean;
  blocks(product: Product): number;
  readonly effort: number;
  readonly sourceText?: SourceText;
  progress(): void;
}

/** The modelled gain, as a share of the goal's figure, below which a sum is left alone. */
const LEAST_GAIN = 0.02;

export class ModuleMapper {
  readonly outcomes: DetailedOutcome[] = [];
  private readonly changes: Change[] = [];
  private readonly arrivals: Arrivals;
  private readonly describer: Describer;
  private readonly summed = new Set<Net>();
  /** Nets that feed a gate inside some sum, whose LUT could merge with theirs. */
  private readonly gated = new Set<Net>();
  /** Results of earlier sums that come straight from a LUT which could take on one more gate. */
  private readonly foldable = new Set<Net>();
  private readonly commons: Commons;
  private initial?: Map<Net, string>;
  private nextId: number;

  constructor(
    private readonly name: string,
    private readonly survey: Survey,
    private readonly context: ModuleContext,
  ) {
    this.arrivals = new Arrivals(survey.original, context.target);
    this.commons = commonsOf(survey.regions.values());
    this.describer = new Describer(survey.module, survey.original, context.sourceText);
    this.nextId = 1 + maxOf(survey.original.graph.cells, sumIdOf);
    for (const region of survey.regions.values()) leavesOf(region).forEach((net) => this.summed.add(net));
    for (const { sum } of survey.regions.values())
      for (const { fn } of sum.bits) if (fn.nets.length > 1) fn.nets.forEach((net) => this.gated.add(net));
  }

  /** The module with its sums rewritten, or the same object if none was. */
  run(): Module {
    const { survey, context } = this;
    for (const cell of survey.original.graph.order) {
      const region = survey.regions.get(cell);
      const reason = survey.excluded.get(cell);
      if (reason)
        this.outcomes.push({
          module: this.name,
          source: this.survey.placeOf(cell),
          expression: this.describer.describe({ root: cell, cells: [cell] }),
          rewritten: false,
          reason,
        });
      const outcome = region && this.explaining(cell, () => this.decide(region));
      if (outcome) this.outcomes.push(outcome);
      if (!outcome?.rewritten) this.arrivals.estimate(cell);
      if (region) context.progress();
    }
    if (!this.changes.length) return survey.module;
    return this.explaining(undefined, () => commit(survey, this.changes, { ...context, arrival: this.arrivals.at }));
  }

  private explaining<T>(root: Cell | undefined, work: () => T): T {
    try {
      return work();
    } catch (error) {
      if (!(error instanceof ProofError)) throw error;
      const where = `${root ? `${this.survey.placeOf(root)}, ` : ''}module ${this.name}`;
      throw new ProofError(
        `${where}: the proof failed: ${error.message}. This is a fault of gpcmap; to go on without it, mark the ${root ? 'result' : 'module'} (* ${SKIP_ATTRIBUTE} *)`,
      );
    }
  }

  /** Marks the bits whose gate or inversion will merge into the LUT before them. */
  private withOwnLuts({ sum, cells }: Region): Sum {
    if (!this.foldable.size) return sum;
    const { graph } = this.survey.original;
    const inside = new Set(cells);
    const uses = groupBy(
      sum.bits.flatMap(({ fn }) => fn.nets),
      (net) => net,
    );
    const folds = (net: Net): boolean =>
      this.foldable.has(net) &&
      uses.get(net)!.length === 1 &&
      !graph.exported.has(net) &&
      graph.readers(net).every(({ cell }) => inside.has(cell));
    return {
      ...sum,
      bits: sum.bits.map((bit) =>
        bit.fn.nets.length <= 2 && bit.fn.nets.some(folds) ? { ...bit, ownLut: true } : bit,
      ),
    };
  }

  private accept(rewrite: Rewrite, circuit: Circuit): void {
    const { lut } = this.context.target;
    // Inverters that the clean-up will merge away would make the results look late to the sums that read them.
    const feedsSum = !rewrite.followers && [...rewrite.results.keys()].some((net) => this.summed.has(net));
    const timed = feedsSum ? simplified(circuit, new Set(rewrite.results.values())) : circuit;
    const times = timed.arrivals(this.arrivals.at);
    for (const [net, made] of rewrite.results) {
      this.arrivals.set(net, times.get(made) ?? this.arrivals.at(made));
      const source = circuit.drivers.get(made)?.cell;
      if (lut.rebind && source && lut.is(source) && !circuit.readers(made).length) this.foldable.add(net);
    }
    for (const [key, part] of rewrite.built.workshop.offered) this.commons.built.set(key, part);
    const { root, cells, results, followers, initial } = rewrite;
    this.changes.push({ root, cells, results, followers, initial });
  }

  private decide(region: Region): DetailedOutcome {
    const { survey, context } = this;
    const { original } = survey;
    const { target, goal, planning, blocks } = context;
    const about = {
      module: this.name,
      source: this.survey.placeOf(region.root),
      expression: this.describer.describe(region),
    };
    if (sizeOf(region.sum) > LIMITS.heapBits) {
      throw new UserError(
        `${about.source}: the sum has ${sizeOf(region.sum)} bits, over the limit of ${LIMITS.heapBits}; split it, or mark its result (* ${SKIP_ATTRIBUTE} *)`,
      );
    }
    const found = context.retime
      ? findFollowers(survey, region, (this.initial ??= initialValues(survey)), context.registeredOutside)
      : undefined;
    const followers = typeof found === 'object' ? found : undefined;
    // An adder of ours can take the gates after it into its own LUTs, which the stock flow's cannot.
    const feedsGates =
      target.lut.rebind !== undefined &&
      leavesOf(region).size > 2 * target.lut.inputs &&
      outputNets(region.root).every((net) => this.gated.has(net));
    const isForced =
      context.force ||
      feedsGates ||
      followers !== undefined ||
      region.sum.products.some((product) => blocks(product) > 0);
    const obvious = isForced ? undefined : plainlyFine(region, original, target);
    if (obvious) return { ...about, rewritten: false, reason: obvious };

    const site: Site = { target, goal, planning, nets: survey.nets, arrival: this.arrivals.at, commons: this.commons };
    let job: Job = { sum: this.withOwnLuts(region), site, blocks, effort: context.effort };
    let chosen = chooseRealization(job)!;
    const stock = stockCost(region, original, target, this.arrivals.at);
    const gain = costOf(stock.area, stock.delay, objectiveOf(site)) - chosen.cost;
    if (!isForced && gain < LEAST_GAIN) {
      return {
        ...about,
        rewritten: false,
        reason: 'the stock flow is modelled to do as well',
        stock,
        planned: { area: chosen.area, delay: chosen.delay },
      };
    }
    if (followers) ({ job, chosen } = pipelined(job, followers, chosen));

    const rewrite = buildRewrite(original, region, job, chosen, followers);
    const id = this.nextId++;
    for (const cell of rewrite.cells) cell.attributes = { ...cell.attributes, [SUM_ATTRIBUTE]: binary(id) };
    this.accept(rewrite, proveRewrite(original, rewrite));
    const { workshop, tilings, area, delay } = rewrite.built;
    const period = job.site.pipeline?.period;
    const isBounded = workshop.plans.every(({ areaBound }) => areaBound !== undefined);
    return {
      ...about,
      rewritten: true,
      reason: typeof found === 'string' ? `its registers stay: ${found}` : undefined,
      stock,
      planned: { area, delay: period ?? delay },
      dsps: workshop.dsps,
      registers: followers?.count,
      areaBound: isBounded ? area - sumOf(workshop.plans, (plan) => plan.area - plan.areaBound!) : undefined,
      cells: [...new Set([...region.cells, ...region.expand.map((net) => original.graph.drivingCell(net)!)])],
      moved: followers && movedNets(followers),
      plans: workshop.plans,
      tilings,
    };
  }
}
