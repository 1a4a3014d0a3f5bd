/**
 * Counters on the Xilinx carry chain, one position at a time. A position adds two operands and the carry. Its LUT
 * can form one operand as the sum bit of a small counter, whose other bits then need a place:
 * - on O5 beside it: the 4:2 compressor, and the ternary adder when the next position takes that bit;
 * - as an open gate that a position in the next column absorbs: the (1,4) atom, and (1,3,4) and (1,1,6);
 * - in the next position of the same chain, which takes nothing else: the (0,6) atom.
 */
import { sumOf } from '../../src/collections.js';
import {
  type Accepts,
  accepts,
  type Atom,
  type AtomOutput,
  gateKind,
  Kind,
  type Link,
  type LinkType,
  NEVER,
} from '../../src/fabric/atom.js';
import { countBit, type Fn, wire, xor, ZERO } from '../../src/netlist/logic/fn.js';
import { addPosition, type CarryStyle, type Cursor } from './carry.js';
import { DELAY, SLICE } from './luts.js';

const CARRY: LinkType = { name: 'carry', bits: 1 };
/** O and O5 already leave the last position, so its carry cannot. */
const CROWDED: LinkType = { name: 'carry beside O5', bits: 1 };
const HALF_SIX: LinkType = { name: 'half a (0,6)', bits: 3 };

const LEVEL = DELAY.route + DELAY.lut;
const SUM_OUT = DELAY.exit + SLICE.sumOut;
const TO_CARRY = LEVEL + SLICE.toCarry + DELAY.step;
const FEED_IN = DELAY.route + DELAY.enter;

interface Body {
  /** The nets of each bit that the LUT counts. */
  readonly counted: readonly number[];
  /** The other operand: a net on the bypass pin, a function of this many nets on O5, or none. */
  readonly operand?: 'net' | number;
  /** Where the counter's upper bits go, if it counts more than one. */
  readonly rest?: 'side' | 'open' | 'chain';
  readonly topOnly?: boolean;
}

const lutInputsOf = ({ counted, operand = 0 }: Body): number =>
  sumOf(counted, (nets) => nets) + (operand === 'net' ? 1 : operand);

function nameOf({ counted, operand, rest, topOnly }: Body): string {
  const arities = [...counted, ...(operand === undefined ? [] : [operand === 'net' ? 1 : operand])];
  const gates = arities.some((nets) => nets > 1)
    ? ` on gates of ${arities.join()}`
    : operand === 1
      ? ' with an inversion'
      : '';
  const shape = {
    side: `(${arities.length}) with carry on O5`,
    open: `(${arities.length}) with open carry`,
    chain: `(0,${arities.length})`,
  };
  return `${rest ? shape[rest] : `${topOnly ? 'parity of ' : ''}(${arities.length})`}${gates}`;
}

/** `entry` is the link that the position takes, or what is carried into a new chain. */
function position(style: CarryStyle, body: Body, entry: LinkType | 'none' | 'one' | 'net'): Atom {
  const { counted, operand, rest, topOnly } = body;
  const carried: Accepts[] = entry === 'net' ? [accepts.wire] : entry === 'one' ? [accepts.one] : [];
  const operandPin = operand === undefined ? [] : [operand === 'net' ? accepts.wire : accepts.upTo(operand)];
  const delays = (fromCarry: number, fromCounted: number, fromOperand = fromCounted): number[] => [
    ...carried.map(() => fromCarry),
    ...counted.map(() => fromCounted),
    ...operandPin.map(() => fromOperand),
  ];
  const places = counted.length > 3 ? [1, 2] : [1];
  const upper = (column: number): AtomOutput =>
    rest === 'side'
      ? { column, kind: Kind.net, fromInputs: delays(NEVER, LEVEL + SLICE.latch, NEVER) }
      : { column, kind: gateKind(sumOf(counted, (nets) => nets)), fromInputs: delays(NEVER, 0, NEVER) };
  const first =
    typeof entry === 'string'
      ? `, first${entry === 'none' ? '' : `, with ${entry === 'one' ? '1' : 'a bit'} carried in`}`
      : entry === CROWDED
        ? ', after O5'
        : '';
  return {
    name: nameOf(body) + first,
    cost: 1,
    inputs: [...carried, ...counted.map(accepts.upTo), ...operandPin],
    outputs: [
      { column: 0, kind: Kind.net, fromInputs: delays(FEED_IN + SUM_OUT, LEVEL + SUM_OUT), fromLink: SUM_OUT },
      ...(rest === 'side' || rest === 'open' ? places.map(upper) : []),
    ],
    from: typeof entry === 'string' ? undefined : entry,
    to: topOnly ? undefined : rest === 'side' ? CROWDED : rest === 'chain' ? HALF_SIX : CARRY,
    onward: { fromInputs: delays(FEED_IN + DELAY.step, TO_CARRY), fromLink: DELAY.step },
    topOnly,
    build({ builder, inputs, link }) {
      const bits = inputs.slice(carried.length, carried.length + counted.length);
      const given = inputs[carried.length + counted.length] ?? ZERO;
      // With O5 taken, or all six pins, the operand has only the bypass pin, which takes no complement.
      const other = rest === 'side' || lutInputsOf(body) > 5 ? wire(builder.net(given)) : given;
      const at = (link?.data as Cursor | undefined) ?? { index: 0, carry: carried.length ? builder.net(inputs[0]) : 0 };
      const above = rest ? places.map((place) => countBit(bits, place)) : [];
      const made = addPosition(builder, style, at, {
        select: xor(...bits, other),
        operand: other,
        side: rest === 'side' ? above[0] : undefined,
      });
      if (topOnly) return { outputs: [made.sum] };
      if (rest !== 'chain') return { outputs: [made.sum, ...(made.side ? [made.side] : above)], link: made.link };
      return {
        outputs: [made.sum],
        link: { ...made.link, value: [...made.link.value, ...above.map((fn, place) => ({ weight: place + 1, fn }))] },
      };
    },
  };
}

const fromLinkOnly = (delay: number): AtomOutput[] => [{ column: 0, kind: Kind.net, fromInputs: [], fromLink: delay }];

/** The count's upper bits u and v are worth u + 2v. That is an adder position with u as the XOR and v as an operand. */
const secondHalfOfSix = (style: CarryStyle): Atom => ({
  name: '(0,6), upper position',
  cost: 1,
  inputs: [],
  outputs: fromLinkOnly(SUM_OUT),
  from: HALF_SIX,
  to: CARRY,
  onward: { fromInputs: [], fromLink: DELAY.step },
  build({ builder, link }) {
    const [, select, operand] = link!.value.map(({ fn }) => fn);
    const made = addPosition(builder, style, link!.data as Cursor, { select, operand });
    return { outputs: [made.sum], link: made.link };
  },
});

const carryOut: Atom = {
  name: 'end of chain, on CO',
  cost: 0,
  inputs: [],
  outputs: fromLinkOnly(SLICE.latch),
  from: CARRY,
  build: ({ link }): { outputs: Fn[] } => ({ outputs: [(link as Link).value[0].fn] }),
};

const carryThroughSum = (style: CarryStyle, from: LinkType): Atom => ({
  name: 'end of chain, on O',
  cost: 1,
  inputs: [],
  outputs: fromLinkOnly(SUM_OUT),
  from,
  build: ({ builder, link }) => ({
    outputs: [addPosition(builder, style, link!.data as Cursor, { select: ZERO, operand: ZERO }).sum],
  }),
});

const BODIES: Body[] = [
  { counted: [1], operand: 'net' },
  { counted: [1], operand: 1 },
  { counted: [4], operand: 1 },
  { counted: [5], operand: 'net' },
  { counted: [3], operand: 2 },
  { counted: [1] },
  { counted: [5] },
  { counted: [6] },
  { counted: [1, 1, 1], operand: 'net', rest: 'side' },
  { counted: [2, 1, 1], operand: 'net', rest: 'side' },
  { counted: [1, 1, 1], rest: 'side' },
  { counted: [3, 1, 1], rest: 'side' },
  { counted: [1, 1, 1], operand: 1, rest: 'open' },
  { counted: [2, 1, 1], operand: 1, rest: 'open' },
  { counted: [1, 1, 1], operand: 2, rest: 'open' },
  { counted: [2, 2, 1], operand: 'net', rest: 'open' },
  { counted: [3, 1, 1], operand: 'net', rest: 'open' },
  { counted: [1, 1, 1, 1, 1], operand: 'net', rest: 'chain' },
  { counted: [1, 1, 1, 1, 1], rest: 'chain' },
  { counted: [1, 1, 1, 1, 1], operand: 'net', rest: 'open' },
  ...[
    [1, 1, 1],
    [1, 1, 1, 1],
    [1, 1, 1, 1, 1],
    [1, 1, 1, 1, 1, 1],
    [2, 2, 2],
    [4, 1, 1],
  ].map((counted) => ({ counted, topOnly: true })),
];

export function chainAtoms(style: CarryStyle): Atom[] {
  const bodies = BODIES.filter((body) => !style.openFlow || (lutInputsOf(body) <= 5 && body.rest !== 'side'));
  const starters = bodies.filter(
    (body) => !body.topOnly && body.counted.length + Number(body.operand !== undefined) > 1,
  );
  const leavesO5 = (body: Body): boolean => lutInputsOf(body) <= 5 && body.rest !== 'side';
  const links = style.openFlow ? [CARRY] : [CARRY, CROWDED];
  return [
    ...links.flatMap((link) => bodies.map((body) => position(style, body, link))),
    ...starters.map((body) => position(style, body, 'none')),
    ...starters.map((body) => position(style, body, leavesO5(body) ? 'net' : 'one')),
    secondHalfOfSix(style),
    ...(style.openFlow ? [carryThroughSum(style, CARRY)] : [carryOut, carryThroughSum(style, CROWDED)]),
  ];
}
