/** Which sums to leave to the stock flow after a netlist has lost, and the design in which they are marked so. */
import { mapValues, sumOf } from '../collections.js';
import { type DetailedOutcome, savingOf } from '../compress/outcome.js';
import { DOUBTFUL_SHARE, type Objection } from '../keep.js';
import { SKIP_ATTRIBUTE } from '../netlist/attributes.js';
import { type Cell, marked, outputNets } from '../netlist/cell.js';
import { isArithmetic, isDivision } from '../netlist/forms.js';
import type { Design } from '../netlist/module.js';
import { binary } from '../netlist/values.js';
import { sumKey } from './tally.js';

const areaShare = ({ stock, planned, saving = 0 }: DetailedOutcome): number =>
  stock && planned ? planned.area / Math.max(stock.area, 1) : saving > 0 ? DOUBTFUL_SHARE / 2 : 1;

const delayShare = ({ stock, planned }: DetailedOutcome): number =>
  stock && planned ? planned.delay / stock.delay : 1;

/** Those above the bar. If that is none or all, the worse half. */
function worst(
  sums: readonly DetailedOutcome[],
  badness: (sum: DetailedOutcome) => number,
  bar: number,
): DetailedOutcome[] {
  const above = sums.filter((sum) => badness(sum) > bar);
  if (above.length && above.length < sums.length) return above;
  return sums.toSorted((a, b) => badness(b) - badness(a)).slice(0, Math.ceil(sums.length / 2));
}

/** `slow` has the keys of the sums on paths that are too long. */
export function losingSums(
  outcomes: readonly DetailedOutcome[],
  objection: Objection,
  slow: () => ReadonlySet<string>,
): DetailedOutcome[] {
  const sums = outcomes.filter(({ rewritten }) => rewritten);
  const withBlocks = sums.filter(({ dsps }) => dsps);
  if (objection === 'blocks' && withBlocks.length) return withBlocks;
  const keys = objection === 'delay' ? slow() : undefined;
  const critical = sums.filter(({ module, id }) => keys?.has(sumKey(module, id)));
  if (!critical.length) return worst(sums, areaShare, DOUBTFUL_SHARE);
  // Sums that hold little of the saving go back together, which takes one build and not several.
  const isCheap = sumOf(critical, savingOf) < sumOf(sums, savingOf) / 4;
  return isCheap ? critical : worst(critical, delayShare, 1);
}

export function withSumsSkipped(design: Design, sums: readonly DetailedOutcome[]): Design {
  const modules = mapValues(design.modules, (module, name) => {
    const cells = sums.flatMap((sum) => (sum.module === name ? (sum.cells ?? []) : []));
    const roots = new Set(sums.map((sum) => sum.cells?.[0]));
    const nets = new Set(
      cells.filter((cell) => roots.has(cell) || isArithmetic(cell) || isDivision(cell)).flatMap(outputNets),
    );
    const skipping = (cell: Cell): Cell =>
      outputNets(cell).some((net) => nets.has(net)) ? marked(cell, { [SKIP_ATTRIBUTE]: binary(1) }) : cell;
    return nets.size ? { ...module, cells: module.cells.map(skipping) } : module;
  });
  return { ...design, modules };
}
