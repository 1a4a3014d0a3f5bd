/**
 * How nextpnr-mistral judges two arithmetic cells in one ALM, and the cells of one LAB, after its mistral/lab.cc.
 * Each cell is given by the nets on A, B, C, D0 and D1. Constant and open pins are all the same to it.
 */
import type { Net } from '../../src/netlist/logic/fn.js';
import { COMMON_PINS, isNet } from './alm.js';

type Pins = readonly Net[];

/** The ALM's pins A and B serve both halves. */
export const PINS_OF_BOTH_HALVES = 2;

/** `is_alm_legal` counts five inputs for each cell and allows eight, so two of the second's must be the first's too. */
export function pinsMatch(low: Pins, high: Pins): boolean {
  const hasIdlePin = !low.every(isNet);
  return high.filter((net) => (isNet(net) ? low.includes(net) : hasIdlePin)).length >= PINS_OF_BOTH_HALVES;
}

/**
 * `reassign_alm_inputs` gives A and B to the first two nets of the first cell that the second has too. Of a cell's other
 * nets on its common pins, one has a pin of that half, and the rest need what is left of A and B.
 */
export function pinsSuffice(low: Pins, high: Pins = []): boolean {
  const both = low
    .filter((net, at) => isNet(net) && high.includes(net) && low.indexOf(net) === at)
    .slice(0, PINS_OF_BOTH_HALVES);
  const beyondOwn = (pins: Pins): number =>
    Math.max(0, pins.filter((net, at) => at < COMMON_PINS && isNet(net) && !both.includes(net)).length - 1);
  return both.length + beyondOwn(low) + beyondOwn(high) <= PINS_OF_BOTH_HALVES;
}

/** The inputs of its LAB that `update_alm_input_count` charges to the cell in this slot of the LAB. */
export function labInputsOf(pins: Pins, slot: number, before: Pins | undefined): number {
  const used = pins.filter(isNet);
  if (slot === 0 || !before) return used.length;
  if (slot % 2 === 0) return pins.filter((net, at) => isNet(net) && net !== before[at]).length;
  return used.length - Math.min(PINS_OF_BOTH_HALVES, used.filter((net) => before.includes(net)).length);
}
