/** All that planning one sum depends on, as plain data, and the planning itself. */
import { maxOf } from '../collections.js';
import type { Goal } from '../fabric/plan.js';
import type { SumContext } from '../heap/context.js';
import type { Fn, Net } from '../logic/fn.js';
import type { Word } from '../logic/terms.js';
import type { KnownPlans } from '../plan/planners.js';
import { netsOfSum, type Sum } from '../sum/sum.js';
import { type Choice, chooseRealization, type SumProblem } from './realize.js';

/** With a deadline, the planner takes the fewest sites that meet it. With a limit, it pursues the goal within that. */
export interface Aim {
  readonly goal: Goal;
  readonly deadline?: number;
  readonly limit?: number;
}

export interface PlanRequest {
  readonly sum: Sum;
  /** The DSP blocks granted to each product. */
  readonly blocks: readonly number[];
  readonly effort: number;
  /** What to plan for, in turn, until the longest path through the sum meets `due`. */
  readonly aims: readonly Aim[];
  readonly due: number;
  /** For each bit of the result: the longest way on from it, or -Infinity if nothing reads it. */
  readonly tails: readonly number[];
  /** For the planner's own objective. */
  readonly otherArea: number;
  readonly tail: number;
}

/** What the planning for one aim came to. */
export interface Candidate extends Choice {
  /** The longest path through the sum. */
  readonly length: number;
  readonly plans: KnownPlans;
}

export type Environment = Pick<SumContext, 'target' | 'planning' | 'nets' | 'arrival' | 'subSums'>;

export const problemFor = (
  { sum, blocks, effort, otherArea, tail }: PlanRequest,
  aim: Aim,
  environment: Environment,
): SumProblem => {
  const grants = new Map(sum.products.map((product, at) => [product, blocks[at]]));
  return {
    sum,
    context: { ...environment, ...aim, otherArea, tail },
    blocks: (product) => grants.get(product) ?? 0,
    effort,
  };
};

/** One candidate for each aim that was tried. */
export function planRequest(request: PlanRequest, environment: Environment): Candidate[] {
  const candidates: Candidate[] = [];
  for (const aim of request.aims) {
    const favourite = aim.limit ? candidates[0].style : undefined;
    const { style, budget, area, delay, word, tree } = chooseRealization({
      ...problemFor(request, aim, environment),
      favourite,
    })!;
    const length = maxOf(
      request.tails.entries(),
      ([place, tail]) => tree.arrival(word[Math.min(place, word.length - 1)]) + tail,
    );
    candidates.push({ style, budget, area, delay, length, plans: environment.planning.exported(tree.plans) });
    if (length <= request.due) break;
  }
  return candidates;
}

/** A request that needs nothing of its module. */
export interface PortableRequest extends PlanRequest {
  /** By net. */
  readonly arrivals: readonly number[];
}

/** Its nets are numbered anew, in their order, so that edits elsewhere in the design leave the request as it is. */
export function portable(request: PlanRequest, arrival: (net: Net) => number): PortableRequest {
  const { width, bits, products } = request.sum;
  const used = netsOfSum(request.sum);
  for (const { guard } of bits) for (const net of guard?.nets ?? []) used.add(net);
  const nets = [0, 1, ...[...used].sort((a, b) => a - b)];
  const numbers = new Map(nets.map((net, at) => [net, at]));
  const renumbered = (some: readonly Net[]): Net[] => some.map((net) => numbers.get(net)!);
  const fnOf = (fn: Fn): Fn => ({ nets: renumbered(fn.nets), table: fn.table });
  const wordOf = (word: Word): Word => ({ bits: renumbered(word.bits), signed: word.signed });
  const sum = {
    width,
    bits: bits.map(({ weight, fn, guard, ownLut }) => ({ weight, fn: fnOf(fn), guard: guard && fnOf(guard), ownLut })),
    products: products.map(({ weight, a, b, pair }) => ({ weight, a: wordOf(a), b: wordOf(b), pair })),
  };
  return { ...request, sum, arrivals: nets.map(arrival) };
}

export function textOfRequest({ sum: { width, bits, products }, ...rest }: PortableRequest): string {
  const fnText = (fn?: Fn): string => (fn ? `${fn.nets.join()}:${fn.table.join('')}` : '');
  const bitTexts = bits.map(({ weight, fn, guard, ownLut }) => `${weight} ${fnText(fn)} ${fnText(guard)} ${ownLut}`);
  return JSON.stringify([
    rest,
    width,
    bitTexts,
    products.map((product) => ({ ...product, weight: `${product.weight}` })),
  ]);
}
