import { pushTo } from '../collections.js';
import type { Net } from '../logic/fn.js';

const PARTNERS_TRIED = 16;

/** How many sites a placer saves by putting two small LUTs, each given by its input nets, into one. */
export function countPairs(luts: readonly (readonly Net[])[], mostNets: number): number {
  const open = new Set<readonly Net[]>();
  const byNet = new Map<Net, (readonly Net[])[]>();
  const bySize = new Map<number, (readonly Net[])[]>();
  let pairs = 0;
  for (const lut of luts.toSorted((a, b) => b.length - a.length)) {
    const unrelated = [...bySize]
      .filter(([size]) => size + lut.length <= mostNets)
      .flatMap(([, list]) => {
        while (list.length && !open.has(list[list.length - 1])) list.pop();
        return list.slice(-1);
      });
    const near = lut.flatMap((net) => byNet.get(net)?.slice(-PARTNERS_TRIED) ?? []);
    const partner = [...near, ...unrelated].find(
      (other) => open.has(other) && new Set([...lut, ...other]).size <= mostNets,
    );
    if (partner) {
      open.delete(partner);
      pairs++;
      continue;
    }
    open.add(lut);
    pushTo(bySize, lut.length, lut);
    for (const net of lut) pushTo(byNet, net, lut);
  }
  return pairs;
}
