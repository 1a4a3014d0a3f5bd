/** Finds the plain registers after a sum, and the shortest period at which they can be spread through it. */
import { minBy } from '../collections.js';
import { isRegister } from '../fabric/circuit.js';
import type { RegisterMaker } from '../heap/stages.js';
import type { Net } from '../logic/fn.js';
import { bitOf } from '../logic/integer.js';
import { outputNets, rewired } from '../netlist/cells.js';
import type { Cell } from '../netlist/types.js';
import { binary, digitsOf, hasFlag, netOf } from '../netlist/values.js';
import { costOf, stageAt } from '../plan/plan.js';
import type { Region } from '../sum/sum.js';
import type { Survey } from '../sum/survey.js';
import { resultOf } from '../verify/check.js';
import { controlsOf, type RegisterTrack, resetParameter, resetValueOf } from '../verify/registers.js';
import { chooseRealization, type Job, type Realization, realize } from './realize.js';

/** The registers that may move: for each result bit, all but the last one that follows it. */
export interface Followers {
  readonly count: number;
  readonly tracks: ReadonlyMap<Net, RegisterTrack['registers']>;
  readonly register: RegisterMaker;
}

/** Yosys may keep a register's initial value on a wire behind a buffer. */
export function initialValues({ module, original }: Survey): Map<Net, string> {
  const values = new Map<Net, string>();
  for (const { bits, attributes } of Object.values(module.netnames ?? {})) {
    digitsOf(attributes?.init).forEach((digit, at) => {
      const net = bits[at];
      if (typeof net === 'number' && digit !== 'x') values.set(original.source(net), digit);
    });
  }
  return values;
}

/** What the sum comes to when all its inputs are 0. */
function restingSum({ sum }: Region): bigint {
  const valueOf = ({ bits, signed }: Region['sum']['products'][0]['a']): bigint => {
    const value = bits.reduce((total, net, place) => total + (BigInt(net === 1) << BigInt(place)), 0n);
    return signed ? BigInt.asIntN(bits.length, value) : value;
  };
  const linear = sum.bits.reduce((total, { weight, fn }) => total + weight * BigInt(fn.table[0]), 0n);
  return sum.products.reduce((total, { weight, a, b }) => total + weight * valueOf(a) * valueOf(b), linear);
}

/** The registers to move, or the reason to leave those that there are; undefined if none follows. */
export function findFollowers(
  survey: Survey,
  region: Region,
  initial: ReadonlyMap<Net, string>,
  registeredOutside = false,
): Followers | string | undefined {
  const { graph } = survey.original;
  const results = outputNets(region.root).filter((net) => survey.original.isRead(net));
  const paths = results.map((start) => {
    const path: RegisterTrack['registers'][number][] = [];
    for (let net = start; !graph.exported.has(net) && !survey.pinned.has(net);) {
      const [pin, ...others] = graph.readers(net);
      if (!pin || others.length || pin.port !== 'D' || !isRegister(pin.cell) || hasFlag(pin.cell, 'keep')) break;
      net = netOf(pin.cell.connections.Q[pin.index]);
      if (net <= 1 || graph.contested.has(net)) break;
      path.push({ cell: pin.cell, index: pin.index, initial: initial.get(net) ?? 'x' });
    }
    return path;
  });
  if (!results.some((net) => graph.readers(net).some(({ cell }) => isRegister(cell)))) return undefined;
  const available = Math.min(...paths.map((path) => path.length)) - Number(!registeredOutside);
  if (available < 1) return 'fewer than two registers follow it with nothing else reading them, and the last one stays';

  const first: Cell = paths[0][0].cell;
  const { output } = resultOf(survey.original, region.root);
  const resting = (region.signed ? BigInt.asIntN : BigInt.asUintN)(region.sum.width, restingSum(region));
  const faultAt = (stage: number): string | undefined => {
    if (paths.some((path) => controlsOf(path[stage].cell) !== controlsOf(first)))
      return 'its registers differ in clock, enable or reset';
    const differs = paths.some((path, at) => {
      const states = [path[stage].initial, resetValueOf(path[stage].cell, path[stage].index)];
      return states.some((state) => state !== 'x' && Number(state) !== bitOf(resting, output.indexOf(results[at])));
    });
    return differs ? 'a reset or initial value is not what the sum gives for zero inputs' : undefined;
  };
  let count = 0;
  while (count < available && !faultAt(count)) count++;
  if (count === 0) return faultAt(0);
  const reset = resetParameter(first);
  const parameters = { ...first.parameters, WIDTH: binary(1), ...(reset && { [reset]: '0' }) };
  return {
    count,
    tracks: new Map(results.map((net, at) => [net, paths[at].slice(0, count)])),
    register: (input, made) => rewired({ ...first, hide_name: 1, attributes: {}, parameters }, { D: input, Q: made }),
  };
}

export function movedNets({ tracks }: Followers): { all: Net[]; last: Net[] } {
  const outputs = [...tracks.values()].map((track) => track.map(({ cell, index }) => netOf(cell.connections.Q[index])));
  return { all: outputs.flat(), last: outputs.map((track) => track[track.length - 1]) };
}

interface Pipelined {
  readonly job: Job;
  readonly chosen: Realization;
}

const PERIOD_STEPS = 4;
const PERIOD_SHRINK = 0.97;
const MOST_MISSES = 2;
/** The search for the period is done with this share of the effort. */
const SCOUTING_EFFORT = 0.25;

/** The period counts as delay does under the delay goal, since its last few per cent can cost much area. */
function priceOf({ job: { site }, chosen }: Pipelined): number {
  const goal = site.goal === 'area' ? 'balanced' : 'delay';
  return costOf(chosen.area, site.pipeline!.period, { goal, otherArea: 0, otherDelay: site.target.registerDelay });
}

function searchPeriod(job: Job, { count, register }: Followers, plain: Realization): Pipelined {
  const attempt = (period: number, effort: number): Pipelined | undefined => {
    // Logic before the sum shares the first stage; it cannot be moved out of it.
    const arrival = (net: Net): number => Math.min(job.site.arrival(net), period);
    const timed = {
      ...job,
      effort,
      site: { ...job.site, arrival, commons: undefined, pipeline: { registers: count, period, register } },
    };
    const chosen = chooseRealization(timed);
    const fits = (found: Realization | undefined): boolean => stageAt(found?.delay ?? Infinity, period) <= count;
    if (!chosen || !fits(chosen)) return undefined;
    // Real nets can merge where their stand-ins could not, and the heap then gets another plan.
    const trial = { ...timed, site: { ...timed.site, nets: timed.site.nets.fork() } };
    return fits(realize(trial, chosen.style, chosen.budget, true)) ? { job: timed, chosen } : undefined;
  };
  let [short, long] = [
    (0.75 * plain.delay) / (count + 1),
    (1.3 * plain.delay) / (count + 1) + job.site.target.lut.delay,
  ];
  let best = attempt(long, job.effort * SCOUTING_EFFORT);
  while (!best) {
    [short, long] = [long, 1.5 * long];
    best = attempt(long, job.effort * SCOUTING_EFFORT);
  }
  for (let step = 0; step < PERIOD_STEPS; step++) {
    const period = (short + long) / 2;
    const found = attempt(period, job.effort * SCOUTING_EFFORT);
    if (found) [best, long] = [found, period];
    else short = period;
  }
  // The full search often fits a period that the scouting missed.
  for (let period = long, misses = 0; misses < MOST_MISSES; period *= PERIOD_SHRINK) {
    const found = attempt(period, job.effort);
    if (found && priceOf(found) < priceOf(best)) [best, misses] = [found, 0];
    else misses++;
    if (period < job.site.target.lut.delay) break;
  }
  return best;
}

/** The job with the shortest period that is worth its area, and that plan. */
export function pipelined(job: Job, followers: Followers, plain: Realization): Pipelined {
  const found = [searchPeriod(job, followers, plain)];
  // Without products there is one style to plan, which leaves time for a second search from the fastest tree.
  if (job.site.goal === 'balanced' && !job.sum.products.length) {
    const hurried: Job = { ...job, site: { ...job.site, goal: 'delay' } };
    found.push(searchPeriod(hurried, followers, chooseRealization(hurried)!));
  }
  return minBy(found, priceOf)!;
}
