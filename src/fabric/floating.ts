/** Counters that are nothing but LUTs, for any techlib to pick from. */
import { range, sumOf } from '../collections.js';
import { countBit, type Fn, not, xor } from '../logic/fn.js';
import { accepts, type Atom, type AtomOutput, evenly, gateKind, Kind, NEVER } from './atom.js';
import type { LutModel } from './target.js';

const shapeOf = (arities: readonly number[]): string =>
  arities.every((arity) => arity === 1) ? '' : ` on gates of ${arities.join(',')}`;

/** The sites for `count` functions of the same nets. */
function sitesFor(lut: LutModel, count: number, nets: number): number {
  return lut.pair && nets <= lut.pair.inputs && nets < lut.inputs
    ? Math.ceil(count / 2) * lut.cost(nets)
    : count * lut.cost(nets);
}

const lutOutput = (lut: LutModel, inputs: number, column: number): AtomOutput => ({
  column,
  kind: Kind.lut,
  fromInputs: evenly(inputs, lut.delay),
});

/** Counts its inputs in one level of LUTs. `arities` gives the nets that each input may depend on. */
export function lutCounter(lut: LutModel, arities: readonly number[]): Atom {
  const places = range(32 - Math.clz32(arities.length));
  const nets = sumOf(arities, (arity) => arity);
  return {
    name: `(${arities.length}:${places.map(() => 1).join()})${shapeOf(arities)}`,
    cost: sitesFor(lut, places.length, nets),
    inputs: arities.map(accepts.upTo),
    outputs: places.map((place) => ({
      ...lutOutput(lut, arities.length, place),
      cost: sitesFor(lut, place + 1, nets) - sitesFor(lut, place, nets),
    })),
    build: ({ draft, inputs }) => ({ outputs: places.map((place) => draft.solid(countBit(inputs, place))) }),
  };
}

/** A full adder's sum alone. Its carry is handed on as a gate, for a counter in the next column to absorb. */
export function sumWithOpenCarry(lut: LutModel, arities: readonly number[]): Atom {
  const nets = sumOf(arities, (arity) => arity);
  return {
    name: `(${arities.length}:1,1) with open carry${shapeOf(arities)}`,
    cost: lut.cost(nets),
    inputs: arities.map(accepts.upTo),
    outputs: [
      lutOutput(lut, arities.length, 0),
      { column: 1, kind: gateKind(nets), fromInputs: evenly(arities.length, 0) },
    ],
    build: ({ draft, inputs }) => ({ outputs: [draft.solid(xor(...inputs)), countBit(inputs, 1)] }),
  };
}

/** Two full adders in one level, on five nets. The first one's carry is handed on as a gate: half of a (2,5:1,2,1). */
export function fiveWithOpenCarry(lut: LutModel): Atom {
  return {
    name: '(5:2,1) with open carry',
    cost: sitesFor(lut, 2, 5),
    inputs: evenly(5, accepts.upTo(1)),
    outputs: [
      lutOutput(lut, 5, 0),
      { ...lutOutput(lut, 5, 1), cost: sitesFor(lut, 2, 5) - sitesFor(lut, 1, 5) },
      { column: 1, kind: Kind.gate3, fromInputs: [0, 0, 0, NEVER, NEVER] },
    ],
    build({ draft, inputs }) {
      const first = inputs.slice(0, 3);
      const second = [xor(...first), ...inputs.slice(3)];
      return { outputs: [draft.solid(xor(...second)), draft.solid(countBit(second, 1)), countBit(first, 1)] };
    },
  };
}

/** The top column needs no carries: one LUT takes as many bits as it has pins. */
export function parityCounters(lut: LutModel): Atom[] {
  const shapes = range(lut.inputs - 1).map((extra) => evenly(extra + 2, 1));
  const gated = [[2, 2], [lut.inputs - 1, 1], evenly(lut.inputs >> 1, 2), [2, ...evenly(lut.inputs - 2, 1)]];
  return [...new Map([...shapes, ...gated].map((arities) => [arities.join(), arities])).values()].map((arities) => ({
    name: `parity of ${arities.length}${shapeOf(arities)}`,
    cost: lut.cost(sumOf(arities, (arity) => arity)),
    inputs: arities.map(accepts.upTo),
    outputs: [lutOutput(lut, arities.length, 0)],
    topOnly: true,
    build: ({ draft, inputs }) => ({ outputs: [draft.solid(xor(...inputs))] }),
  }));
}

/** 1 + x is (NOT x) + 2x, which takes no cell. */
export function increments(): Atom[] {
  const increment = (accepted: number, low: Kind, high: Kind): Atom => ({
    name: 'add the constant 1',
    cost: 0,
    inputs: [accepted, accepts.one],
    outputs: [low, high].map((kind, column) => ({ column, kind, fromInputs: [0, NEVER] })),
    build: ({ inputs: [bit] }): { outputs: Fn[] } => ({ outputs: [not(bit), bit] }),
  });
  return [
    increment(accepts.wire & ~accepts.one, Kind.inverted, Kind.net),
    increment(1 << Kind.inverted, Kind.net, Kind.inverted),
  ];
}

/** What every fabric has: half and full adders, parity for the top column, and constant increments. */
export const basicCounters = (lut: LutModel): Atom[] => [
  lutCounter(lut, [1, 1]),
  lutCounter(lut, [2, 2]),
  lutCounter(lut, [1, 1, 1]),
  lutCounter(lut, [2, 1, 1]),
  ...parityCounters(lut),
  ...increments(),
];
