/** Takes the sums of one module through policy and planning, and puts their proven trees in their place. */
import { explaining } from '../check/checks.js';
import { groupBy, maxOf, sumOf } from '../collections.js';
import { UserError } from '../errors.js';
import { Describer } from '../extract/describe.js';
import { type Extraction, leavesOf, placeOf } from '../extract/extraction.js';
import { type Followers, movedNets, outputOf } from '../extract/followers.js';
import type { SourceText } from '../extract/quote.js';
import { retimingOutlook } from '../extract/retiming-outlook.js';
import { plainlyFine, stockCost } from '../extract/stock-sums.js';
import type { Region } from '../extract/sum.js';
import type { Work } from '../extract/work.js';
import { inPipeline } from '../jobs.js';
import { LIMITS } from '../limits.js';
import { SKIP_ATTRIBUTE } from '../netlist/attributes.js';
import type { Cell } from '../netlist/cell.js';
import type { Edit } from '../netlist/edit.js';
import type { Net } from '../netlist/logic/fn.js';
import { DelayBudget } from './delay-budget.js';
import { LutFolding } from './folding.js';
import type { SharedSubSums } from './heap/context.js';
import { asMultiple } from './multiply/products.js';
import { PLAIN_STYLE } from './multiply/style.js';
import type { DetailedOutcome } from './outcome.js';
import { pipelined } from './pipeline.js';
import { TreePlacer } from './placer.js';
import { budgetFor } from './plan/budget.js';
import type { Planning } from './plan/planners.js';
import { Policy, type PolicyOptions, type Terms } from './policy.js';
import { realize, sizeOf } from './realize.js';
import { needsFlips } from './starting-state.js';
import { sharedSubSumsOf } from './sub-sums.js';
import { submitSum, type SumJobs } from './sum-job.js';
import { buildTree, type Environment, problemFor, settleSum, type TreeRequest, type Verdict } from './tree.js';

export interface CompressOptions extends PolicyOptions {
  readonly planning: Planning;
  readonly jobs: SumJobs;
  readonly effort: number;
  readonly draws?: boolean;
  readonly sourceText?: SourceText;
  progress(): void;
}

/** About this share of the stock flow's delay is left of a path whose sums are rewritten. */
const REWRITTEN_DELAY = 0.75;

/** In a module with more sums than this, that share stands in for a first plan of each. */
const MOST_SUMS_TO_PLAN_TWICE = 200;

/** How many sums may be in planning ahead of the one that is put in place. */
const LOOK_AHEAD = 48;

type Report = Omit<DetailedOutcome, 'module' | 'source' | 'expression'>;

/** The sums in waves: none reads the result of a sum of its own wave, so those can be planned side by side. */
function wavesOf({ netlist, regions }: Extraction): Region[][] {
  const waves = new Int32Array(netlist.order.length);
  const after = (source: Cell): number => waves[netlist.rankOf(source)] + Number(regions.has(source));
  netlist.order.forEach((cell, rank) => (waves[rank] = maxOf(netlist.sourcesOf(cell), after)));
  const byWave = groupBy(regions.values(), ({ root }) => waves[netlist.rankOf(root)]);
  return [...byWave].sort(([a], [b]) => a - b).map(([, wave]) => wave);
}

export class Compressor {
  readonly budget: DelayBudget;
  /** The modelled times of the nets that the trees read. */
  readonly arrivals = new Map<Net, number>();
  private readonly extraction: Extraction;
  private readonly reports = new Map<Cell, DetailedOutcome>();
  private readonly placer: TreePlacer;
  private readonly describer: Describer;
  private readonly folding: LutFolding;
  private readonly policy: Policy;
  private readonly environment: Environment & { readonly subSums: SharedSubSums };
  /** No pipeline gains from stages that are shorter than this. */
  private readonly floor: number;

  constructor(
    private readonly work: Work,
    private readonly options: CompressOptions,
  ) {
    const { target, planning } = options;
    const extraction = (this.extraction = work.extraction);
    const { analysis, regions, nets } = extraction;
    for (const region of regions.values()) this.requireSaneSize(region);
    this.environment = { target, planning, nets, arrival: work.timing.at, subSums: sharedSubSumsOf(regions.values()) };
    this.describer = new Describer(analysis, options.sourceText);
    this.placer = new TreePlacer(analysis);
    this.budget = new DelayBudget(work, options, (region, stockDelay) => this.quickDelay(region, stockDelay));
    this.folding = new LutFolding(extraction, target.lut);
    this.policy = new Policy(extraction, options, this.budget, this.folding);
    const outlook = options.retime && options.isWhole ? retimingOutlook(work, options) : undefined;
    this.floor = options.period ?? REWRITTEN_DELAY * (outlook?.floor ?? 0);
  }

  /** Gives what became of each sum, in the order in which data flows, and the edit that puts the trees in. */
  run(): { outcomes: DetailedOutcome[]; edit: Edit } {
    const { extraction } = this;
    const { regions, excluded, netlist } = extraction;
    for (const [cell, reason] of excluded) this.report({ root: cell, cells: [cell] }, { rewritten: false, reason });
    // A sum that takes in registers changes when their outputs come, for any later sum.
    if (this.options.retime) inPipeline(regions.values(), 0, (region) => this.start(region));
    else for (const wave of wavesOf(extraction)) inPipeline(wave, LOOK_AHEAD, (region) => this.start(region));
    const inOrder = [...this.reports].sort(([a], [b]) => netlist.rankOf(a) - netlist.rankOf(b));
    return { outcomes: inOrder.map(([, outcome]) => outcome), edit: this.placer.edit() };
  }

  private requireSaneSize({ sum, root }: Region): void {
    if (sizeOf(sum) <= LIMITS.heapBits) return;
    throw new UserError(
      `${placeOf(root)}: the sum has ${sizeOf(sum)} bits, over the limit of ${LIMITS.heapBits}; split it, or mark its result (* ${SKIP_ATTRIBUTE} *)`,
    );
  }

  private quickDelay(region: Region, stockDelay: number): number | undefined {
    const { target, goal, period } = this.options;
    const { analysis, regions } = this.extraction;
    if (plainlyFine(region, analysis, target)) return undefined;
    if (regions.size > MOST_SUMS_TO_PLAN_TWICE) {
      const start = maxOf(leavesOf(region), this.work.timing.at);
      return start + REWRITTEN_DELAY * (stockDelay - start);
    }
    const context = { ...this.environment, goal: period ? 'delay' : goal, subSums: undefined } as const;
    const budget = budgetFor('screening', 0);
    return realize({ sum: region.sum, context, blocks: () => 0, effort: 0 }, PLAIN_STYLE, budget, false)?.delay;
  }

  private report(region: Pick<Region, 'root' | 'cells'>, report: Report): void {
    const [source, expression] = [placeOf(region.root), this.describer.describe(region)];
    this.reports.set(region.root, { module: this.work.name, source, expression, ...report });
  }

  /** Starts to plan the region, and gives the step that settles it. */
  private start(region: Region): () => void {
    const { extraction, options } = this;
    const { timing, name } = this.work;
    const stock = stockCost(region, extraction.analysis, options.target, timing.at);
    timing.settleSum(region, stock.delay);
    const terms = this.policy.termsFor(region, stock, this.budget.lengthOf(region));
    const decide: () => Report =
      typeof terms === 'string' ? () => ({ rewritten: false, reason: terms }) : this.plan(region, terms);
    return () => {
      this.report(region, explaining(name, placeOf(region.root), decide));
      options.progress();
    };
  }

  private plan(region: Region, terms: Terms): () => Report {
    const { environment, options } = this;
    const { effort, draws = false, jobs } = options;
    const { sum, blocks, rivalry, followers } = terms;
    const { aims, due, otherArea, tail } = terms.allowance;
    const wanted = this.placer.wantedOf(region);
    const shape = { sum, signed: region.signed, places: [...wanted.values()], blocks };
    const request = {
      ...shape,
      effort,
      aims,
      due,
      tails: this.budget.tailsOf(region),
      otherArea,
      tail,
      rivalry,
      draws,
    };
    // Such a sum depends on the sub-sums that others have built by the time that its turn comes.
    const borrows = environment.subSums.useCounts.size > 0 && sum.products.some(asMultiple);
    const verdict = followers
      ? () => this.pipelinedTree(region, request, followers, [...wanted.keys()])
      : borrows
        ? () => settleSum(request, environment)
        : submitSum(jobs, request, environment);
    return () => this.accept(region, terms, verdict());
  }

  private pipelinedTree(region: Region, request: TreeRequest, followers: Followers, results: readonly Net[]): Verdict {
    const { target, goal, period } = this.options;
    const { last } = movedNets(followers);
    // The low bits have the longest delay on from them, and are ready first.
    const onward = followers.staying ? 0 : sumOf(last, this.budget.tailOf) / last.length;
    const tail = onward + (needsFlips(this.extraction.analysis, region, followers) ? target.lut.delay : 0);
    const plain = problemFor({ ...request, otherArea: 0, tail: 0 }, { goal }, this.environment);
    const { problem, chosen } = pipelined(plain, followers, {
      floor: this.floor,
      isRequired: period !== undefined,
      tail,
    });
    const tree = buildTree(
      request,
      problem,
      chosen,
      results.map((net) => followers.tracks.get(net)!),
    );
    return { planned: tree.details.planned, tree };
  }

  private accept(region: Region, terms: Terms, { planned, objection, tree }: Verdict): Report {
    const { stock, followers, whyRegistersStay, allowance } = terms;
    if (!tree) return { rewritten: false, reason: objection, stock, planned };
    const { timing, netlist } = this.work;
    const id = this.placer.place(region, tree, followers);
    const leaves = leavesOf(region);
    for (const net of leaves) this.arrivals.set(net, timing.at(net));
    [...this.placer.wantedOf(region).keys()].forEach((net, at) => {
      const last = followers?.staying === 0 ? followers.tracks.get(net)!.at(-1) : undefined;
      timing.set(last ? outputOf(last) : net, tree.times[at]);
      if (tree.foldable[at]) this.folding.noteFoldable(net);
    });
    const cells = new Set(region.cells);
    for (const net of region.expand) cells.add(netlist.drivingCell(net)!);
    return {
      ...tree.details,
      id,
      rewritten: true,
      reason: whyRegistersStay && `its registers stay: ${whyRegistersStay}`,
      stock,
      registers: followers?.count,
      moved: followers && movedNets(followers),
      cells: [...new Set([...cells].flatMap((cell) => cell.origins ?? [cell]))],
      outsideDelay: maxOf(leaves, timing.at) + allowance.tail,
    };
  }
}
