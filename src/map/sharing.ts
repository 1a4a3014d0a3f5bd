import { maxOf, pushTo, sumOf } from '../collections.js';
import { objectiveOf, type Site } from '../heap/workshop.js';
import type { Net } from '../logic/fn.js';
import { PLAIN_STYLE } from '../multiply/style.js';
import { outputNets } from '../netlist/cells.js';
import type { Cell } from '../netlist/types.js';
import { costOf } from '../plan/plan.js';
import type { Region } from '../sum/sum.js';
import { leavesOf, type Survey } from '../sum/survey.js';
import { resultOf } from '../verify/check.js';
import { budgetFor } from '../plan/budget.js';
import { realize, sizeOf } from '../build/realize.js';

const MOST_READERS = 4;
const MOST_BITS = 600;

/** The goal's figure for regions that are built in this order, with all else arriving at once. */
function costTogether(survey: Survey, regions: readonly Region[], site: Site, effort: number): number {
  const times = new Map<Net, number>();
  const built = regions.map((region) => {
    const job = {
      sum: region.sum,
      site: { ...site, arrival: (net: Net) => times.get(net) ?? 0 },
      blocks: () => 0,
      effort,
    };
    const { word, workshop, area, delay } = realize(
      job,
      PLAIN_STYLE,
      budgetFor('screening', site.target, effort),
      false,
    )!;
    resultOf(survey.original, region.root).output.forEach((net, place) =>
      times.set(net, word[place] ? workshop.arrival(word[place]) : delay),
    );
    return { area, delay };
  });
  return costOf(
    sumOf(built, ({ area }) => area),
    maxOf(built, ({ delay }) => delay),
    objectiveOf(site),
  );
}

/** Merges a sum that only a few other sums read into each of them, where that costs less than keeping it. */
export function mergeSharedSums(survey: Survey, site: Site, effort: number): void {
  const { regions, original } = survey;
  const owners = new Map<Cell, Cell[]>();
  const duplicated = new Map<Cell, Set<Cell>>();
  for (const { root, cells } of regions.values()) for (const cell of cells) pushTo(owners, cell, root);
  for (const shared of [...regions.values()].reverse()) {
    const outputs = outputNets(shared.root).flatMap((net) => original.aliases(net));
    const readers = new Set(
      outputs
        .flatMap((net) => original.graph.readers(net).map(({ cell }) => cell))
        .filter((cell) => !original.onlyCopies(cell)),
    );
    const roots = [...new Set([...readers].flatMap((cell) => owners.get(cell) ?? []))];
    const staysAnyway =
      outputs.some((net) => survey.pinned.has(net) || original.graph.exported.has(net)) ||
      [...readers].some((cell) => !owners.has(cell));
    if (staysAnyway || roots.length < 2 || roots.length > MOST_READERS || shared.sum.products.length) continue;
    roots.sort((a, b) => original.graph.rank.get(a)! - original.graph.rank.get(b)!);
    const kept = [shared, ...roots.map((root) => regions.get(root)!)];
    if (sumOf(kept, ({ sum }) => sizeOf(sum)) > MOST_BITS) continue;

    const copies = roots.map((root) => new Set([...(duplicated.get(root) ?? []), shared.root]));
    const merged = roots.flatMap((root, at) => survey.extract(root, copies[at]) ?? []);
    const stillRead =
      merged.length < roots.length || merged.map(leavesOf).some((leaves) => outputs.some((net) => leaves.has(net)));
    if (stillRead || shared.cells.some((cell) => merged.some(({ cells }) => !cells.includes(cell)))) continue;
    if (costTogether(survey, merged, site, effort) >= costTogether(survey, kept, site, effort)) continue;
    regions.delete(shared.root);
    for (const cell of shared.cells) owners.set(cell, roots);
    merged.forEach((region, at) => {
      regions.set(region.root, region);
      duplicated.set(region.root, copies[at]);
    });
  }
}
