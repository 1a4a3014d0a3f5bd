import type { Comparison } from '../check/simulate/compare.js';
import { groupBy, maxOf, sumOf } from '../collections.js';
import { type DetailedOutcome, savingOf, summaryOf, type SumOutcome } from '../compress/outcome.js';
import { type Estimate, PLAIN_REASONS } from '../extract/stock-sums.js';
import { isBuiltIn } from '../netlist/cell.js';
import { isArithmetic, isDivision } from '../netlist/forms.js';
import type { Module } from '../netlist/module.js';

const figures = ({ area, delay }: Estimate): string => `${Math.round(area)} sites, ${delay.toFixed(1)} ns`;

export const counted = (count: number, noun: string): string => `${count} ${noun}${count === 1 ? '' : 's'}`;

function details({ planned, stock, dsps, hardTrees, registers, areaBound }: SumOutcome): string {
  if (!planned || !stock) return '';
  const more = [
    dsps ? counted(dsps, 'DSP block') : '',
    hardTrees ? counted(hardTrees, 'hard tree') : '',
    registers ? `${registers + 1} stages` : '',
    areaBound === undefined
      ? ''
      : `${(100 * Math.max(0, planned.area / Math.max(areaBound, 1) - 1)).toFixed(1)}% above the area bound of ${Math.ceil(areaBound - 1e-6)}`,
  ];
  return ` (modelled: ${[figures(planned), ...more.filter(Boolean)].join(', ')}; stock flow ${figures(stock)})`;
}

/** Blocks in a row that hold the same share a line. */
export function blockLines({ blocks = [] }: SumOutcome): string[] {
  const starts = [...blocks.keys()].filter((at) => blocks[at] !== blocks[at - 1]);
  return starts.map((from, at) => {
    const to = starts[at + 1] ?? blocks.length;
    return `        ${to - from > 1 ? `blocks ${from + 1} to ${to}` : `block ${to}`}: ${blocks[from]}`;
  });
}

/** One line for each sum that was rewritten. Those that were left for one reason at one place share a line. */
export function outcomeLines(outcomes: readonly DetailedOutcome[], verbose: boolean): string[] {
  const isFolded = ({ reason = '', rewritten }: SumOutcome): boolean =>
    !verbose && !rewritten && reason in PLAIN_REASONS;
  const listed = outcomes.filter((outcome) => !isFolded(outcome));
  const groups = groupBy(listed, (outcome) => (outcome.rewritten ? outcome : `${outcome.source} ${outcome.reason}`));
  const lines = [...groups.values()].flatMap(([first, ...others]) => {
    const what = `${first.expression}${others.length ? `, and ${others.length} more from there` : ''}`;
    const line = `${first.rewritten ? 'rewrote' : 'left   '} ${first.source}: ${what}${first.reason ? `: ${first.reason}` : ''}${details(summaryOf(first))}`;
    return [line, ...blockLines(first)];
  });
  const folded = [...groupBy(outcomes.filter(isFolded), ({ reason }) => PLAIN_REASONS[reason!])].map(
    ([noun, { length }]) => counted(length, noun),
  );
  const rewritten = outcomes.filter((outcome) => outcome.rewritten).length;
  return [
    ...lines,
    ...(folded.length ? [`left    ${folded.join(' and ')}; --verbose lists them`] : []),
    `${rewritten} rewritten${rewritten ? ' and proven' : ''}, ${outcomes.length - rewritten} left`,
  ];
}

export function simulationLine(simulations: readonly Comparison[]): string {
  const vectors = -maxOf(simulations, (one) => -one.vectors, -Infinity);
  const cycles = maxOf(simulations, (one) => one.cycles);
  const several = simulations.length > 1;
  return `simulated ${counted(simulations.length, 'changed module')} against the original${several ? 's' : ''}: no difference in ${vectors} vectors${several ? ' or more each' : ''}${cycles ? `, in runs of up to ${cycles} clock cycles` : ''}`;
}

export const refitLine = (given: object, made: object): string =>
  given === made ? `the refit leaves ${given} as they are` : `refitted and proven: ${given} become ${made}`;

/** The closing line, over all instances. */
export function savingLine(outcomes: readonly DetailedOutcome[], siteName: string, measured?: number): string {
  const rewritten = outcomes.filter((outcome) => outcome.rewritten);
  if (!rewritten.length && measured === undefined) return 'saved nothing: no sum was rewritten';
  const saved = measured ?? Math.round(sumOf(rewritten, savingOf));
  return `${saved < 0 ? 'spent' : 'saved'} ${Math.abs(saved)} ${siteName} in all against the stock flow, ${measured === undefined ? 'modelled' : 'counted in both netlists'}`;
}

/** Whether a clock is met. `period` is in ns. */
export function clockLine(megahertz: number, period: number, kind: 'modelled' | 'routed'): string {
  const slack = 1000 / megahertz - period;
  return `${megahertz} MHz is ${slack < 0 ? `missed by ${(-slack).toFixed(2)} ns` : `met with ${slack.toFixed(2)} ns to spare`}: the longest path allows ${(1000 / period).toFixed(1)} MHz, ${kind}`;
}

export const retimingLine = (share: number): string =>
  `--retime would shorten the longest path by about ${5 * Math.round(20 * (1 - share))}%, modelled`;

/** What to say when modules hold no arithmetic cell at all. */
export function nothingFound(modules: readonly Module[]): string | undefined {
  const cells = modules.flatMap((module) => module.cells);
  if (cells.some((cell) => isArithmetic(cell) || isDivision(cell))) return undefined;
  const isMapped = cells.some(
    (cell) => /^\$(_|lut$)/.test(cell.type) || (!isBuiltIn(cell) && /LUT|CARRY|CCU2/.test(cell.type)),
  );
  return isMapped
    ? 'nothing to find: the netlist is already mapped to gates or LUTs. Call gpcmap earlier: after "proc; flatten; opt; wreduce", and before techmap, abc or the rest of a synth script'
    : 'nothing to find: the design has no additions, products or comparisons';
}
