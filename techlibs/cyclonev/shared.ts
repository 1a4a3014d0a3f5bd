/**
 * Counters in shared-arithmetic mode. A cell counts three bits, adds the count's low bit and passes the high bit to
 * the next cell's adder, so a chain is a ternary adder. Cells before the first position fill that position's carry
 * and share inputs, which gives the counters with up to seven bits in their low column.
 */
import { accepts, type Atom, evenly, Kind, type LinkType, NEVER } from '../../src/fabric/atom.js';
import type { CellBuilder } from '../../src/fabric/cell-builder.js';
import { countBit, type Fn, wire, xor, ZERO } from '../../src/netlist/logic/fn.js';
import { type Adder, DELAY, TO_CARRY, TO_SUM } from './alm.js';
import { FEED_IN_COST } from './arithmetic.js';
import { lcell } from './lcell.js';
import { addPosition } from './position.js';

const CARRY: LinkType = { name: 'carry, in shared mode', bits: 1 };
/** Two bits, but priced far lower: the next adder takes both for nothing, and three more beside them. */
const SHARE: LinkType = { name: 'carry and share', bits: 0.5 };

/** What comes into a new chain: one bit or the sum of three on the share input, and maybe one on the carry input. */
interface Feed {
  readonly share: 0 | 1 | 3;
  readonly carry: 0 | 1;
}

const NO_FEED: Feed = { share: 0, carry: 0 };

/** A carry takes two equal operands, and one of them is the share of the cell before. */
function feedIn(builder: CellBuilder, carried: Fn | undefined, shared: readonly Fn[]): Adder | undefined {
  const cell = (before: Adder | undefined, operands: [Fn, Fn]): Adder =>
    addPosition(builder, lcell, before, { operands, shared: true, feeds: true });
  if (!shared.length) return undefined;
  return cell(carried && cell(undefined, [ZERO, carried]), [carried ?? ZERO, xor(...shared)]);
}

/** `arities` gives the nets of each bit; at most three in all, so that any two cells fit one ALM. */
function position(arities: readonly number[], from?: LinkType, feed = NO_FEED): Atom {
  const fed = feed.carry + feed.share;
  const ends = from === CARRY && !arities.length;
  const to = arities.length > 1 ? SHARE : CARRY;
  const hasOpenCarry = feed.share === 3;
  const delays = (fromCarry: number, direct: number): number[] => [
    ...evenly(feed.carry, TO_CARRY + fromCarry),
    ...evenly(feed.share + arities.length, direct),
  ];
  const open = [...evenly(feed.carry, NEVER), ...evenly(feed.share, 0), ...evenly(arities.length, NEVER)];
  const shape = `(${fed + arities.length})${arities.some((nets) => nets > 1) ? ` on gates of ${arities.join()}` : ''}`;
  return {
    name: `${ends ? 'end of chain' : shape} in shared mode${from ? '' : ', first'}`,
    cost: 1 + (fed ? FEED_IN_COST + feed.carry : 0),
    inputs: [...evenly(fed, 1), ...arities].map(accepts.upTo),
    outputs: [
      { column: 0, kind: Kind.net, fromInputs: delays(DELAY.exit, TO_SUM), fromLink: DELAY.exit },
      ...(hasOpenCarry ? [{ column: 1, kind: Kind.gate3, fromInputs: open }] : []),
    ],
    from,
    to: ends ? undefined : to,
    // The share is never later than the carry.
    onward: { fromInputs: delays(DELAY.step, TO_CARRY), fromLink: DELAY.step },
    build({ builder, inputs, link }) {
      const [shared, bits] = [inputs.slice(feed.carry, fed), inputs.slice(fed)];
      const before = link ? (link.data as Adder) : feedIn(builder, feed.carry ? inputs[0] : undefined, shared);
      const adder = addPosition(builder, lcell, before, { operands: [xor(...bits), countBit(bits, 1)], shared: true });
      const outputs = [wire(adder.sum), ...(hasOpenCarry ? [countBit(shared, 1)] : [])];
      const value = [adder.carry, ...(to === SHARE ? [adder.share] : [])].map((net) => ({ weight: 1, fn: wire(net) }));
      return ends ? { outputs } : { outputs, link: { value, data: adder } };
    },
  };
}

const THREE = [1, 1, 1];

const FEEDS: Feed[] = [
  NO_FEED,
  { share: 1, carry: 0 },
  { share: 1, carry: 1 },
  { share: 3, carry: 0 },
  { share: 3, carry: 1 },
];

export const sharedAtoms = (): Atom[] => [
  ...[SHARE, CARRY].flatMap((from) => [THREE, [1, 1], [2, 1], [1], [3], []].map((arities) => position(arities, from))),
  ...FEEDS.map((feed) => position(THREE, undefined, feed)),
];
