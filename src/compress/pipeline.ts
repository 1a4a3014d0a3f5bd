/** The shortest period at which a sum's registers can be spread through it. */
import { restingValues } from '../check/proof/registers.js';
import { ProofError } from '../errors.js';
import type { Followers } from '../extract/followers.js';
import { netsOfSum } from '../extract/sum.js';
import { Circuit } from '../fabric/circuit.js';
import { simplified } from '../fabric/lut-packing.js';
import type { Goal } from '../goal.js';
import { netAt } from '../netlist/cell.js';
import { type Net, not, wire } from '../netlist/logic/fn.js';
import { isRegister, registerLike } from '../netlist/registers.js';
import { dueOf, type Pipeline } from './heap/context.js';
import { COST } from './plan/tuning.js';
import { chooseRealization, type Realization, realize, type SumProblem } from './realize.js';

export interface Pipelined {
  readonly problem: SumProblem;
  readonly chosen: Realization;
  /** In ns, with the registers' own delay. */
  readonly clock: number;
  readonly area: number;
}

export interface Surroundings {
  /** A shorter period than this gains nothing, since other paths are as long. */
  readonly floor: number;
  /** Whether the floor is a clock that was asked for, so that no area is worth missing it. */
  readonly isRequired?: boolean;
  /** The delay that follows the sum in its last stage. */
  readonly tail: number;
}

/**
 * The periods that are tried are the fabric's LUT delay times powers of `ratio`, the same for every sum. Bisection over
 * `span` of them, in steps of `stride`, scouts for the shortest that fits, with a share of the effort.
 */
const GRID = { ratio: 1.025, span: 128, stride: 2, mostSteps: 512, scoutingEffort: 0.25 };
/** The full search then goes along the grid both ways, until so many periods in a row are no better. */
const MOST_MISSES = 2;
/** The power of the period against the area. Whoever asks for retiming wants some speed under any goal. */
const PERIOD_WEIGHT: Record<Goal, number> = { area: 1, balanced: 2, delay: 8 };

/** The flip-flops that feed the sum gain from the clock too, so they count with its area. */
function priceOf({ problem: { sum, context }, area, clock }: Pipelined, floor: number): number {
  const { cost, delay } = context.target.register;
  const around = cost * netsOfSum(sum).size + COST.areaFloor;
  return Math.log(area + around) + PERIOD_WEIGHT[context.goal] * Math.log(Math.max(clock, floor + delay));
}

/**
 * A plan's figures once its registers are flip-flops. It may leave its stages well short of the period, which the
 * fabric's finer timer shows where it sees whole paths.
 */
function figuresOf(
  { sum, context }: SumProblem,
  { tree: { builder }, word, area }: Realization,
  hasStart: boolean,
): Pick<Pipelined, 'area' | 'clock'> {
  const { target, arrival, pipeline } = context;
  const {
    flow: { router },
    lut,
    register,
  } = target;
  if (!router?.expectedDelay || pipeline!.tail || [...netsOfSum(sum)].some(arrival))
    return { area, clock: pipeline!.period + register.delay };
  const outputs = new Set(word.map((fn) => builder.net(fn)));
  const circuit = simplified(new Circuit(target, builder.cells), outputs);
  const resting = restingValues(circuit);
  const cells = circuit.cells.flatMap((cell) => {
    if (!isRegister(cell)) return cell;
    const [clock, input, output] = ['CLK', 'D', 'Q'].map((port) => netAt(cell, port));
    if (!(hasStart && register.startsLow && resting(output))) return router.flipFlop(clock, input, output);
    const [before, after] = builder.nets.word(2);
    return [
      lut.make(not(wire(input)), before),
      router.flipFlop(clock, before, after),
      lut.make(not(wire(after)), output),
    ];
  });
  return {
    area: area + cells.length - circuit.cells.length,
    clock: router.expectedDelay(circuit.withCells(cells), outputs),
  };
}

function attempt(problem: SumProblem, pipeline: Pipeline, hasStart: boolean): Pipelined | undefined {
  // Logic before the sum shares the first stage; it cannot be moved out of it.
  const arrival = (net: Net): number => Math.min(problem.context.arrival(net), pipeline.period);
  const timed = { ...problem, context: { ...problem.context, arrival, subSums: undefined, pipeline } };
  const chosen = chooseRealization(timed);
  const fits = (found: Realization | undefined): boolean => (found?.delay ?? Infinity) <= dueOf(pipeline) + 1e-9;
  if (!chosen || !fits(chosen)) return undefined;
  // Real nets can merge where their stand-ins could not, and the heap then gets another plan.
  const trial = { ...timed, context: { ...timed.context, nets: timed.context.nets.fork() } };
  const built = realize(trial, chosen.style, chosen.budget, true);

  return fits(built) ? { problem: timed, chosen, ...figuresOf(timed, built!, hasStart) } : undefined;
}

/** The problem with the shortest period that is worth its area, and that plan. */
export function pipelined(
  problem: SumProblem,
  { count, tracks }: Followers,
  { floor, isRequired, tail }: Surroundings,
): Pipelined {
  const { delay } = problem.context.target.lut;
  const [[{ cell: model }]] = tracks.values();
  const register: Pipeline['register'] = (input, output) => registerLike(model, [input], [output], [0]);
  const hasStart = [...tracks.values()].flat().some(({ initial }) => initial !== 'x');
  const at = (step: number, effort: number): Pipelined | undefined =>
    attempt({ ...problem, effort }, { registers: count, period: delay * GRID.ratio ** step, tail, register }, hasStart);
  const lowest = Math.floor(Math.log(Math.max(1, floor / delay)) / Math.log(GRID.ratio));
  const highest = isRequired ? lowest : Infinity;

  let best: Pipelined | undefined;
  let fitting = 0;
  for (let from = 0; !best; from += GRID.span) {
    if (from > GRID.mostSteps) throw new ProofError('no period fits its pipeline');
    let failing = from - GRID.stride;
    for (fitting = failing + GRID.span + GRID.stride; fitting - failing > GRID.stride;) {
      const step = failing + GRID.stride * Math.floor((fitting - failing) / GRID.stride / 2);
      const found = step < lowest ? undefined : at(step, problem.effort * GRID.scoutingEffort);
      if (found) [best, fitting] = [found, step];
      else failing = step;
    }
  }
  // The full search often fits a period that the scouting missed, and the last few per cent can cost much area.
  for (const [from, by] of [
    [fitting, -1],
    [fitting + GRID.stride, GRID.stride],
  ]) {
    for (
      let step = from, misses = 0;
      step >= lowest && (by < 0 || step <= highest) && misses < MOST_MISSES;
      step += by
    ) {
      const found = at(step, problem.effort);
      if (found && priceOf(found, floor) < priceOf(best, floor)) [best, misses] = [found, 0];
      else misses++;
    }
  }
  return best;
}
