/**
 * Adders on the CCU2C chain. A half adds two bits and the carry, and takes the gates before those bits with it.
 * A chain spends one half on its start, and one on its end unless its last carry is handed on as a gate.
 * Two gates on four nets fit a half only if one of them is 0 when its nets are. Where both are 1 then, as NANDs and XNORs are,
 * the chain adds their complements instead, and its sums come out inverted.
 */
import { sumOf } from '../../src/collections.js';
import {
  type Accepts,
  accepts,
  type Atom,
  type AtomOutput,
  carryOf,
  evenly,
  gateKind,
  Kind,
  type Link,
  NEVER,
} from '../../src/fabric/atom.js';
import type { CellBuilder } from '../../src/fabric/cell-builder.js';
import { CARRIES, type Carry, polarized } from '../../src/fabric/chains.js';
import type { Cell } from '../../src/netlist/cell.js';
import { and, countBit, type Fn, type Net, not, or, wire, xor, ZERO } from '../../src/netlist/logic/fn.js';
import { DELAY } from './cells.js';
import { carryCell, fitHalf, type Half, type HalfLogic, sumOnly } from './halves.js';

/**
 * In sites, tuned on the suite. Beyond its adders a chain takes 3.5 on average if it stays alone, with the cell that
 * nextpnr adds to it, and 1 if it is joined to another (joining.ts).
 */
const START_COST = 1;
const END_COST = 1.75;

const { routeToSlowPin: SLOW, routeToFastPin: FAST } = DELAY;
/** From a net to the carry that a chain's first half makes of it. */
const TO_START = SLOW + DELAY.operandToCarry;

/** A gate of three nets fits beside a fourth net only if two of its own force it to 0. The others count as wider. */
export function kindOfGate(fn: Fn): Kind {
  if (fn.nets.length === 2) return fn.table[0] ? Kind.highGate2 : Kind.gate2;
  if (fn.nets.length > 3) return gateKind(fn.nets.length);
  const isForcedLow = !fn.table[0] && fn.nets.some((_, alone) => !fn.table[1 << alone]);
  return isForcedLow ? Kind.gate3 : Kind.gate4;
}

const [PLAIN] = CARRIES;

/** The last cell of a chain that is being built. */
interface Tail {
  readonly cell: Cell;
  readonly halves: readonly Half[];
  readonly carryIn: Net | undefined;
  readonly carry: Net;
}

/** Puts one more half on a chain, or starts a chain with it. */
function extended(builder: CellBuilder, tail: Tail | undefined, logic: HalfLogic): Tail & { sum: Fn } {
  const half = { ...logic, sum: tail && builder.nets.fresh(), carry: builder.nets.fresh() };
  const open = tail?.halves.length === 1 ? tail : undefined;
  const halves = [...(open?.halves ?? []), half];
  const carryIn = open ? open.carryIn : tail?.carry;
  const made = carryCell(halves, carryIn);
  if (!open) builder.cells.push(made);
  const cell = open ? Object.assign(open.cell, made) : made;
  return { cell, halves, carryIn, carry: half.carry, sum: wire(half.sum ?? 0) };
}

/** The carry into a chain's first cell is unknown, so its first half must not propagate. It generates instead. */
const started = (builder: CellBuilder, carry: Fn): Tail => extended(builder, undefined, fitHalf(ZERO, carry)!);

const tailOf = (link: Link | undefined): Tail => link!.data as Tail;
const linkTo = (type: Carry, tail: Tail): Link => ({ value: carryOf(polarized(type, wire(tail.carry))), data: tail });

/** A gate whose kind promises more than it keeps gets a LUT of its own. */
function adderLogic(builder: CellBuilder, wide: Fn, other: Fn): HalfLogic {
  return fitHalf(xor(wide, other), other) ?? fitHalf(xor(builder.onNet(wide), other), other)!;
}

/** What one half does with its bits. It may raise a gate to the next column. */
interface Position {
  readonly name: string;
  readonly inputs: readonly Accepts[];
  /** The routing delay to each input's pins. */
  readonly routes: readonly number[];
  readonly raises?: Kind;
  fit(builder: CellBuilder, bits: readonly Fn[], type: Carry): { logic: HalfLogic; raised?: Fn };
}

const literal = accepts.upTo(1);
const net = accepts.wire & ~accepts.one;

const adding = (name: string, inputs: readonly Accepts[], routes: readonly number[]): Position => ({
  name,
  inputs,
  routes,
  fit: (builder, [wide, other = ZERO], type) => ({
    logic: adderLogic(builder, polarized(type, wide), polarized(type, other)),
  }),
});

/** Three bits and the carry. The chain carries when exactly two of the three are 1, and an AND when all are. */
const triple: Position = {
  name: '(3) with open AND',
  inputs: [net, net, literal],
  routes: [SLOW, SLOW, FAST],
  raises: Kind.gate3,
  fit(builder, [first, second, third]) {
    const [a, b] = [first, second].map((bit) => builder.onNet(bit));
    return { logic: fitHalf(xor(a, b, third), or(a, b))!, raised: and(a, b, third) };
  },
};

function positionsOf({ complement }: Carry): Position[] {
  const pair = adding(
    '(2) on gates of 2,2',
    [literal | (1 << (complement ? Kind.highGate2 : Kind.gate2)), accepts.upTo(2)],
    [SLOW, FAST],
  );
  if (complement) return [pair];
  return [pair, adding('(2) on gates of 3,1', [1 << Kind.gate3, literal], [SLOW, SLOW]), triple];
}

/** With `carryIn`, the atom starts its chain: on that many more bits, none or one. */
function adder(type: Carry, position: Position, carryIn?: 0 | 1): Atom {
  const starts = carryIn !== undefined;
  const count = position.inputs.length;
  // The carry input comes last, because it takes any gate and must leave the other pins theirs.
  const delays = (fromOperand: number, fromCarry: number): number[] => [
    ...position.routes.map((route) => route + fromOperand),
    ...evenly(carryIn ?? 0, TO_START + fromCarry),
  ];
  const sum: AtomOutput = {
    column: 0,
    kind: type.complement ? Kind.inverted : Kind.net,
    fromInputs: delays(DELAY.operandToSum, DELAY.carryToSum),
    fromLink: DELAY.carryToSum,
  };
  const atOnce = [...evenly(count, 0), ...evenly(carryIn ?? 0, NEVER)];
  const raised = position.raises ? [{ column: 1, kind: position.raises, fromInputs: atOnce }] : [];
  return {
    name: `${position.name}${type.complement ? ' of complements' : ''}${starts ? ', first' : ''}${carryIn ? ', with a bit carried in' : ''}`,
    cost: starts ? START_COST + 1 : 1,
    inputs: [...position.inputs, ...evenly(carryIn ?? 0, accepts.upTo(2))],
    outputs: [sum, ...raised],
    from: starts ? undefined : type,
    to: type,
    onward: { fromInputs: delays(DELAY.operandToCarry, DELAY.carry), fromLink: DELAY.carry },
    build({ builder, inputs, link }) {
      const before = starts ? started(builder, polarized(type, inputs[count] ?? ZERO)) : tailOf(link);
      const { logic, raised: gate } = position.fit(builder, inputs.slice(0, count), type);
      const tail = extended(builder, before, logic);
      return { outputs: [polarized(type, tail.sum), ...(gate ? [gate] : [])], link: linkTo(type, tail) };
    },
  };
}

/** The start as a half adder: it generates the carry of two bits, and their sum stays a gate. */
const halfAdderStart: Atom = {
  name: '(2) with open sum, first',
  cost: START_COST,
  inputs: [net, net],
  outputs: [{ column: 0, kind: Kind.gate2, fromInputs: [0, 0] }],
  to: PLAIN,
  onward: { fromInputs: [TO_START, TO_START] },
  build({ builder, inputs }) {
    const bits = inputs.map((bit) => builder.onNet(bit));
    return { outputs: [xor(...bits)], link: linkTo(PLAIN, started(builder, and(...bits))) };
  },
};

/** For inputs of these many nets. The last two nets get the fast pins. */
const lastSum = (arities: readonly number[]): AtomOutput => ({
  column: 0,
  kind: Kind.net,
  fromInputs: arities.map((_, at) => (sumOf(arities.slice(at), Number) > 2 ? SLOW : FAST) + DELAY.operandToSum),
  fromLink: DELAY.carryToSum,
});

/** No carry leaves the last half, so it gives its sum in either polarity. */
const finalSum = (builder: CellBuilder, type: Carry, link: Link | undefined, bits: readonly Fn[]): Fn =>
  extended(builder, tailOf(link), sumOnly(polarized(type, xor(...bits)))).sum;

/** The carry leaves through a sum pin. In the top column the LUT's pins take bits too, of these many nets. */
const ending = (type: Carry, arities: readonly number[]): Atom => ({
  name: `end of ${type.name}${arities.length ? `, parity with gates of ${arities.join()}` : ''}`,
  cost: END_COST,
  inputs: arities.map(accepts.upTo),
  outputs: [lastSum(arities)],
  from: type,
  topOnly: arities.length > 0,
  build: ({ builder, inputs, link }) => ({ outputs: [finalSum(builder, type, link, inputs)] }),
});

/** A full adder in the last half. Its carry follows from its operands and its sum, so it can stay a gate. */
const openEnding = (type: Carry): Atom => ({
  name: `(2) with open carry, end of ${type.name}`,
  cost: END_COST,
  inputs: [net, net],
  outputs: [lastSum([1, 1]), { ...lastSum([1, 1]), column: 1, kind: Kind.gate3 }],
  from: type,
  build({ builder, inputs, link }) {
    const bits = inputs.map((bit) => builder.onNet(bit));
    const sum = finalSum(builder, type, link, bits);
    return { outputs: [sum, countBit([...bits, not(sum)], 1)] };
  },
});

/** A full adder's sum in a LUT. Its carry, a majority of nets, fits a half of a chain in the next column. */
const sumWithOpenMajority: Atom = {
  name: '(3:1,1) with open carry',
  cost: 1,
  inputs: [net, net, literal],
  outputs: [
    { column: 0, kind: Kind.lut, fromInputs: evenly(3, DELAY.route + DELAY.lut) },
    { column: 1, kind: Kind.gate3, fromInputs: evenly(3, 0) },
  ],
  build({ builder, inputs: [first, second, third] }) {
    const bits = [builder.onNet(first), builder.onNet(second), third];
    return { outputs: [builder.onNet(xor(...bits)), countBit(bits, 1)] };
  },
};

const TOP_ARITIES = [[4], [2, 2], [3, 1], [2, 1, 1], [1, 1, 1, 1]];

export const chainAtoms: Atom[] = [
  ...CARRIES.flatMap((type) => [
    ...positionsOf(type).map((position) => adder(type, position)),
    adder(type, adding('(1) on a gate of 3', [accepts.upTo(3)], [FAST])),
    ...positionsOf(type).flatMap((position) => [adder(type, position, 0), adder(type, position, 1)]),
    ending(type, []),
    ...TOP_ARITIES.map((arities) => ending(type, arities)),
    openEnding(type),
  ]),
  halfAdderStart,
  sumWithOpenMajority,
];
