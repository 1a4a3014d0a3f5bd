/**
 * The counters that an architecture allows. A chain is entered and left only through an adder's operands and sum, so
 * it begins with an adder that makes the first carry and ends with one that hands the last carry out.
 */
import { range, sumOf } from '../../src/collections.js';
import {
  type Accepts,
  accepts,
  ARITY,
  type Atom,
  carryOf,
  evenly,
  gateKind,
  Kind,
  type Link,
  type LinkType,
  NEVER,
} from '../../src/fabric/atom.js';
import type { CellBuilder } from '../../src/fabric/cell-builder.js';
import { basicCounters, fiveWithOpenCarry, lutCounter, sumWithOpenCarry } from '../../src/fabric/floating.js';
import type { LutModel } from '../../src/fabric/lut.js';
import { lut4Counters } from '../../src/fabric/lut4.js';
import { asNet, countBit, type Fn, type Net, wire, xor, ZERO } from '../../src/netlist/logic/fn.js';
import { binary } from '../../src/netlist/values.js';
import type { Adders, Architecture, Feed } from './architecture.js';
import { ADDER, adderCost } from './cells.js';
import { passingDelay, sharedFeeds } from './operands.js';

const CARRY: LinkType = { name: 'carry', bits: 1 };

const total = (arities: readonly number[]): number => sumOf(arities, (arity) => arity);

/** The arity of a bit that goes to its operand with no LUT between. */
const BARE = 0;

/** What one adder takes, as the nets of each bit. */
interface Body {
  /** The bits whose parity is operand a. The carry of three is handed on as a gate. */
  readonly counted: readonly number[];
  /** The bit on operand b, if there is one. */
  readonly other?: number;
  readonly topOnly?: boolean;
}

const THREES = [
  [1, 1, 1],
  [2, 1, 1],
  [2, 2, 1],
  [2, 2, 2],
];

function bodiesOn({ a, b, nets }: Feed): Body[] {
  // A constant operand takes a pin as a net does.
  const alone = Math.min(a, ARITY[Kind.gate6], nets - 1);
  const beside = (used: number): number => Math.min(b, ARITY[Kind.gate6], nets - used);
  const splits = range(alone + 1).filter((first) => beside(first) <= first);
  return [
    ...splits.map((first) => ({ counted: [first], other: beside(first) })),
    { counted: [alone] },
    ...THREES.filter((counted) => total(counted) <= alone).map((counted) => ({
      counted,
      other: beside(total(counted)),
    })),
    ...[2, 3, 4]
      .filter((count) => count <= alone)
      .map((count) => ({ counted: evenly(count, 1), other: Math.min(b, 1), topOnly: true })),
  ];
}

/** Whether one body takes all that another does, and gives the same. */
function covers(wider: Body, body: Body): boolean {
  const shapeOf = ({ counted, other, topOnly }: Body): string =>
    `${counted.length > 1 ? counted.join() : ''} ${other === undefined} ${topOnly}`;
  return (
    shapeOf(wider) === shapeOf(body) && wider.counted[0] >= body.counted[0] && (wider.other ?? 0) >= (body.other ?? 0)
  );
}

function bodiesOf(adders: Adders): Body[] {
  const all = sharedFeeds(adders)
    .filter(({ a, b }) => a >= b)
    .flatMap(bodiesOn);
  return all.filter(
    (body, at) => !all.some((wider, place) => covers(wider, body) && (place < at || !covers(body, wider))),
  );
}

const aritiesOf = ({ counted, other }: Body): readonly number[] =>
  other === undefined ? counted : [...counted, other];

/** A LUT can stand before an operand only if nothing else reads it, so none is shared. */
const operandNet = (builder: CellBuilder, fn: Fn): Net => asNet(fn) ?? builder.lut(fn);

function add(builder: CellBuilder, a: Net, b: Net, cin: Net): { sum: Fn; link: Link<Net> } {
  const [sumout, cout] = builder.nets.word(2);
  builder.add(ADDER, {}, { a, b, cin }, { sumout, cout });
  return { sum: wire(sumout), link: { value: carryOf(wire(cout)), data: cout } };
}

/** With the same net on both operands, the carry is that net whatever the open cin floats to. */
function firstCarry(builder: CellBuilder, carried: Net): Net {
  const cout = builder.nets.fresh();
  // Without `keep`, Yosys's opt_merge would give chains that begin alike one first adder.
  builder.add(ADDER, {}, { a: carried, b: carried }, { cout });
  builder.markLast({ keep: binary(1) });
  return cout;
}

function nameOf(body: Body, entry: string): string {
  const { counted, topOnly } = body;
  const arities = aritiesOf(body).map((nets) => Math.max(nets, 1));
  return [
    `${topOnly ? 'parity of ' : ''}(${arities.length})`,
    !topOnly && counted.length > 1 ? ' with open carry' : '',
    arities.some((nets) => nets > 1) ? ` on gates of ${arities.join()}` : '',
    { link: '', none: ', first', bit: ', first, with a bit carried in' }[entry],
  ].join('');
}

function position(adders: Adders, routeDelay: number, body: Body, entry: 'link' | 'none' | 'bit'): Atom {
  const { counted, other, topOnly } = body;
  const { delay, group } = adders;
  const pin = (nets: number): Accepts => (nets === BARE ? accepts.wire : accepts.upTo(nets));
  const carried = entry === 'bit' ? [accepts.wire] : [];
  const pins = aritiesOf(body).map(pin);
  const toOperand = (nets: number): number => routeDelay + (nets === BARE ? 0 : delay.operandLut);
  const toBoth = routeDelay + Math.max(passingDelay(adders, 'a'), passingDelay(adders, 'b'));
  const arcs = (fromOperand: number, fromLink: number): NonNullable<Atom['onward']> => ({
    fromInputs: [
      ...carried.map(() => toBoth + delay.operandToCarry + fromLink),
      ...aritiesOf(body).map((nets) => toOperand(nets) + fromOperand),
    ],
    fromLink,
  });
  const opens = counted.length > 1 && !topOnly;
  const openCarry = {
    column: 1,
    kind: gateKind(total(counted)),
    fromInputs: [...carried.map(() => NEVER), ...pins.map((_, at) => (at < counted.length ? 0 : NEVER))],
  };
  // A new chain pays for its first adder, and for the part of its last group that stays empty on average.
  const extra = entry === 'link' ? 0 : 1 + (group.bits - 1) / 2;
  return {
    name: nameOf(body, entry),
    cost: (1 + extra) * adderCost(adders),
    inputs: [...carried, ...pins],
    outputs: [
      { column: 0, kind: Kind.net, ...arcs(delay.operandToSum, delay.carryToSum) },
      ...(opens ? [openCarry] : []),
    ],
    from: entry === 'link' ? CARRY : undefined,
    to: topOnly ? undefined : CARRY,
    onward: arcs(delay.operandToCarry, delay.carry),
    topOnly,
    build({ builder, inputs, link }) {
      const bits = inputs.slice(carried.length, carried.length + counted.length);
      const cin = link ? (link.data as Net) : firstCarry(builder, carried.length ? builder.net(inputs[0]) : 0);
      const [a, b] = [xor(...bits), other === undefined ? ZERO : inputs[inputs.length - 1]].map((fn) =>
        operandNet(builder, fn),
      );
      const made = add(builder, a, b, cin);
      return { outputs: [made.sum, ...(opens ? [countBit(bits, 1)] : [])], link: topOnly ? undefined : made.link };
    },
  };
}

const ending = (adders: Adders): Atom => ({
  name: 'end of chain',
  cost: adderCost(adders),
  inputs: [],
  outputs: [{ column: 0, kind: Kind.net, fromInputs: [], fromLink: adders.delay.carryToSum }],
  from: CARRY,
  build: ({ builder, link }) => ({ outputs: [add(builder, 0, 0, link!.data as Net).sum] }),
});

function chainAtoms(adders: Adders, routeDelay: number): Atom[] {
  const bodies = bodiesOf(adders);
  const starters = bodies.filter(({ other, topOnly }) => other !== undefined && !topOnly);
  return [
    ...bodies.map((body) => position(adders, routeDelay, body, 'link')),
    ...starters.flatMap((body) => (['none', 'bit'] as const).map((entry) => position(adders, routeDelay, body, entry))),
    ending(adders),
  ];
}

const WIDER_SHAPES = [[3, 1, 1], [2, 2, 1], [2, 2, 2], [4, 1], evenly(4, 1), evenly(5, 1), evenly(6, 1)];

function floatingAtoms(model: LutModel): Atom[] {
  // These counters pair their own LUTs, so they are priced in whole elements.
  const lut = { ...model, cost: (): number => 1 };
  const pairs = (lut.pair?.inputs ?? 0) >= 3;
  return [
    ...basicCounters(lut),
    ...WIDER_SHAPES.filter((arities) => total(arities) <= lut.inputs).map((arities) => lutCounter(lut, arities)),
    sumWithOpenCarry(lut, [1, 1, 1]),
    ...(lut.inputs >= 5 ? [fiveWithOpenCarry(lut)] : []),
    ...(lut.inputs < 6 && !pairs ? lut4Counters(lut) : []),
  ];
}

export const atomsOf = ({ adders, routeDelay }: Architecture, lut: LutModel): Atom[] => [
  ...(adders ? chainAtoms(adders, routeDelay) : []),
  ...floatingAtoms(lut),
];
