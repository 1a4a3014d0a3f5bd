/**
 * The least area as an integer program: how many of each atom stand in each column, so that bits and links balance.
 * Chains and the final adder are inside it. It needs no stages, since any balanced choice can be put in order
 * afterwards, which keeps it small enough to solve.
 */
import { getOrCreate, range } from '../collections.js';
import { Kind, KIND_COUNT } from '../fabric/atom.js';
import { openCost, type Policy } from './column.js';
import { solveProgram } from './highs.js';
import type { Library, Move } from './library.js';
import { costOf, type Plan, type Problem } from './plan.js';
import { Pricing } from './pricing.js';
import { usualGenes } from './search.js';
import { planOf, sweep } from './sweep.js';
import { LinearProgram } from './program.js';

const countName = (column: number, move: Move): string => `n_${column}_${move.index}`;

function areaProgram(library: Library, { shape, invertedResults }: Problem): LinearProgram {
  const program = new LinearProgram();
  const width = shape.length;
  shape.forEach((bits, column) => {
    const masks = new Set<number>();
    for (const move of library.moves) {
      const { atom } = move;
      if (move === library.solidify || (atom.topOnly && column < width - 1)) continue;
      const name = countName(column, move);
      const dead = atom.outputs.filter((output) => column + output.column >= width);
      program.integer(
        name,
        dead.reduce((cost, output) => cost - (output.cost ?? 0), atom.cost),
      );
      for (const mask of atom.inputs) {
        masks.add(mask);
        program.add(`pins_${column}_${mask}`, name, 1);
      }
      for (const output of atom.outputs)
        if (!dead.includes(output)) program.add(`bits_${column + output.column}_${output.kind}`, name, -1);
      if (atom.from)
        program.add(`links_${column}_${library.states.findIndex(({ type }) => type === atom.from)}`, name, 1);
      if (move.to && column < width - 1)
        program.add(`links_${column + 1}_${library.states.indexOf(move.to)}`, name, -1);
    }
    for (const kind of range(KIND_COUNT) as Kind[]) {
      const row = `bits_${column}_${kind}`;
      const given = bits.filter((bit) => bit.kind === kind);
      program.require(row, '=', given.length);
      for (const mask of masks) {
        if (!(mask & (1 << kind))) continue;
        program.add(row, `to_${column}_${kind}_${mask}`, 1);
        program.add(`pins_${column}_${mask}`, `to_${column}_${kind}_${mask}`, -1);
      }
      if (kind >= Kind.inverted) {
        const name = `lut_${column}_${kind}`;
        program.integer(
          name,
          given.reduce((cost, bit) => Math.min(cost, bit.cost), openCost(library, Math.min(kind, Kind.gate6) as Kind)),
        );
        program.add(row, name, 1);
        program.add(`bits_${column}_${Kind.lut}`, name, -1);
      }
      if (kind < Kind.inverted || (kind === Kind.inverted && invertedResults)) {
        program.add(row, `result_${column}_${kind}`, 1);
        program.add(`left_${column}`, `result_${column}_${kind}`, 1);
      }
    }
    program.require(`left_${column}`, '<=', 1);
  });
  return program;
}

const OFF_QUOTA = 1000;

/** The pricing policy, held to the solver's counts. */
function withinQuota(
  library: Library,
  problem: Problem,
  column: number,
  values: ReadonlyMap<string, number>,
  urgency: number,
): Policy {
  const pricing = new Pricing(library, usualGenes(library, problem.goal, { urgency }));
  const quota = new Map<Move, number>();
  const luts = range(KIND_COUNT).reduce((total, kind) => total + (values.get(`lut_${column}_${kind}`) ?? 0), 0);
  const left = (move: Move): number =>
    getOrCreate(quota, move, () =>
      Math.round(move === library.solidify ? luts : (values.get(countName(column, move)) ?? 0)),
    );
  return {
    track: (time, isChain, sign) => pricing.track(time, isChain, sign),
    score: (option, view) => pricing.score(option, view, 0) + (left(option.move) > 0 ? 0 : OFF_QUOTA),
    made: (move) => void quota.set(move, left(move) - 1),
  };
}

/** Improves on `known` within `seconds`, or returns it. Either way the result carries the solver's bound. */
export function ilpPlan(library: Library, problem: Problem, known: Plan, seconds: number | undefined): Plan {
  const costOfPlan = (plan: Plan): number => costOf(plan.area, plan.delay, problem);
  const solution = solveProgram(areaProgram(library, problem), seconds);
  let best = known;
  for (const urgency of solution?.values ? [0, 0.3, 1] : []) {
    const swept = sweep(library, problem, (column) =>
      withinQuota(library, problem, column, solution!.values!, urgency),
    );
    const plan = swept && planOf(problem, swept);
    if (plan && costOfPlan(plan) < costOfPlan(best)) best = plan;
  }
  return { ...best, areaBound: solution && Math.min(solution.bound, best.area) };
}
