/**
 * Turns the top of a plan's final adder into a carry-select adder, where the goal pays for it. That part is built for
 * both values of its carry in, and the carry from below only chooses. It takes three times the sites.
 */
import { maxOf, minBy, sumOf } from '../../collections.js';
import { type Atom, carryOf, Kind, type Link, NEVER } from '../../fabric/atom.js';
import type { Objective, Placement, Plan, ShapeBit } from '../../fabric/plan.js';
import type { Target } from '../../fabric/target.js';
import { type Fn, mux } from '../../netlist/logic/fn.js';
import { costOf } from './cost.js';
import { exitAfter, linkTime, timeThrough } from './two-rows.js';

interface Both {
  readonly select: Fn;
  readonly links: readonly Link[];
}

/** In LUT delays: from the carry's own LUT through the selects, on a wire that reaches all of them. */
const SELECT_DELAY = 1.25;

/** `exit` is given for the first atom, and brings the carry from below out of its chain. */
function selecting(atom: Atom, { lut }: Target, exit?: Atom): Atom {
  return {
    ...atom,
    name: `${atom.name}, carry-selected`,
    cost: 2 * atom.cost + lut.cost(3) + (exit?.cost ?? 0),
    outputs: atom.outputs.map((sum) => ({
      ...sum,
      fromInputs: sum.fromInputs.map((delay) => delay + lut.delay),
      fromLink: sum.fromLink! + lut.delay,
    })),
    build({ builder, inputs, link }) {
      const { select, links } = exit
        ? { select: exit.build({ builder, inputs: [], link }).outputs[0], links: [0, 1].map(atom.from!.constant!) }
        : (link!.data as Both);
      // A packer tells the two chains apart by the order of their operands.
      const [low, high] = links.map((own, at) =>
        atom.build({ builder, link: own, inputs: at && atom.to ? inputs.toReversed() : inputs }),
      );
      const onward = low.link && {
        value: carryOf(mux(select, high.link!.value[0].fn, low.link.value[0].fn)),
        data: { select, links: [low.link, high.link] },
      };
      return { outputs: [builder.onNet(mux(select, high.outputs[0], low.outputs[0]))], link: onward };
    },
  };
}

/** When each position's sum settles, if nothing is carried in. */
function sumTimesOf(chain: readonly Placement[]): number[] {
  let carry = NEVER;
  return chain.map(({ atom, inputs }) => {
    const sum = timeThrough(atom.outputs[0], inputs, carry);
    carry = timeThrough(atom.onward, inputs, carry);
    return sum;
  });
}

function splitAt(plan: Plan, chain: readonly Placement[], at: number, target: Target): Plan {
  const upper = chain.slice(at);
  const exit = exitAfter(chain[at - 1].atom, target)!;
  const chosenAt = linkTime(chain[at - 1]) + exit.outputs[0].fromLink! + SELECT_DELAY * target.lut.delay;
  const placed = new Map<Placement, Placement>();
  const bits = new Map<ShapeBit | undefined, ShapeBit>();
  sumTimesOf(upper).forEach((sum, place) => {
    const old = upper[place];
    const bit = { ...old.outputs[0]!, time: Math.max(chosenAt, sum + target.lut.delay) };
    const atom = selecting(old.atom, target, place ? undefined : exit);
    bits.set(old.outputs[0], bit);
    placed.set(old, { ...old, atom, outputs: [bit], after: placed.get(old.after!) ?? old.after });
  });
  const results = plan.results.map((bit) => bits.get(bit) ?? bit);
  return {
    ...plan,
    placements: plan.placements.map((old) => placed.get(old) ?? old),
    results,
    area: plan.area + sumOf(placed, ([old, { atom }]) => atom.cost - old.atom.cost),
    delay: maxOf(results, (bit) => bit?.time ?? 0),
  };
}

export function withCarrySelect(plan: Plan, objective: Objective, target: Target): Plan {
  const last = minBy(plan.results, (bit) => -(bit?.time ?? 0));
  const chain: Placement[] = [];
  for (let one = plan.placements.find(({ outputs }) => last && outputs[0] === last); one; one = one.after)
    chain.unshift(one);
  if (objective.period || !chain.length || plan.placements.some(({ after }) => after === chain.at(-1))) return plan;
  const isFinal = ({ atom, outputs }: Placement): boolean =>
    atom.from?.constant !== undefined &&
    outputs.length === 1 &&
    outputs[0] !== undefined &&
    plan.results.includes(outputs[0]);
  const first = chain.findLastIndex((one) => !isFinal(one)) + 1;
  const splits = chain.flatMap(({ atom, inputs }, at) =>
    at >= first && atom.to && inputs.filter(({ kind }) => kind !== Kind.one).length === 2
      ? [splitAt(plan, chain, at, target)]
      : [],
  );
  return minBy([plan, ...splits], ({ area, delay }) => costOf(area, delay, objective))!;
}
