/** Which LUTs can stand before an adder's operands, inside its logic element. */
import { minBy } from '../../src/collections.js';
import { type Cell, inputNets, netAt } from '../../src/netlist/cell.js';
import type { Net } from '../../src/netlist/logic/fn.js';
import type { NetIndex } from '../../src/netlist/net-index.js';
import type { Adders, Feed } from './architecture.js';

export type Operand = 'a' | 'b';
const OPERANDS: readonly Operand[] = ['a', 'b'];
const CHOICES: readonly (readonly Operand[])[] = [OPERANDS, ['a'], ['b']];

/** The feeds, where each adder keeps to an even share of the pins that it has in common with others. */
export const sharedFeeds = ({ feeds, group }: Adders): Feed[] =>
  feeds.map((feed) => ({ ...feed, nets: Math.min(feed.nets, Math.floor(group.nets / group.bits)) }));

/** The delay of a plain net from the element's pins to an operand, through a LUT where there is no other way. */
export const passingDelay = ({ feeds, delay }: Adders, operand: Operand): number =>
  feeds.every((feed) => feed[operand] > 0) ? delay.operandLut : 0;

export interface Absorption {
  readonly luts: readonly Cell[];
  /** The nets that then enter the element for this adder. */
  readonly nets: readonly Net[];
}

/** The LUT that drives a net, if the net has one reader. */
export function privateLut(net: Net, around: NetIndex): Cell | undefined {
  const cell = around.drivingCell(net);
  return cell?.op === 'lut' && around.readers(net).length === 1 ? cell : undefined;
}

export const operandNets = (adder: Cell): Net[] => OPERANDS.map((operand) => netAt(adder, operand));

/** The most of its operands' LUTs that one of the feeds takes, as far as `hasRoom` allows. */
export function absorb(
  adder: Cell,
  feeds: readonly Feed[],
  lutOn: (net: Net) => Cell | undefined,
  hasRoom: (nets: readonly Net[]) => boolean = () => true,
): Absorption {
  const operands = operandNets(adder);
  const ways = CHOICES.flatMap((choice) => {
    const luts = OPERANDS.map((operand, at) => (choice.includes(operand) ? lutOn(operands[at]) : undefined));
    const [a, b] = luts.map((lut) => lut?.connections.A.length ?? 0);
    const nets = luts.flatMap((lut, at) => (lut ? inputNets(lut) : [operands[at]]));
    const fits = feeds.some((feed) => a <= feed.a && b <= feed.b && new Set(nets).size <= feed.nets);
    return fits && hasRoom(nets) ? [{ luts: luts.filter((lut) => lut !== undefined), nets }] : [];
  });
  return minBy(ways, ({ luts }) => -luts.length) ?? { luts: [], nets: operands };
}
