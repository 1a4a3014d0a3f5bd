/** Counters that stay in one column: those that pass their sum along the cascade, and those of one level of LUTs. */
import { range } from '../../src/collections.js';
import { accepts, type Atom, type AtomOutput, evenly, Kind, NEVER } from '../../src/fabric/atom.js';
import { fiveWithOpenCarry, floatingAtoms } from '../../src/fabric/floating.js';
import { asNet, countBit, type Fn, wire, xor } from '../../src/netlist/logic/fn.js';
import { dualLut, HOP, LEVEL } from './cells.js';
import { lut } from './pairs.js';
import { gatesIn } from './rows.js';

/**
 * `length` full adders, each on the sum before it and on bits of `step` nets. With two bits a step it is the
 * ripple-sum counter. With four, three of them are added first and their carry stays open: the first rail of the
 * dual-rail counter. Its second rail is a ripple-sum counter in the next column that absorbs those carries.
 */
function sumCascade(length: number, step: readonly number[]): Atom {
  const isRail = step.length === 4;
  const steps = range(length);
  const arities = steps.flatMap((at) => (at ? step : [...step, 1]));
  const stepOf = steps.flatMap((at) => evenly(step.length + Number(at === 0), at));
  const through = (last: number): number[] => stepOf.map((at) => (at <= last ? LEVEL + (last - at) * HOP : NEVER));
  const openCarry = (at: number): AtomOutput => ({
    column: 1,
    kind: Kind.gate3,
    fromInputs: stepOf.map((of, pin) => (of === at && pin < stepOf.indexOf(at) + 3 ? 0 : NEVER)),
  });
  return {
    name: isRail
      ? `dual-rail (${arities.length}:${2 * length},1) with open carries`
      : `ripple-sum (${arities.length}:${length},1)${gatesIn(step)}`,
    cost: length,
    inputs: arities.map(accepts.upTo),
    outputs: [
      { column: 0, kind: Kind.net, fromInputs: through(length - 1) },
      ...steps.map((at) => ({ column: 1, kind: Kind.net, fromInputs: through(at) })),
      ...(isRail ? steps.map(openCarry) : []),
    ],
    build({ builder, inputs }) {
      const carries: Fn[] = [];
      const open: Fn[] = [];
      let before: Fn | undefined;
      for (const at of steps) {
        const bits = inputs.filter((_, pin) => stepOf[pin] === at);
        const three = isRail ? bits.splice(0, 3) : undefined;
        const added = [...bits, ...(three ? [xor(...three)] : []), ...(before ? [before] : [])];
        const [carry, sum] = builder.nets.word(2);
        builder.cells.push(
          dualLut([countBit(added, 1), xor(...added)], [carry, sum], before && asNet(before), before && 'cascade'),
        );
        before = wire(sum);
        carries.push(wire(carry));
        if (three) open.push(countBit(three, 1));
      }
      return { outputs: [before!, ...carries, ...open] };
    },
  };
}

/** One more LUT gives the atom's two open carries: three nets each are the six of a pair. */
function withCarriesPaired(name: string, atom: Atom): Atom {
  const isOpen = atom.outputs.map(({ kind }) => kind === Kind.gate3);
  return {
    ...atom,
    name,
    cost: atom.cost + 1,
    outputs: atom.outputs.map((output, at) =>
      isOpen[at]
        ? { ...output, kind: Kind.net, cost: 0.5, fromInputs: output.fromInputs.map((delay) => delay + LEVEL) }
        : output,
    ),
    build: (context) => ({
      outputs: atom.build(context).outputs.map((fn, at) => (isOpen[at] ? context.builder.onNet(fn) : fn)),
    }),
  };
}

/** Two copies of an atom side by side. */
function twice(atom: Atom): Atom {
  const { length } = atom.inputs;
  const idle = evenly(length, NEVER);
  return {
    name: `twice ${atom.name}`,
    cost: 2 * atom.cost,
    inputs: [...atom.inputs, ...atom.inputs],
    outputs: atom.outputs
      .map((output) => ({ ...output, fromInputs: [...output.fromInputs, ...idle] }))
      .concat(atom.outputs.map((output) => ({ ...output, fromInputs: [...idle, ...output.fromInputs] }))),
    build: ({ builder, inputs }) => ({
      outputs: [0, length].flatMap(
        (from) => atom.build({ builder, inputs: inputs.slice(from, from + length) }).outputs,
      ),
    }),
  };
}

const RAIL = [1, 1, 1, 1];

export const columnAtoms = (): Atom[] => [
  ...floatingAtoms(lut, { shapes: [[3, 1, 1], [2, 2, 1], [2, 2, 2], evenly(6, 1)], openFullAdder: false }),
  ...[2, 3].flatMap((length) => [[2, 2], [3, 1], RAIL].map((step) => sumCascade(length, step))),
  withCarriesPaired('(9:4,1)', sumCascade(2, RAIL)),
  withCarriesPaired('(10:4,2)', twice(fiveWithOpenCarry(lut))),
];
