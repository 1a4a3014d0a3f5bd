import { pushTo } from '../collections.js';
import type { Net } from '../netlist/logic/fn.js';

interface Small {
  readonly place: number;
  readonly pins: number;
  readonly nets: readonly Net[];
  isOpen: boolean;
}

function topOpen(stack: Small[]): Small | undefined {
  while (stack.at(-1)?.isOpen === false) stack.pop();
  return stack.at(-1);
}

/**
 * How many sites a placer saves by putting two small LUTs, each given by the nets on its pins, into one. The widest
 * choose first, and take the widest partner that fits: one that shares a net if there is one, or else the first.
 */
export function countPairs(luts: readonly (readonly Net[])[], mostNets: number): number {
  const all = luts.map((pins, place): Small => ({ place, pins: pins.length, nets: [...new Set(pins)], isOpen: true }));
  const byNet = new Map<Net, Small[]>();
  const byShape = new Map<string, Small[]>();
  for (const lut of all) for (const net of lut.nets) pushTo(byNet, net, lut);
  for (const lut of all.toReversed()) pushTo(byShape, `${lut.pins} ${lut.nets.length}`, lut);
  let pairs = 0;
  for (const lut of all.toSorted((a, b) => b.pins - a.pins)) {
    if (!lut.isOpen) continue;
    lut.isOpen = false;
    let partner: Small | undefined;
    const consider = (other: Small): void => {
      if (!other.isOpen || (partner && partner.pins >= other.pins)) return;
      const size = other.nets.reduce((count, net) => count + Number(!lut.nets.includes(net)), lut.nets.length);
      if (size <= mostNets) partner = other;
    };
    for (const net of lut.nets) byNet.get(net)!.forEach(consider);
    const firsts = [...byShape.values()].flatMap((stack) => topOpen(stack) ?? []);
    firsts.sort((a, b) => a.place - b.place).forEach(consider);
    if (!partner) continue;
    partner.isOpen = false;
    pairs++;
  }
  return pairs;
}
