/** Takes the sums of one module through policy, planning, building and proof. */
import { type Choice, realize, sizeOf, type SumProblem } from '../build/realize.js';
import { type Environment, type PlanRequest, problemFor } from '../build/request.js';
import { sharedSubSumsOf } from '../build/sub-sums.js';
import type { SumPlanner } from '../build/sum-planner.js';
import { groupBy, maxOf, minBy, sumOf } from '../collections.js';
import { buildRewrite, type Change, proveRewrite, type Rewrite } from '../commit/change.js';
import { commit } from '../commit/commit.js';
import { simplified } from '../commit/tidy.js';
import { UserError } from '../errors.js';
import type { Circuit } from '../fabric/circuit.js';
import type { SharedSubSums } from '../heap/context.js';
import { LIMITS } from '../limits.js';
import { PLAIN_STYLE } from '../multiply/style.js';
import type { Cell, Module } from '../netlist/types.js';
import { binary, SUM_ATTRIBUTE, sumIdOf } from '../netlist/values.js';
import { budgetFor } from '../plan/budget.js';
import { type Followers, movedNets, outputOf } from '../retime/followers.js';
import { retimingOutlook } from '../retime/outlook.js';
import { pipelined } from '../retime/period.js';
import { needsFlips } from '../retime/state.js';
import { plainlyFine, stockCost } from '../stock/sums.js';
import { Timing } from '../stock/timing.js';
import { Describer } from '../sum/describe.js';
import type { SourceText } from '../sum/quote.js';
import { leavesOf, type Recognition, SKIP_ATTRIBUTE } from '../sum/recognition.js';
import type { Region } from '../sum/sum.js';
import { explaining } from './checks.js';
import { DelayBudget } from './delay-budget.js';
import { LutFolding } from './folding.js';
import { type DetailedOutcome, detailsOf } from './outcome.js';
import { objectionTo, Policy, type PolicyOptions, type Terms } from './policy.js';

export interface ModuleOptions extends PolicyOptions {
  readonly sumPlanner: SumPlanner;
  readonly effort: number;
  readonly sourceText?: SourceText;
  progress(): void;
}

/** About this share of the stock flow's delay is left of a path whose sums are rewritten. */
const REWRITTEN_DELAY = 0.75;
/** In a module with more sums than this, that share stands in for a first plan of each. */
const MOST_SUMS_TO_PLAN_TWICE = 200;
/** How many sums may be in planning ahead of the one that is built. */
const LOOK_AHEAD = 48;

interface Offer {
  readonly problem: SumProblem;
  readonly chosen: Choice;
  readonly price: number;
}

type Verdict = Omit<DetailedOutcome, 'module' | 'source' | 'expression'>;

/** The cells in waves: none reads the result of a sum of its own wave, so those sums can be planned side by side. */
function wavesOf({ original: { graph }, regions }: Recognition): Cell[][] {
  const waves = new Map<Cell, number>();
  const after = (source: Cell): number => (waves.get(source) ?? 0) + Number(regions.has(source));
  for (const cell of graph.order) waves.set(cell, maxOf(graph.sourcesOf(cell), after));
  return [...groupBy(graph.order, (cell) => waves.get(cell)!)].sort(([a], [b]) => a - b).map(([, cells]) => cells);
}

export class ModuleMapper {
  readonly budget: DelayBudget;
  /** As the module is, with the sums that are settled so far. */
  readonly timing: Timing;
  private readonly reports = new Map<Cell, DetailedOutcome>();
  private readonly changes: Change[] = [];
  private readonly describer: Describer;
  private readonly folding: LutFolding;
  private readonly policy: Policy;
  private readonly environment: Environment & { readonly subSums: SharedSubSums };
  /** No pipeline gains from stages that are shorter than this. */
  private readonly floor: number;
  private nextId: number;

  constructor(
    private readonly name: string,
    private readonly recognition: Recognition,
    private readonly options: ModuleOptions,
  ) {
    const { target, sumPlanner } = options;
    const { original, regions, nets } = recognition;
    for (const region of regions.values()) this.requireSaneSize(region);
    this.timing = new Timing(original, target);
    const subSums = sharedSubSumsOf(regions.values());
    this.environment = { target, planning: sumPlanner.planning, nets, arrival: this.timing.at, subSums };
    this.describer = new Describer(recognition.module, original, options.sourceText);
    this.nextId = 1 + maxOf(original.graph.cells, sumIdOf);
    this.budget = new DelayBudget(recognition, options, (region, timing, stockDelay) =>
      this.quickDelay(region, timing, stockDelay),
    );
    this.folding = new LutFolding(recognition, target.lut);
    this.policy = new Policy(recognition, options, this.budget, this.folding);
    const outlook = options.retime && options.isWhole ? retimingOutlook(recognition, target, options) : undefined;
    this.floor = options.period ?? REWRITTEN_DELAY * (outlook?.floor ?? 0);
  }

  /** In the order in which data flows. */
  get outcomes(): DetailedOutcome[] {
    return this.recognition.original.graph.order.flatMap((cell) => this.reports.get(cell) ?? []);
  }

  /** The module with its sums rewritten, or the same object if none was. */
  run(): Module {
    const { recognition, options } = this;
    // A sum that takes in registers changes when their outputs come, for any later cell.
    const [waves, ahead] = options.retime
      ? [[recognition.original.graph.order], 0]
      : [wavesOf(recognition), LOOK_AHEAD];
    for (const wave of waves) {
      const started: (() => void)[] = [];
      for (const cell of wave) {
        const [region, reason] = [recognition.regions.get(cell), recognition.excluded.get(cell)];
        if (reason) this.report({ root: cell, cells: [cell] }, { rewritten: false, reason });
        if (region) started.push(this.start(region));
        else this.timing.estimate(cell);
        if (started.length > ahead) started.shift()!();
      }
      for (const finish of started) finish();
    }
    if (!this.changes.length) return recognition.module;
    return explaining(this.name, undefined, () =>
      commit(recognition, this.changes, { ...options, arrival: this.timing.at }),
    );
  }

  private requireSaneSize({ sum, root }: Region): void {
    if (sizeOf(sum) <= LIMITS.heapBits) return;
    throw new UserError(
      `${this.recognition.placeOf(root)}: the sum has ${sizeOf(sum)} bits, over the limit of ${LIMITS.heapBits}; split it, or mark its result (* ${SKIP_ATTRIBUTE} *)`,
    );
  }

  private quickDelay(region: Region, { at }: Timing, stockDelay: number): number | undefined {
    const { target, goal, period } = this.options;
    const { original, regions } = this.recognition;
    if (plainlyFine(region, original, target)) return undefined;
    if (regions.size > MOST_SUMS_TO_PLAN_TWICE) {
      const start = maxOf(leavesOf(region), at);
      return start + REWRITTEN_DELAY * (stockDelay - start);
    }
    const context = { ...this.environment, goal: period ? 'delay' : goal, arrival: at, subSums: undefined } as const;
    return realize(
      { sum: region.sum, context, blocks: () => 0, effort: 0 },
      PLAIN_STYLE,
      budgetFor('screening', context.planning.model, 0),
      false,
    )?.delay;
  }

  private report(region: Pick<Region, 'root' | 'cells'>, verdict: Verdict): void {
    const [source, expression] = [this.recognition.placeOf(region.root), this.describer.describe(region)];
    this.reports.set(region.root, { module: this.name, source, expression, ...verdict });
  }

  /** Starts to plan the region, and gives the step that settles it. */
  private start(region: Region): () => void {
    const { recognition, options, timing } = this;
    const stock = stockCost(region, recognition.original, options.target, timing.at);
    timing.estimate(region.root, stock.delay);
    timing.forget(region);
    const terms = this.policy.termsFor(region, stock, this.budget.lengthOf(region, timing.at));
    const decide: () => Verdict =
      typeof terms === 'string' ? () => ({ rewritten: false, reason: terms }) : this.plan(region, terms);
    return () => {
      this.report(region, explaining(this.name, recognition.placeOf(region.root), decide));
      options.progress();
    };
  }

  private plan(region: Region, terms: Terms): () => Verdict {
    const { sum, blocks, followers } = terms;
    const { aims, due, otherArea, tail, priceOf } = terms.allowance;
    const { sumPlanner, effort } = this.options;
    const request = { sum, blocks, effort, aims, due, tails: this.budget.tailsOf(region), otherArea, tail };
    if (followers) return () => this.settle(region, terms, this.pipelinedOffer(region, request, followers));
    const candidates = sumPlanner.submit(request, this.environment);
    return () => {
      const offers = candidates().map((chosen, at) => ({
        chosen,
        aim: aims[at],
        price: priceOf(chosen.area, chosen.length),
      }));
      const { chosen, aim, price } = minBy(offers, (offer) => offer.price)!;
      sumPlanner.planning.adopt(chosen.plans);
      return this.settle(region, terms, { problem: problemFor(request, aim, this.environment), chosen, price });
    };
  }

  private pipelinedOffer(region: Region, request: PlanRequest, followers: Followers): Offer {
    const { target, goal, period } = this.options;
    const { last } = movedNets(followers);
    // The low bits have the longest way on, and are ready first.
    const onward = followers.staying ? 0 : sumOf(last, this.budget.tailOf) / last.length;
    const tail = onward + (needsFlips(this.recognition.original, region, followers) ? target.lut.delay : 0);
    const problem = problemFor({ ...request, otherArea: 0, tail: 0 }, { goal }, this.environment);
    return {
      ...pipelined(problem, followers, { floor: this.floor, isRequired: period !== undefined, tail }),
      price: 0,
    };
  }

  /** Builds and proves the offer, if it is worth that. */
  private settle(region: Region, terms: Terms, { problem, chosen, price }: Offer): Verdict {
    const { original } = this.recognition;
    const { stock, followers, whyRegistersStay, allowance } = terms;
    const objection = objectionTo(chosen.area, price, terms);
    if (objection)
      return { rewritten: false, reason: objection, stock, planned: { area: chosen.area, delay: chosen.delay } };
    const rewrite = buildRewrite(original, region, problem, chosen, followers);
    const id = this.nextId++;
    for (const cell of rewrite.cells) cell.attributes = { ...cell.attributes, [SUM_ATTRIBUTE]: binary(id) };
    this.accept(rewrite, proveRewrite(original, rewrite));
    return {
      ...detailsOf(rewrite, region, original),
      id,
      rewritten: true,
      reason: whyRegistersStay && `its registers stay: ${whyRegistersStay}`,
      stock,
      outsideDelay: maxOf(leavesOf(region), this.timing.at) + allowance.tail,
    };
  }

  private accept(rewrite: Rewrite, circuit: Circuit): void {
    const { root, cells, results, followers, initial } = rewrite;
    // Inverters that the clean-up will merge away would make the results look late.
    const timed = followers ? circuit : simplified(circuit, new Set(results.values()));
    const times = timed.arrivals(this.timing.at);
    for (const [net, made] of results) {
      const last = followers?.staying === 0 ? followers.tracks.get(net)!.at(-1) : undefined;
      this.timing.set(last ? outputOf(last) : net, times.get(made) ?? this.timing.at(made));
      this.folding.noteResult(net, made, circuit);
    }
    for (const [key, part] of rewrite.built.tree.offered) this.environment.subSums.built.set(key, part);
    this.changes.push({ root, cells, results, followers, initial });
  }
}
