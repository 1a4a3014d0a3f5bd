/**
 * Row counters: LUTs that pass a carry along. Each is a full adder on the carry and two operands, which may be any
 * functions of its four other pins. That is the (2) atom, with gates absorbed. If one operand is the sum of three
 * bits, their carry goes to the heap as an open gate. The same row absorbing it next is the (1,4) atom; a second row
 * absorbing all of them, beside the first row's sums, is the quaternary adder.
 */
import { sumOf } from '../../src/collections.js';
import {
  accepts,
  type Atom,
  type AtomOutput,
  carryOf,
  evenly,
  gateKind,
  Kind,
  type LinkType,
  NEVER,
} from '../../src/fabric/atom.js';
import type { CellBuilder } from '../../src/fabric/cell-builder.js';
import { marked } from '../../src/netlist/cell.js';
import { groupName } from '../../src/netlist/fragment.js';
import { asNet, countBit, type Fn, type Net, wire, xor } from '../../src/netlist/logic/fn.js';
import { singleLut } from '../xc7/luts.js';
import { DELAY, dualLut, type Feed, HOP, LEVEL } from './cells.js';
import { PAIR } from './pairs.js';

/** A row's first two LUTs ripple. After them a carry enters an even place from the LOOKAHEAD8, or an odd one. */
const SECOND: LinkType = { name: 'carry of a first LUT', bits: 1 };
const ODD: LinkType = { name: 'carry into an odd place', bits: 1 };
const EVEN: LinkType = { name: 'carry into an even place', bits: 1 };
/** Inside a (2,2,2) atom the carries are on no net. Each is timed as if it had a LUT, like any other link. */
const ONE_OF_THREE: LinkType = { name: 'one column of a (2,2,2)', bits: 1 };
const TWO_OF_THREE: LinkType = { name: 'two columns of a (2,2,2)', bits: 1 };

/** A place in a row, with its delays from the incoming link and from the operands. */
interface Place {
  readonly name: string;
  readonly from?: LinkType;
  readonly to: LinkType;
  readonly feed?: Feed;
  readonly linkToSum?: number;
  readonly linkToCarry?: number;
  readonly operandToCarry: number;
}

const AHEAD = { feed: 'row', linkToCarry: DELAY.skip / 2, operandToCarry: LEVEL + DELAY.enter } as const;
const FIRST: Place = { name: 'first', to: SECOND, operandToCarry: LEVEL };
const LATER: Place[] = [
  { name: 'second', from: SECOND, to: EVEN, ...AHEAD, feed: 'cascade', linkToSum: HOP, linkToCarry: HOP + DELAY.pass },
  { name: 'even', from: EVEN, to: ODD, ...AHEAD, linkToSum: HOP },
  { name: 'odd', from: ODD, to: EVEN, ...AHEAD, linkToSum: 2 * HOP },
];

interface Body {
  /** The nets of each bit. */
  readonly arities: readonly number[];
  /** Whether the first three bits go through a full adder of their own, whose carry stays open. */
  readonly open?: boolean;
  readonly topOnly?: boolean;
}

export const gatesIn = (arities: readonly number[]): string =>
  arities.some((nets) => nets > 1) ? ` on gates of ${arities.join()}` : '';

function position({ arities, open, topOnly }: Body, place: Place): Atom {
  const { length } = arities;
  const openCarry: AtomOutput = {
    column: 1,
    kind: gateKind(sumOf(arities.slice(0, 3), (nets) => nets)),
    fromInputs: arities.map((_, at) => (at < 3 ? 0 : NEVER)),
  };
  return {
    name: `${topOnly ? 'parity of ' : ''}(${length})${open ? ' with open carry' : ''}${gatesIn(arities)}, ${place.name}`,
    cost: 1,
    inputs: arities.map(accepts.upTo),
    outputs: [
      { column: 0, kind: Kind.net, fromInputs: evenly(length, LEVEL), fromLink: place.linkToSum },
      ...(open ? [openCarry] : []),
    ],
    from: place.from,
    to: topOnly ? undefined : place.to,
    onward: { fromInputs: evenly(length, place.operandToCarry), fromLink: place.linkToCarry },
    topOnly,
    build({ builder, inputs, link }) {
      const carried = link?.value.map(({ fn }) => fn) ?? [];
      const three = inputs.slice(0, 3);
      const operands = topOnly ? [xor(...inputs)] : open ? [xor(...three), ...inputs.slice(3)] : inputs;
      const added = [...operands, ...carried];
      const [sum, carry] = builder.nets.word(2);
      const fifth = place.feed && asNet(carried[0]);
      builder.cells.push(dualLut([xor(...added), countBit(added, 1)], [sum, carry], fifth, place.feed));
      return {
        outputs: [wire(sum), ...(open ? [countBit(three, 1)] : [])],
        link: topOnly ? undefined : { value: carryOf(wire(carry)), data: undefined },
      };
    },
  };
}

const end = (from: LinkType, fromLink: number, kind: Kind = Kind.net): Atom => ({
  name: `end of row, with the ${from.name}`,
  cost: 0,
  inputs: [],
  outputs: [{ column: 0, kind, fromInputs: [], fromLink }],
  from,
  build: ({ link }) => ({ outputs: [link!.value[0].fn] }),
});

/** Half of a LUT. The halves stay two cells here, since a bit of the upper column may depend on the lower sum. */
function half(builder: CellBuilder, fn: Fn, pair: Net): Fn {
  if (asNet(fn) !== undefined) return fn;
  const output = builder.nets.fresh();
  builder.cells.push(marked(singleLut(fn, output), { [PAIR]: groupName(pair) }));
  return wire(output);
}

/**
 * The (2,2,2) atom. One LUT gives the sums of two columns. The second sum and its operands tell what was carried into
 * that column, so the carry out of it is a function of three nets, which the third column's LUT absorbs.
 */
function threeColumnsInTwoLuts(): Atom[] {
  const plain = (count: number): number[] => evenly(count, accepts.upTo(1));
  const sumOutput = (count: number, fromLink?: number): AtomOutput[] => [
    { column: 0, kind: Kind.net, fromInputs: evenly(count, LEVEL), fromLink },
  ];
  return [
    {
      name: '(2,2,2), low column and carry',
      cost: 1,
      onlyForArea: true,
      inputs: plain(3),
      outputs: sumOutput(3),
      to: ONE_OF_THREE,
      onward: { fromInputs: evenly(3, LEVEL) },
      build({ builder, inputs }) {
        const pair = builder.nets.fresh();
        return {
          outputs: [half(builder, xor(...inputs), pair)],
          link: { value: carryOf(countBit(inputs, 1)), data: pair },
        };
      },
    },
    {
      ...end(ONE_OF_THREE, 0),
      build: ({ builder, link }) => ({ outputs: [half(builder, link!.value[0].fn, link!.data as Net)] }),
    },
    {
      name: '(2,2,2), middle column',
      cost: 0,
      inputs: plain(2),
      outputs: sumOutput(2, 0),
      from: ONE_OF_THREE,
      to: TWO_OF_THREE,
      onward: { fromInputs: evenly(2, 2 * LEVEL), fromLink: LEVEL },
      build({ builder, inputs, link }) {
        const sum = half(builder, xor(...inputs, link!.value[0].fn), link!.data as Net);
        const carry = countBit([...inputs, xor(...inputs, sum)], 1);
        return { outputs: [sum], link: { value: carryOf(carry), data: undefined } };
      },
    },
    end(TWO_OF_THREE, 0, Kind.gate3),
    position(
      { arities: [1, 1] },
      { ...FIRST, name: 'high column of a (2,2,2)', from: TWO_OF_THREE, linkToSum: 0, linkToCarry: 0 },
    ),
  ];
}

const BODIES: Body[] = [
  { arities: [1, 1] },
  { arities: [2, 2] },
  { arities: [3, 1] },
  { arities: [1] },
  { arities: [4] },
  { arities: [1, 1, 1, 1], open: true },
  { arities: [1, 1, 1], open: true },
  { arities: [1, 1, 1], topOnly: true },
  { arities: [1, 1, 1, 1], topOnly: true },
];

/** A row's first LUT has five pins for bits. */
const STARTS: Body[] = [
  { arities: [1, 1] },
  { arities: [3, 2] },
  { arities: [4, 1] },
  { arities: [1, 1, 1] },
  { arities: [2, 2, 1] },
  { arities: [3, 1, 1] },
  { arities: [1, 1, 1, 1], open: true },
  { arities: [1, 1, 1, 1, 1], open: true },
];

export const rowAtoms = (): Atom[] => [
  ...LATER.flatMap((place) => BODIES.map((body) => position(body, place))),
  ...STARTS.map((body) => position(body, FIRST)),
  ...LATER.map(({ from }) => end(from!, from === ODD ? HOP : 0)),
  ...threeColumnsInTwoLuts(),
];
