/**
 * Counters in arithmetic mode. A cell adds two functions of five nets, three of which both can read. One function
 * can be the sum bit of a small counter. Its carry is then owed to the next cell, which reads the same nets again,
 * or is handed on as an open gate.
 */
import { sumOf } from '../../src/collections.js';
import { accepts, type Atom, evenly, Kind, type LinkType, NEVER } from '../../src/fabric/atom.js';
import type { ChainBlock } from '../../src/fabric/counters.js';
import { and, countBit, type Fn, wire, xor, ZERO } from '../../src/netlist/logic/fn.js';
import { type Adder, DELAY, type Dialect, TO_CARRY, TO_SUM } from './alm.js';
import { addPosition } from './position.js';

const CARRY: LinkType = { name: 'carry', bits: 1 };
const ONE_OWED: LinkType = { name: 'carry and a bit', bits: 2 };
const TWO_OWED: LinkType = { name: 'carry and two bits', bits: 3 };

/** A bit carried in takes a cell, which is often the one that ends another chain. */
export const FEED_IN_COST = 0.55;
/** A cell with three nets on its common pins may need a spacer, unless it starts the chain. */
const SPACER_RISK = 0.45;

/** nextpnr charges again for some of the nets that an owed bit reads in the next cell. */
const REPEAT_LOAD = 0.8;

interface Body {
  /** The nets of each bit that the first function counts. */
  readonly counted: readonly number[];
  /** The nets of the second function. */
  readonly operand?: number;
  readonly openCarry?: boolean;
}

const aritiesOf = ({ counted, operand }: Body): number[] => [...counted, ...(operand ? [operand] : [])];

/** How many bits of the next column the counted ones can amount to. */
const carriesOf = ({ counted }: Body): number => counted.length >> 1;

function carries(bits: readonly Fn[]): Fn[] {
  if (bits.length < 4) return bits.length < 2 ? [] : [countBit(bits, 1)];
  const three = bits.slice(0, 3);
  return [countBit(three, 1), and(xor(...three), bits[3])];
}

function nameOf(body: Body, from: LinkType | undefined, carriedIn: number): string {
  const arities = aritiesOf(body);
  if (from === CARRY && !arities.length) return 'end of chain';
  return [
    `(${arities.length})`,
    arities.some((nets) => nets > 1) && ` on gates of ${arities.join()}`,
    carriesOf(body) && (body.openCarry ? ' with open carry' : ' of a two-column counter'),
    from && from !== CARRY && ', upper column',
    !from && ', first',
    carriedIn && ', with a bit carried in',
  ]
    .filter(Boolean)
    .join('');
}

/** `carriedIn` is the nets of a bit that is fed into a new chain. */
function position(dialect: Dialect, body: Body, from?: LinkType, carriedIn = 0): Atom {
  const { counted, openCarry } = body;
  const arities = aritiesOf(body);
  const fed = carriedIn ? [carriedIn] : [];
  const ends = from === CARRY && !arities.length;
  const owed = openCarry ? 0 : carriesOf(body);
  const isWide = owed > 0 && sumOf(counted, (nets) => nets) > 3;
  const delays = (fromCarry: number, direct: number): number[] => [
    ...fed.map(() => TO_CARRY + fromCarry),
    ...evenly(arities.length, direct),
  ];
  const open = [...fed.map(() => NEVER), ...arities.map((_, at) => (at < counted.length ? 0 : NEVER))];
  return {
    name: nameOf(body, from, carriedIn),
    cost: 1 + fed.length * FEED_IN_COST + (isWide && from ? SPACER_RISK : 0),
    load: owed * REPEAT_LOAD,
    inputs: [...fed, ...arities].map(accepts.upTo),
    outputs: [
      { column: 0, kind: Kind.net, fromInputs: delays(DELAY.exit, TO_SUM), fromLink: DELAY.exit },
      ...(openCarry ? [{ column: 1, kind: Kind.gate3, fromInputs: open }] : []),
    ],
    from,
    to: ends ? undefined : [CARRY, ONE_OWED, TWO_OWED][owed],
    onward: { fromInputs: delays(DELAY.step, TO_CARRY), fromLink: DELAY.step },
    build({ builder, inputs, link }) {
      const before = carriedIn
        ? addPosition(builder, dialect, undefined, { operands: [inputs[0], inputs[0]], feeds: true })
        : (link?.data as Adder | undefined);
      const bits = inputs.slice(fed.length, fed.length + counted.length);
      const [first = ZERO, second = ZERO] = [
        ...(link?.value.slice(1).map(({ fn }) => fn) ?? []),
        ...(bits.length ? [xor(...bits)] : []),
        ...inputs.slice(fed.length + counted.length),
      ];
      const adder = addPosition(builder, dialect, before, { operands: [first, second] });
      if (ends) return { outputs: [wire(adder.sum)] };
      const value = [wire(adder.carry), ...(openCarry ? [] : carries(bits))].map((fn) => ({ weight: 1, fn }));
      return { outputs: [wire(adder.sum), ...(openCarry ? carries(bits) : [])], link: { value, data: adder } };
    },
  };
}

const NOTHING: Body = { counted: [] };

const STARTERS: Body[] = [
  { counted: [1], operand: 1 },
  { counted: [2], operand: 2 },
  { counted: [4], operand: 1 },
  { counted: [3], operand: 2 },
  { counted: [1, 1, 1], operand: 1 },
  { counted: [1, 1, 1], operand: 1, openCarry: true },
  { counted: [2, 1, 1], operand: 1 },
  { counted: [1, 1, 1], operand: 2 },
  { counted: [1, 1, 1, 1], operand: 1 },
];

const FOLLOWERS: Body[] = [...STARTERS, { counted: [1, 1, 1] }, { counted: [1] }, { counted: [4] }, NOTHING];

export const arithmeticAtoms = (dialect: Dialect): Atom[] => [
  ...FOLLOWERS.map((body) => position(dialect, body, CARRY)),
  ...[{ counted: [], operand: 1 }, NOTHING].map((body) => position(dialect, body, ONE_OWED)),
  position(dialect, NOTHING, TWO_OWED),
  ...STARTERS.map((body) => position(dialect, body)),
  ...STARTERS.map((body) => position(dialect, body, undefined, Math.min(2, Math.max(...aritiesOf(body))))),
];

/**
 * The LAB inputs that a further gate is expected to add to a chain. Gates of two and four nets are mostly partial
 * products, which share nets along their row; gates of three are mostly open carries, which do not.
 * A gate of four fills the common pins, so a change to its row mostly takes a spacer.
 */
export const ROWS: ChainBlock['rows'] = {
  [Kind.gate2]: { load: 1.05, entryCost: 0 },
  [Kind.gate4]: { load: 1.5, entryCost: 0.8 },
};
