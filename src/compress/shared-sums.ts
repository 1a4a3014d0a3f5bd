import { maxOf, pushTo, sumOf } from '../collections.js';
import { type Extraction, leavesOf } from '../extract/extraction.js';
import type { Region } from '../extract/sum.js';
import { resultOf } from '../netlist/analysis.js';
import { type Cell, outputNets } from '../netlist/cell.js';
import type { Net } from '../netlist/logic/fn.js';
import { objectiveOf, type SumContext } from './heap/context.js';
import { PLAIN_STYLE } from './multiply/style.js';
import { budgetFor, hasNarrowLuts } from './plan/budget.js';
import { costOf } from './plan/cost.js';
import { realize, sizeOf } from './realize.js';

const MOST_READERS = 4;
const MOST_BITS = 600;

/** The goal's figure for regions that are built in this order, with all else arriving at once. */
function costTogether(extraction: Extraction, regions: readonly Region[], context: SumContext, effort: number): number {
  const times = new Map<Net, number>();
  const built = regions.map((region) => {
    const problem = {
      sum: region.sum,
      context: { ...context, arrival: (net: Net) => times.get(net) ?? 0 },
      blocks: () => 0,
      effort,
    };
    const { word, tree, area, delay } = realize(
      problem,
      PLAIN_STYLE,
      budgetFor('screening', effort, hasNarrowLuts(context.target) && context.goal === 'balanced'),
      false,
    )!;
    resultOf(extraction.analysis, region.root).output.forEach((net, place) =>
      times.set(net, word[place] ? tree.arrival(word[place]) : delay),
    );
    return { area, delay };
  });
  return costOf(
    sumOf(built, ({ area }) => area),
    maxOf(built, ({ delay }) => delay),
    objectiveOf(context),
  );
}

/** Merges a sum that only a few other sums read into each of them, where that costs less than keeping it. */
export function mergeSharedSums(extraction: Extraction, context: SumContext, effort: number): void {
  const { regions, analysis } = extraction;
  const owners = new Map<Cell, Cell[]>();
  const duplicated = new Map<Cell, Set<Cell>>();
  for (const { root, cells } of regions.values()) for (const cell of cells) pushTo(owners, cell, root);
  for (const shared of [...regions.values()].reverse()) {
    const outputs = outputNets(shared.root).flatMap((net) => analysis.aliases(net));
    const readers = new Set(
      outputs
        .flatMap((net) => analysis.netlist.readers(net).map(({ cell }) => cell))
        .filter((cell) => !analysis.onlyCopies(cell)),
    );
    const roots = [...new Set([...readers].flatMap((cell) => owners.get(cell) ?? []))];
    const staysAnyway =
      outputs.some((net) => extraction.netlist.pinned.has(net) || analysis.netlist.exported.has(net)) ||
      [...readers].some((cell) => !owners.has(cell));
    if (staysAnyway || roots.length < 2 || roots.length > MOST_READERS || shared.sum.products.length) continue;
    roots.sort((a, b) => analysis.netlist.rankOf(a) - analysis.netlist.rankOf(b));
    const kept = [shared, ...roots.map((root) => regions.get(root)!)];
    if (sumOf(kept, ({ sum }) => sizeOf(sum)) > MOST_BITS) continue;

    const copies = roots.map((root) => new Set([...(duplicated.get(root) ?? []), shared.root]));
    const merged = roots.flatMap((root, at) => extraction.extract(root, copies[at]) ?? []);
    const stillRead =
      merged.length < roots.length || merged.some((region) => leavesOf(region).some((net) => outputs.includes(net)));
    if (stillRead || shared.cells.some((cell) => merged.some(({ cells }) => !cells.includes(cell)))) continue;
    if (costTogether(extraction, merged, context, effort) >= costTogether(extraction, kept, context, effort)) continue;
    regions.delete(shared.root);
    for (const cell of shared.cells) owners.set(cell, roots);
    merged.forEach((region, at) => {
      regions.set(region.root, region);
      duplicated.set(region.root, copies[at]);
    });
  }
}
