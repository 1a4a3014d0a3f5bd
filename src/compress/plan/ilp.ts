/**
 * The least area as an integer program: how many of each atom stand in each column, so that bits and links balance.
 * Chains and the final adder are inside it. It needs no stages, since any balanced choice can be put in order
 * afterwards, which keeps it small enough to solve.
 */
import { groupBy, range, sumOf } from '../../collections.js';
import { Kind, KIND_COUNT } from '../../fabric/atom.js';
import type { Plan, Problem } from '../../fabric/plan.js';
import type { Settings } from '../../fabric/starts.js';
import { costOf } from './cost.js';
import { solveProgram } from './highs.js';
import type { Library, Move } from './library.js';
import type { PartialPlan } from './partial-plan.js';
import { Pricing } from './pricing.js';
import { LinearProgram } from './program.js';
import { sweep } from './sweep.js';
import { ORDERING } from './tuning.js';

const countName = (column: number, move: Move): string => `n_${column}_${move.index}`;

/** Of moves that differ only in their timing, the first. More of them would only slow the solver down. */
function distinctInArea({ moves }: Library): Move[] {
  const outline = ({ cost, masks, outputs, atom: { from, to, topOnly } }: Move): string =>
    JSON.stringify([cost, masks, outputs, from?.name, to?.name, topOnly]);
  return [...groupBy(moves, outline).values()].map(([first]) => first);
}

function areaProgram(library: Library, { shape, invertedResults }: Problem): LinearProgram {
  const program = new LinearProgram();
  const width = shape.length;
  const moves = distinctInArea(library);
  shape.forEach((bits, column) => {
    const masks = new Set<number>();
    for (const move of moves) {
      const { atom } = move;
      if (move === library.ownLut || (atom.topOnly && column < width - 1)) continue;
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
          given.reduce((cost, bit) => Math.min(cost, bit.cost), library.openCosts[kind]),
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

/** The usual prices, held to the solver's counts. */
class QuotaPricing extends Pricing {
  constructor(
    private readonly library: Library,
    problem: Problem,
    settings: Settings,
    private readonly values: ReadonlyMap<string, number>,
  ) {
    super(library, problem, settings);
  }

  override bias(move: Move, { column, placements }: PartialPlan): number {
    const names =
      move === this.library.ownLut
        ? range(KIND_COUNT).map((kind) => `lut_${column}_${kind}`)
        : [countName(column, move)];
    let left = Math.round(sumOf(names, (name) => this.values.get(name) ?? 0));
    for (let at = placements; left > 0 && at?.head.column === column; at = at.rest)
      if (at.head.atom === move.atom) left--;
    return left > 0 ? 0 : ORDERING.offQuota;
  }
}

/** Improves on `known` within `seconds`, or returns it. Either way the result carries the solver's bound. */
export function ilpPlan(library: Library, problem: Problem, known: Plan, seconds: number | undefined): Plan {
  const costOfPlan = (plan: Plan): number => costOf(plan.area, plan.delay, problem);
  const solution = solveProgram(areaProgram(library, problem), seconds);
  let best = known;
  for (const goal of solution?.values ? (['area', 'balanced'] as const) : []) {
    const prices = new QuotaPricing(library, problem, library.startingPrices[goal][0], solution!.values!);
    const plan = sweep(library, problem, () => prices, ORDERING.beamWidth)?.plan;
    if (plan && costOfPlan(plan) < costOfPlan(best)) best = plan;
  }
  return { ...best, areaBound: solution && Math.min(solution.bound, best.area) };
}
