/** Counters of several levels of four-input LUTs. They beat separate full adders by never building an inner sum. */
import { countBit, mux, not, xor } from '../netlist/logic/fn.js';
import { accepts, type Atom, evenly, Kind, NEVER } from './atom.js';
import type { LutModel } from './lut.js';

/** Three two-input gates in three LUTs: where the first two differ, the carry is the complement of the sum. */
function gatedFullAdder(lut: LutModel): Atom {
  const level = lut.delay;
  return {
    name: '(3:1,1) on gates of 2,2,2',
    cost: 3 * lut.cost(4),
    inputs: evenly(3, accepts.upTo(2)),
    outputs: [
      { column: 0, kind: Kind.net, fromInputs: [2 * level, 2 * level, level] },
      { column: 1, kind: Kind.lut, fromInputs: [3 * level, 3 * level, 2 * level], cost: lut.cost(4) },
    ],
    build({ builder, inputs: [a, b, c] }) {
      const differ = builder.onNet(xor(a, b));
      const sum = builder.onNet(xor(differ, c));
      return { outputs: [sum, builder.onNet(mux(differ, not(sum), a))] };
    },
  };
}

/** The same in two levels, when the third input is a net. */
function twiceGatedFullAdder(lut: LutModel): Atom {
  const fromInputs = [2 * lut.delay, 2 * lut.delay, lut.delay];
  return {
    name: '(3:1,1) on gates of 2,2,1',
    cost: 3 * lut.cost(4),
    inputs: [accepts.upTo(2), accepts.upTo(2), accepts.upTo(1)],
    outputs: [0, 1].map((column) => ({ column, kind: Kind.lut, fromInputs, cost: lut.cost(4) })),
    build({ builder, inputs: [a, b, c] }) {
      const differ = builder.onNet(xor(a, b));
      return { outputs: [builder.onNet(xor(differ, c)), builder.onNet(mux(differ, c, a))] };
    },
  };
}

/** Three full adders in five LUTs and two levels. */
function sevenCounter(lut: LutModel): Atom {
  const [one, two] = [lut.delay, 2 * lut.delay];
  const carry = (fromInputs: number[]): Atom['outputs'][0] => ({
    column: 1,
    kind: Kind.lut,
    fromInputs,
    cost: lut.cost(4),
  });
  return {
    name: '(7:3,1)',
    cost: 5 * lut.cost(4),
    inputs: evenly(7, accepts.upTo(1)),
    outputs: [
      { column: 0, kind: Kind.lut, fromInputs: [...evenly(4, two), one, one, one] },
      carry([one, one, one, ...evenly(4, NEVER)]),
      carry([...evenly(4, two), one, NEVER, NEVER]),
      carry([...evenly(4, two), one, one, one]),
    ],
    build({ builder, inputs: [a, b, c, d, e, f, g] }) {
      const odd = builder.onNet(xor(a, b, c, d));
      const outputs = [xor(odd, e, f, g), countBit([a, b, c], 1), mux(odd, e, d), countBit([xor(odd, e), f, g], 1)];
      return { outputs: outputs.map((fn) => builder.onNet(fn)) };
    },
  };
}

export const lut4Counters = (lut: LutModel): Atom[] => [
  gatedFullAdder(lut),
  twiceGatedFullAdder(lut),
  sevenCounter(lut),
];
