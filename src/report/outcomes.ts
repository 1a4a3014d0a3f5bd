import { groupBy } from '../collections.js';
import type { Estimate, SumOutcome } from '../map/outcome.js';
import { isBuiltIn } from '../netlist/cells.js';
import type { Module } from '../netlist/types.js';
import { isArithmetic } from '../verify/forms.js';

const figures = ({ area, delay }: Estimate): string => `${Math.round(area)} sites, ${delay.toFixed(1)} ns`;

function details({ planned, stock, dsps, registers, areaBound }: SumOutcome): string {
  if (!planned || !stock) return '';
  const more = [
    dsps ? `${dsps} DSP block${dsps > 1 ? 's' : ''}` : '',
    registers ? `${registers + 1} stages` : '',
    areaBound === undefined
      ? ''
      : `${(100 * Math.max(0, planned.area / Math.max(areaBound, 1) - 1)).toFixed(1)}% above the area bound of ${Math.ceil(areaBound - 1e-6)}`,
  ];
  return ` (modelled: ${[figures(planned), ...more.filter(Boolean)].join(', ')}; stock flow ${figures(stock)})`;
}

/** One line for each sum; sums from one place in the source with one fate share a line. */
export function outcomeLines(outcomes: readonly SumOutcome[]): string[] {
  const groups = groupBy(outcomes, ({ source, rewritten, reason }) => `${source} ${rewritten} ${reason}`);
  const lines = [...groups.values()].map(([first, ...others]) => {
    const what = `${first.expression}${others.length ? `, and ${others.length} more from there` : ''}`;
    return `${first.rewritten ? 'rewrote' : 'left   '} ${first.source}: ${what}${first.reason ? `: ${first.reason}` : ''}${details(first)}`;
  });
  const rewritten = outcomes.filter((outcome) => outcome.rewritten).length;
  return [...lines, `${rewritten} rewritten${rewritten ? ' and proven' : ''}, ${outcomes.length - rewritten} left`];
}

/** What to say when modules hold no arithmetic cell at all. */
export function nothingFound(modules: readonly Module[]): string | undefined {
  const cells = modules.flatMap((module) => Object.values(module.cells ?? {}));
  if (cells.some(isArithmetic)) return undefined;
  const isMapped = cells.some(
    (cell) => /^\$(_|lut$)/.test(cell.type) || (!isBuiltIn(cell) && /LUT|CARRY|CCU2/.test(cell.type)),
  );
  return isMapped
    ? 'nothing to find: the netlist is already mapped to gates or LUTs. Call gpcmap earlier: after "proc; flatten; opt; wreduce", and before techmap, abc or the rest of a synth script'
    : 'nothing to find: the design has no additions, products or comparisons';
}
