/** The paths that a timing analyser sees through cells, whether or not a signal takes them. */
import { type Cell, inputNets, outputNets } from '../../src/netlist/cell.js';
import { type Net, supportOf } from '../../src/netlist/logic/fn.js';
import type { Arc } from '../../src/netlist/timer.js';
import { type Adder, DELAY, isNet, TO_CARRY, TO_SHARE, TO_SUM } from './alm.js';
import { isMultiplier } from './dsp.js';

/** `delays` are those to the sum, the carry and the share. */
const arcsInto = ({ sum, carry, share }: Adder, from: Net, ...delays: number[]): Arc[] =>
  delays
    .map((delay, at) => ({ from, to: [sum, carry, share][at], delay }))
    .filter(({ to }) => isNet(from) && isNet(to));

export const arcsFromPin = (net: Net, adder: Adder): Arc[] => arcsInto(adder, net, TO_SUM, TO_CARRY, TO_SHARE);

/** From the inputs of one adder to the outputs of another, or of the same. */
export const arcsBetween = ({ operands, carryIn, shareIn }: Adder, to: Adder): Arc[] => [
  ...supportOf(operands).flatMap((net) => arcsFromPin(net, to)),
  ...arcsInto(to, shareIn, DELAY.exit, DELAY.enter),
  ...arcsInto(to, carryIn, DELAY.exit, DELAY.step),
];

/** From the carry into one adder, through it, to the outputs of the next. */
export const arcsPast = ({ carryIn }: Adder, next: Adder): Arc[] =>
  arcsInto(next, carryIn, DELAY.step + DELAY.exit, 2 * DELAY.step);

/** From the pins that are tied to a neighbour's nets. */
export function arcsOfTies(adder: Adder): Arc[] {
  const read = supportOf(adder.operands);
  return adder.pins.filter((net) => !read.includes(net)).flatMap((net) => arcsFromPin(net, adder));
}

export function arcsThrough(cell: Cell): Arc[] {
  const delay = DELAY.route + (isMultiplier(cell) ? DELAY.dsp : DELAY.lut);
  return inputNets(cell).flatMap((from) => outputNets(cell).map((to) => ({ from, to, delay })));
}
