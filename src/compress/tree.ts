/** Plans, builds and proves the tree of one sum. Nothing here knows of the module that the sum stands in. */
import { checkTree, type ProvenTree } from '../check/proof/check.js';
import { checkRegisters } from '../check/proof/registers.js';
import { getOrCreate, maxOf, minBy, sumOf } from '../collections.js';
import type { Estimate } from '../extract/stock-sums.js';
import { type Sum, termsOf } from '../extract/sum.js';
import type { Atom } from '../fabric/atom.js';
import type { Certificate } from '../fabric/certificate.js';
import { Circuit } from '../fabric/circuit.js';
import { isHardPlan } from '../fabric/hard-tree.js';
import { simplified } from '../fabric/lut-packing.js';
import type { Placement, Plan } from '../fabric/plan.js';
import type { Goal } from '../goal.js';
import { objectionToTree, priceOf, type Rivalry } from '../keep.js';
import { asNet, type Net, ZERO } from '../netlist/logic/fn.js';
import type { SumContext } from './heap/context.js';
import type { TreeDetails } from './outcome.js';
import { type Choice, chooseRealization, type Realization, realize, type SumProblem } from './realize.js';
import { type StartingState, type Track, withStartingState } from './starting-state.js';

/** With a deadline, the planner takes the fewest sites that meet it. With a limit, it pursues the goal within that. */
export interface Aim {
  readonly goal: Goal;
  readonly deadline?: number;
  readonly limit?: number;
}

/** All that a tree depends on beside the times of its inputs, as plain data. */
export interface TreeRequest {
  readonly sum: Sum;
  /** Whether the bits above the sum's width repeat its sign. */
  readonly signed: boolean;
  /** The places of the result that are wanted. */
  readonly places: readonly number[];
  /** The DSP blocks granted to each product. */
  readonly blocks: readonly number[];
  readonly effort: number;
  /** What to plan for, in turn, until the longest path through the sum meets `due`. */
  readonly aims: readonly Aim[];
  readonly due: number;
  /** For each bit of the result: the longest delay on from it, or -Infinity if nothing reads it. */
  readonly tails: readonly number[];
  /** For the planner's own objective. */
  readonly otherArea: number;
  readonly tail: number;
  readonly rivalry: Rivalry;
  /** Whether the plans are wanted, for a report's diagrams. */
  readonly draws: boolean;
}

/** Cells that are proven to compute a sum. */
export interface Tree extends ProvenTree {
  /** For each of the bits: its modelled time, and whether its LUT could take on one more gate. */
  readonly times: readonly number[];
  readonly foldable: readonly boolean[];
  /** The initial values of its registers. */
  readonly initial: ReadonlyMap<Net, number>;
  readonly details: TreeDetails;
}

/** The best plan, and either its tree or why that is not worth building. */
export interface Verdict<T = Tree> {
  readonly planned: Estimate;
  readonly objection?: string;
  readonly tree?: T;
}

export type Environment = Pick<SumContext, 'target' | 'planning' | 'nets' | 'arrival' | 'subSums'>;

export function problemFor(
  { sum, blocks, effort, otherArea, tail }: TreeRequest,
  aim: Aim,
  environment: Environment,
): SumProblem {
  const grants = new Map(sum.products.map((product, at) => [product, blocks[at]]));
  return {
    sum,
    context: { ...environment, ...aim, otherArea, tail },
    blocks: (product) => grants.get(product) ?? 0,
    effort,
  };
}

/** An atom's functions cannot leave its thread. */
function drawn(plan: Plan): Plan {
  const placements = new Map<Placement | undefined, Placement>();
  for (const placement of plan.placements) {
    const { name, outputs, from, to } = placement.atom;
    const atom = { name, outputs, from: from && { name: from.name }, to: to && { name: to.name } } as Atom;
    placements.set(placement, { ...placement, atom, after: placements.get(placement.after) });
  }
  const { shape, results, area, delay } = plan;
  return { shape, results, area, delay, placements: [...placements.values()] };
}

function detailsOf({ tree: { plans, dsps, context }, tilings, area, delay }: Realization, draws: boolean): TreeDetails {
  const isBounded = plans.every(({ areaBound }) => areaBound !== undefined);
  const drawings = new Map<Plan, Plan>();
  return {
    planned: { area, delay: context.pipeline?.period ?? delay },
    dsps,
    hardTrees: plans.find(isHardPlan)?.blocks,
    areaBound: isBounded ? area - sumOf(plans, (plan) => plan.area - plan.areaBound!) : undefined,
    ...(draws && { tilings, plans: plans.map((plan) => getOrCreate(drawings, plan, () => drawn(plan))) }),
  };
}

/** The cells of a plan, with what they are claimed to compute and the argument for it. */
interface Draft extends ProvenTree, StartingState {
  readonly built: Realization;
  readonly certificate: Certificate;
  /** In a pipeline: the registers that each wanted place passed before. */
  readonly tracks?: readonly Track[];
}

export function draftTree(
  { sum, signed, places }: TreeRequest,
  problem: SumProblem,
  chosen: Choice,
  tracks?: readonly Track[],
): Draft {
  const built = realize(problem, chosen.style, chosen.budget, true)!;
  const { word, steps } = built;
  const { builder, stages, defined } = built.tree;
  const made = places.map((place) => {
    const fn = word[place] ?? (signed ? word[word.length - 1] : ZERO);
    const stage = stages.stageOf(fn);
    const onNet = asNet(fn) ?? stages.during(stage, () => builder.net(stages.delayed(fn, stage)));
    return stages.delayedNet(onNet, tracks?.[0].length ?? 0);
  });
  const state = tracks
    ? withStartingState(builder, made, tracks)
    : { cells: builder.cells, bits: made, initial: new Map<Net, number>(), flips: [] };

  const certificate = { word, steps, expand: defined };
  return { ...state, value: termsOf(sum), width: sum.width, signed, places, built, certificate, tracks };
}

/** Throws a ProofError unless the cells, as they are, compute the sum. */
export function proveDraft(draft: Draft): Circuit {
  const {
    built: { tree },
    cells,
    bits,
    initial,
    flips,
    tracks,
  } = draft;
  const circuit = new Circuit(tree.context.target, [...tree.borrowed, ...cells]);
  checkTree(circuit, draft, draft.certificate);
  if (tracks)
    checkRegisters(
      circuit,
      initial,
      bits.map((replacement, at) => ({ replacement, registers: tracks[at], flip: flips[at] })),
    );

  return circuit;
}

export function buildTree(request: TreeRequest, problem: SumProblem, chosen: Choice, tracks?: readonly Track[]): Tree {
  const { target, arrival, subSums } = problem.context;
  const draft = draftTree(request, problem, chosen, tracks);
  const circuit = proveDraft(draft);
  const { built, value, width, signed, places, bits, cells, initial } = draft;
  for (const [key, part] of built.tree.offered) subSums!.built.set(key, part);
  // Inverters that packing will merge away would make the results look late.
  const times = bits.map((tracks ? circuit : simplified(circuit, new Set(bits))).arrivals(arrival));
  const foldable = bits.map((net) => {
    const source = circuit.drivingCell(net);
    return source !== undefined && target.lut.is(source) && !circuit.hasReaders(net);
  });
  return {
    value,
    width,
    signed,
    places,
    bits,
    cells,
    times,
    foldable,
    initial,
    details: detailsOf(built, request.draws),
  };
}

/** Plans for each aim in turn, and builds the cheapest plan if that beats the stock flow. */
export function settleSum(request: TreeRequest, environment: Environment): Verdict {
  const { aims, tails, due, rivalry } = request;
  const offers: { problem: SumProblem; chosen: Choice; length: number }[] = [];
  for (const aim of aims) {
    const problem = problemFor(request, aim, environment);
    const favourite = aim.limit ? offers[0].chosen.style : undefined;
    const { style, budget, area, delay, word, tree } = chooseRealization({ ...problem, favourite })!;
    const length = maxOf(
      tails.entries(),
      ([place, tail]) => tree.arrival(word[Math.min(place, word.length - 1)]) + tail,
    );
    offers.push({ problem, chosen: { style, budget, area, delay }, length });
    if (length <= due) break;
  }
  const { problem, chosen, length } = minBy(offers, (own) => priceOf(own.chosen.area, own.length, rivalry.exchange))!;
  const planned = { area: chosen.area, delay: chosen.delay };
  const objection = objectionToTree(chosen.area, length, rivalry);
  return objection ? { planned, objection } : { planned, tree: buildTree(request, problem, chosen) };
}
