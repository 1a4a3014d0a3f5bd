/** Decides, builds and proves the regions of one module. */
import { addersForBlocks } from '../blocks/adders.js';
import type { Grant } from '../blocks/budget.js';
import { stockBlocksOf } from '../blocks/stock.js';
import { groupBy, maxOf, minBy, sumOf } from '../collections.js';
import { UserError } from '../errors.js';
import type { Circuit } from '../fabric/circuit.js';
import type { Commons, Site } from '../heap/workshop.js';
import { LIMITS } from '../limits.js';
import type { Net } from '../logic/fn.js';
import { PLAIN_STYLE } from '../multiply/style.js';
import { outputNets } from '../netlist/cells.js';
import { type Module, ORIGINS } from '../netlist/types.js';
import { binary, SUM_ATTRIBUTE, sumIdOf } from '../netlist/values.js';
import type { Planning } from '../plan/planners.js';
import { findFollowers, type Followers, movedNets, outputOf, type RetimeOptions } from '../retime/followers.js';
import { retimingOutlook } from '../retime/outlook.js';
import { type Pipelined, pipelined } from '../retime/period.js';
import { needsFlips } from '../retime/state.js';
import { Describer } from '../sum/describe.js';
import type { SourceText } from '../sum/quote.js';
import type { Product, Region, Sum } from '../sum/sum.js';
import { leavesOf, SKIP_ATTRIBUTE, type Survey } from '../sum/survey.js';
import { type Allowance, Budget, type BudgetOptions } from './budget.js';
import { commit } from './commit.js';
import { commonsOf } from './commons.js';
import { explaining } from './failure.js';
import type { DetailedOutcome } from './outcome.js';
import { chooseRealization, glanceBudget, type Job, type Realization, realize, sizeOf } from './realize.js';
import { buildRewrite, type Change, proveRewrite, type Rewrite } from './rewrite.js';
import { plainlyFine, stockCost } from './stock.js';
import { simplified } from './tidy.js';
import { Timing } from './timing.js';

export interface ModuleContext extends BudgetOptions, RetimeOptions {
  readonly planning: Planning;
  readonly retime: boolean;
  /** Whether to rewrite even where the stock flow is modelled to do as well. */
  readonly force: boolean;
  readonly grants: ReadonlyMap<Product, Grant>;
  readonly effort: number;
  readonly sourceText?: SourceText;
  progress(): void;
}

/** The modelled gain, as a share of the sum's area, below which it is left alone. */
const LEAST_GAIN = 0.02;

/** About this share of the stock flow's delay is left of a path whose sums are rewritten. */
const REWRITTEN_DELAY = 0.75;

interface Offer {
  readonly job: Job;
  readonly chosen: Realization;
  readonly price: number;
}

export class ModuleMapper {
  readonly outcomes: DetailedOutcome[] = [];
  readonly budget: Budget;
  /** As the module is, with the sums that are settled so far. */
  readonly timing: Timing;
  private readonly changes: Change[] = [];
  private readonly describer: Describer;
  /** Nets that feed a gate inside some sum, whose LUT could merge with theirs. */
  private readonly gated = new Set<Net>();
  /** Results of earlier sums that come straight from a LUT which could take on one more gate. */
  private readonly foldable = new Set<Net>();
  private readonly commons: Commons;
  /** No pipeline gains from stages that are shorter than this. */
  private readonly floor: number;
  /** The sums whose adders DSP blocks are expected to take in. */
  private readonly forBlocks: ReadonlySet<Region>;
  private nextId: number;

  constructor(
    private readonly name: string,
    private readonly survey: Survey,
    private readonly context: ModuleContext,
  ) {
    this.timing = new Timing(survey.original, context.target);
    const { grants, target } = context;
    const hasOwnBlock = (product: Product): boolean => grants.get(product)?.blocks === 1 && !grants.get(product)!.pair;
    this.forBlocks = grants.size ? addersForBlocks(survey, target.dsp!, hasOwnBlock) : new Set();
    this.commons = commonsOf(survey.regions.values());
    this.describer = new Describer(survey.module, survey.original, context.sourceText);
    this.nextId = 1 + maxOf(survey.original.graph.cells, sumIdOf);
    for (const region of survey.regions.values()) {
      this.requireSaneSize(region);
      for (const { fn } of region.sum.bits) if (fn.nets.length > 1) fn.nets.forEach((net) => this.gated.add(net));
    }
    this.budget = new Budget(survey, context, (region, timing) => this.quickDelay(region, timing));
    const outlook = context.retime && context.isWhole ? retimingOutlook(survey, context.target, context) : undefined;
    this.floor = context.period ?? REWRITTEN_DELAY * (outlook?.floor ?? 0);
  }

  private requireSaneSize({ sum, root }: Region): void {
    if (sizeOf(sum) <= LIMITS.heapBits) return;
    throw new UserError(
      `${this.survey.placeOf(root)}: the sum has ${sizeOf(sum)} bits, over the limit of ${LIMITS.heapBits}; split it, or mark its result (* ${SKIP_ATTRIBUTE} *)`,
    );
  }

  private quickDelay(region: Region, { at }: Timing): number | undefined {
    const { target, goal, period, planning } = this.context;
    if (plainlyFine(region, this.survey.original, target)) return undefined;
    const site: Site = { target, goal: period ? 'delay' : goal, planning, nets: this.survey.nets, arrival: at };
    return realize({ sum: region.sum, site, blocks: () => 0, effort: 0 }, PLAIN_STYLE, glanceBudget(0), false)?.delay;
  }

  /** The module with its sums rewritten, or the same object if none was. */
  run(): Module {
    const { survey, context } = this;
    for (const cell of survey.original.graph.order) {
      const region = survey.regions.get(cell);
      const reason = survey.excluded.get(cell);
      if (reason) this.outcomes.push({ ...this.about({ root: cell, cells: [cell] }), rewritten: false, reason });
      if (!region) this.timing.estimate(cell);
      else this.outcomes.push(explaining(this.name, survey.placeOf(cell), () => this.decide(region)));
      if (region) context.progress();
    }
    if (!this.changes.length) return survey.module;
    return explaining(this.name, undefined, () =>
      commit(survey, this.changes, { ...context, arrival: this.timing.at }),
    );
  }

  private about(region: Pick<Region, 'root' | 'cells'>): Pick<DetailedOutcome, 'module' | 'source' | 'expression'> {
    return { module: this.name, source: this.survey.placeOf(region.root), expression: this.describer.describe(region) };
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
    // Inverters that the clean-up will merge away would make the results look late.
    const timed = rewrite.followers ? circuit : simplified(circuit, new Set(rewrite.results.values()));
    const times = timed.arrivals(this.timing.at);
    for (const [net, made] of rewrite.results) {
      const last = rewrite.followers?.staying === 0 ? rewrite.followers.tracks.get(net)!.at(-1) : undefined;
      this.timing.set(last ? outputOf(last) : net, times.get(made) ?? this.timing.at(made));
      const source = circuit.drivers.get(made)?.cell;
      if (lut.rebind && source && lut.is(source) && !circuit.readers(made).length) this.foldable.add(net);
    }
    for (const [key, part] of rewrite.built.workshop.offered) this.commons.built.set(key, part);
    const { root, cells, results, followers, initial } = rewrite;
    this.changes.push({ root, cells, results, followers, initial });
  }

  /** Whether the stock flow would leave a LUT's work undone that an adder of ours takes on. */
  private hasEdgeAsAdder(region: Region): boolean {
    const { original } = this.survey;
    const { lut } = this.context.target;
    const outputs = outputNets(region.root).filter((net) => original.isRead(net));
    if (!lut.rebind || leavesOf(region).size <= 2 * lut.inputs) return false;
    // Ours can take the gates after it into its own LUTs, or an inversion from the LUTs before it.
    return (
      (outputs.length > 1 && outputs.every((net) => this.gated.has(net))) ||
      this.withOwnLuts(region).bits.filter(({ ownLut, weight }) => ownLut && weight < 0n).length > lut.inputs
    );
  }

  private readonly blocksOf = (product: Product): number =>
    product.pair ? 1 : (this.context.grants.get(product)?.blocks ?? 0);

  private sumToBuild(region: Region): Sum {
    const sum = this.withOwnLuts(region);
    const products = sum.products.map((product) => {
      const pair = this.context.grants.get(product)?.pair;
      return pair ? { ...product, pair } : product;
    });
    return { ...sum, products };
  }

  private bestOffer(region: Region, { aims, due, otherArea, tail, priceOf }: Allowance): Offer {
    const { target, planning, effort } = this.context;
    const offers: Offer[] = [];
    const sum = this.sumToBuild(region);
    for (const aim of aims) {
      const site = {
        ...aim,
        target,
        planning,
        nets: this.survey.nets,
        arrival: this.timing.at,
        commons: this.commons,
        otherArea,
        tail,
      };
      const job = { sum, site, blocks: this.blocksOf, effort, favourite: aim.limit ? offers[0].chosen.style : undefined };
      const chosen = chooseRealization(job)!;
      const { word, workshop } = chosen;
      const length = this.budget.lengthOf(region, (_, place) =>
        workshop.arrival(word[Math.min(place, word.length - 1)]),
      );
      offers.push({ job, chosen, price: priceOf(chosen.area, length) });
      if (length <= due) break;
    }
    return minBy(offers, ({ price }) => price)!;
  }

  private pipelinedOffer(region: Region, followers: Followers): Pipelined {
    const { target, goal, planning, effort } = this.context;
    const site = { target, goal, planning, nets: this.survey.nets, arrival: this.timing.at };
    const { last } = movedNets(followers);
    // The low bits have the longest way on, and are ready first.
    const onward = followers.staying ? 0 : sumOf(last, this.budget.tailOf) / last.length;
    const tail = onward + (needsFlips(this.survey.original, region, followers) ? target.lut.delay : 0);
    return pipelined({ sum: this.sumToBuild(region), site, blocks: this.blocksOf, effort }, followers, {
      floor: this.floor,
      isRequired: this.context.period !== undefined,
      tail,
    });
  }

  private decide(region: Region): DetailedOutcome {
    const { survey, context, timing } = this;
    const { original } = survey;
    const { target } = context;
    const about = this.about(region);
    const stock = stockCost(region, original, target, timing.at);
    timing.estimate(region.root, stock.delay);
    timing.forget(region);
    if (this.forBlocks.has(region))
      return { ...about, rewritten: false, reason: 'it is left for a DSP block to take in' };
    const hasBlocks = region.sum.products.some(this.blocksOf);
    // A product that fills one block is fastest with the block's own registers.
    const isOneBlock = hasBlocks && region.cells.length === 1 && sumOf(region.sum.products, this.blocksOf) === 1;
    const found = context.retime && !isOneBlock ? findFollowers(survey, region, context) : undefined;
    const followers = typeof found === 'object' ? found : undefined;
    // A product that was left would take a block of the stock flow's on top of the budget.
    const givesBlocksBack = region.cells.some((cell) => stockBlocksOf(cell, target));
    const isForced = context.force || followers !== undefined || hasBlocks || givesBlocksBack;
    const hasEdge = this.hasEdgeAsAdder(region);
    const obvious = plainlyFine(region, original, target);
    if (obvious && !isForced && !hasEdge) return { ...about, rewritten: false, reason: obvious };

    const stockLength = this.budget.lengthOf(region, timing.at);
    const usual = this.budget.allowanceFor(region, stockLength);
    // The delay of DSP blocks is too uncertain a figure to buy with sites.
    const isThrifty = (hasBlocks || givesBlocksBack) && context.period === undefined;
    const allowance = isThrifty ? { ...usual, aims: [{ goal: context.goal }], otherArea: 0 } : usual;
    const offer = followers
      ? { ...this.pipelinedOffer(region, followers), price: 0 }
      : this.bestOffer(region, allowance);
    const gain = allowance.priceOf(stock.area, stockLength) - offer.price;
    if (!isForced && !(obvious && hasEdge) && gain < LEAST_GAIN * stock.area) {
      const { area, delay } = offer.chosen;
      const reason =
        area < stock.area * (1 - LEAST_GAIN)
          ? 'it would slow the design down'
          : 'the stock flow is modelled to do as well';
      return { ...about, rewritten: false, reason, stock, planned: { area, delay } };
    }
    const { job, chosen } = offer;

    const rewrite = buildRewrite(original, region, job, chosen, followers);
    const id = this.nextId++;
    for (const cell of rewrite.cells) cell.attributes = { ...cell.attributes, [SUM_ATTRIBUTE]: binary(id) };
    this.accept(rewrite, proveRewrite(original, rewrite));
    const { workshop, tilings, area, delay } = rewrite.built;
    const period = job.site.pipeline?.period;
    const isBounded = workshop.plans.every(({ areaBound }) => areaBound !== undefined);
    const cells = [...region.cells, ...region.expand.map((net) => original.graph.drivingCell(net)!)];
    return {
      ...about,
      rewritten: true,
      reason: typeof found === 'string' ? `its registers stay: ${found}` : undefined,
      stock,
      planned: { area, delay: period ?? delay },
      dsps: workshop.dsps,
      registers: followers?.count,
      areaBound: isBounded ? area - sumOf(workshop.plans, (plan) => plan.area - plan.areaBound!) : undefined,
      cells: [...new Set(cells.flatMap((cell) => cell[ORIGINS] ?? [cell]))],
      moved: followers && movedNets(followers),
      outsideDelay: maxOf(leavesOf(region), timing.at) + allowance.tail,
      plans: workshop.plans,
      tilings,
    };
  }
}
