/** Counters that are nothing but LUTs, for any techlib to pick from. */
import { range, sumOf } from '../collections.js';
import { countBit, type Fn, not, xor } from '../netlist/logic/fn.js';
import { accepts, type Atom, type AtomOutput, evenly, gateKind, Kind, NEVER } from './atom.js';
import type { CellBuilder } from './cell-builder.js';
import type { LutModel } from './lut.js';

const shapeOf = (arities: readonly number[]): string =>
  arities.every((arity) => arity === 1) ? '' : ` on gates of ${arities.join(',')}`;

/** The sites for `count` functions of the same nets. */
function sitesFor(lut: LutModel, count: number, nets: number): number {
  return lut.pair && nets <= lut.pair.inputs && nets < lut.inputs
    ? Math.ceil(count / 2) * lut.cost(nets)
    : count * lut.cost(nets);
}

/** Where a site's second function is slower than its first: which of a counter's first two outputs that is, and by how many ns. */
interface SlowOutput {
  readonly place: number;
  readonly delay: number;
}

const lutOutput = (lut: LutModel, inputs: number, column: number, slow?: SlowOutput): AtomOutput => ({
  column,
  kind: Kind.lut,
  fromInputs: evenly(inputs, lut.delay + (slow?.place === column ? slow.delay : 0)),
});

const orderOf = (slow?: SlowOutput): string => (slow?.place === 0 ? ', carry first' : '');

/** Of two LUTs on the same nets, the one that is made later becomes the site's second function. */
function ownNets(builder: CellBuilder, fns: readonly Fn[], slow?: SlowOutput): Fn[] {
  if (slow?.place === 0) builder.net(fns[1]);
  return fns.map((fn) => builder.onNet(fn));
}

/** Counts its inputs in one level of LUTs. `arities` gives the nets that each input may depend on. */
export function lutCounter(lut: LutModel, arities: readonly number[], slow?: SlowOutput): Atom {
  const places = range(32 - Math.clz32(arities.length));
  const nets = sumOf(arities, (arity) => arity);
  return {
    name: `(${arities.length}:${places.map(() => 1).join()})${shapeOf(arities)}${orderOf(slow)}`,
    cost: sitesFor(lut, places.length, nets),
    inputs: arities.map(accepts.upTo),
    outputs: places.map((place) => ({
      ...lutOutput(lut, arities.length, place, slow),
      cost: sitesFor(lut, place + 1, nets) - sitesFor(lut, place, nets),
    })),
    build: ({ builder, inputs }) => ({
      outputs: ownNets(
        builder,
        places.map((place) => countBit(inputs, place)),
        slow,
      ),
    }),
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
    build: ({ builder, inputs }) => ({ outputs: [builder.onNet(xor(...inputs)), countBit(inputs, 1)] }),
  };
}

/** Two full adders in one level, on five nets. The first one's carry is handed on as a gate: half of a (2,5:1,2,1). */
export function fiveWithOpenCarry(lut: LutModel, slow?: SlowOutput): Atom {
  return {
    name: `(5:2,1) with open carry${orderOf(slow)}`,
    cost: sitesFor(lut, 2, 5),
    inputs: evenly(5, accepts.upTo(1)),
    outputs: [
      lutOutput(lut, 5, 0, slow),
      { ...lutOutput(lut, 5, 1, slow), cost: sitesFor(lut, 2, 5) - sitesFor(lut, 1, 5) },
      { column: 1, kind: Kind.gate3, fromInputs: [0, 0, 0, NEVER, NEVER] },
    ],
    build({ builder, inputs }) {
      const first = inputs.slice(0, 3);
      const second = [xor(...first), ...inputs.slice(3)];
      return { outputs: [...ownNets(builder, [xor(...second), countBit(second, 1)], slow), countBit(first, 1)] };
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
    build: ({ builder, inputs }) => ({ outputs: [builder.onNet(xor(...inputs))] }),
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

/** One way to fill a site, or both if its second function is slower by `lag` ns. */
const ordersFor = (lag = 0): (SlowOutput | undefined)[] =>
  lag ? [1, 0].map((place) => ({ place, delay: lag })) : [undefined];

const lutCounters = (lut: LutModel, shapes: readonly (readonly number[])[]): Atom[] =>
  shapes.flatMap((arities) => {
    const sharesSite = sumOf(arities, (nets) => nets) <= (lut.pair?.inputs ?? 0);
    return ordersFor(sharesSite ? lut.pair!.lag : 0).map((slow) => lutCounter(lut, arities, slow));
  });

const BASIC_SHAPES = [evenly(2, 1), [2, 2], evenly(3, 1), [2, 1, 1]];
const WIDE_SHAPES = [[2, 2, 1], [3, 1, 1], [2, 2, 2], [4, 1], evenly(4, 1), evenly(5, 1), evenly(6, 1)];

/** What every fabric has: half and full adders, parity for the top column, and constant increments. */
export const basicCounters = (lut: LutModel): Atom[] => [
  ...lutCounters(lut, BASIC_SHAPES),
  ...parityCounters(lut),
  ...increments(),
];

/** The counters of one level of six-input LUTs. A fabric with better ways for some of them leaves those out. */
export const floatingAtoms = (lut: LutModel, { shapes = WIDE_SHAPES, openFullAdder = true } = {}): Atom[] => [
  ...basicCounters(lut),
  ...lutCounters(lut, shapes),
  ...(openFullAdder ? [sumWithOpenCarry(lut, [1, 1, 1])] : []),
  ...ordersFor(lut.pair?.lag).map((slow) => fiveWithOpenCarry(lut, slow)),
];
