/** The published greedy rules, each as prices for a sweep with a beam of one. They look at no clock. */
import type { Plan, Problem } from '../../fabric/plan.js';
import { type Library, type Move, wholeCounter } from './library.js';
import type { Prices } from './partial-plan.js';
import { sweep } from './sweep.js';
import { GREEDY } from './tuning.js';

/** Bits removed per site. */
export const efficiencyOf = ({ removed, cost }: { removed: number; cost: number }): number =>
  removed / Math.max(cost, GREEDY.leastCost);

/** Inputs per output. */
export const strengthOf = ({ inputs, outputs }: { inputs: number; outputs: number }): number => inputs / outputs;

type Merit = (counter: ReturnType<typeof wholeCounter>) => number;

const MERITS = {
  efficiency: efficiencyOf,
  strength: strengthOf,
  product: (counter) => efficiencyOf(counter) * strengthOf(counter),
  dadda: efficiencyOf,
} satisfies Record<string, Merit>;

export type GreedyRule = keyof typeof MERITS;

/** The height that Dadda's scheme aims at next: heights grow from 2 by the strongest counter's ratio. */
function nextHeight(height: number, ratio: number): number {
  let goal = 1;
  for (let next = 2; next < height; next = Math.max(next + 1, Math.floor(next * ratio))) goal = next;
  return goal;
}

export function greedyPlan(library: Library, problem: Problem, rule: GreedyRule): Plan | undefined {
  const counterOf = (move: Move): ReturnType<typeof wholeCounter> => {
    const counter = wholeCounter(move);
    return move.to && !move.atom.from ? { ...counter, removed: counter.removed + GREEDY.carryInCredit } : counter;
  };
  const counters = library.moves.map(counterOf);
  const merits = counters.map((counter, at) => (counter.inputs && at ? MERITS[rule](counter) : -1));
  const ratio = Math.max(...counters.filter((_, at) => !library.moves[at].atom.topOnly).map(strengthOf));
  const prices: Prices = {
    bit: (_, cost) => cost / 2,
    link: () => 0,
    adderDelay: 0,
    delay: () => 0,
    shortage: (spare) => GREEDY.shortagePrice * Math.max(0, -spare),
    bias(move, { height }) {
      const overshoot = rule === 'dadda' ? Math.max(0, nextHeight(height, ratio) - (height - move.lowers)) : 0;
      return (
        -move.cost -
        merits[move.index] +
        overshoot * GREEDY.overshootPrice +
        (move.atom.from ? 0 : GREEDY.newCounterPrice)
      );
    },
  };
  return sweep(library, problem, () => prices, 1)?.plan;
}
