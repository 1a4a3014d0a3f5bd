import type { Comparison } from '../check/simulate/compare.js';
import { groupBy, maxOf, sumOf } from '../collections.js';
import { type DetailedOutcome, savingOf, summaryOf, type SumOutcome } from '../compress/outcome.js';
import { PLAIN_REASONS } from '../extract/stock-sums.js';
import { isBuiltIn } from '../netlist/cell.js';
import { isArithmetic, isDivision } from '../netlist/forms.js';
import type { Module } from '../netlist/module.js';

/** In the short log: how many sums are named of those that are rewritten, and of those that are left. */
const MOST_NAMED = { rewritten: 5, left: 3 };

/** The sums that get a line: the largest few, all but the plainest that are left, or all. */
export type Extent = 'few' | 'most' | 'all';

export const counted = (count: number, noun: string): string => `${count} ${noun}${count === 1 ? '' : 's'}`;

function details({ planned, stock, dsps, hardTrees, registers, areaBound }: SumOutcome, siteName: string): string {
  if (!planned || !stock) return '';
  const more = [
    dsps ? counted(dsps, 'DSP block') : '',
    hardTrees ? counted(hardTrees, 'hard tree') : '',
    registers ? `${registers + 1} stages` : '',
    areaBound === undefined
      ? ''
      : `${(100 * Math.max(0, planned.area / Math.max(areaBound, 1) - 1)).toFixed(1)}% above the area bound of ${Math.ceil(areaBound - 1e-6)}`,
  ];
  const area = `${Math.round(stock.area)} to ${Math.round(planned.area)} ${siteName}`;
  return ` (modelled: ${[area, `${stock.delay.toFixed(1)} to ${planned.delay.toFixed(1)} ns`, ...more.filter(Boolean)].join(', ')})`;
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
export function outcomeLines(outcomes: readonly DetailedOutcome[], siteName: string, extent: Extent): string[] {
  const isPlain = ({ reason = '', rewritten }: SumOutcome): boolean => !rewritten && PLAIN_REASONS.includes(reason);
  const listed = outcomes.filter((outcome) => extent === 'all' || !isPlain(outcome));
  const groups = [...groupBy(listed, (own) => (own.rewritten ? own : `${own.source} ${own.reason}`)).values()];
  const sizeOf = ([first]: DetailedOutcome[]): number => (first.rewritten ? savingOf(first) : (first.stock?.area ?? 0));
  const largest = (isRewritten: boolean, most: number): DetailedOutcome[][] =>
    groups
      .filter(([first]) => first.rewritten === isRewritten)
      .sort((a, b) => sizeOf(b) - sizeOf(a))
      .slice(0, most);
  const named =
    extent === 'few' ? [...largest(true, MOST_NAMED.rewritten), ...largest(false, MOST_NAMED.left)] : groups;
  const lines = named.flatMap(([first, ...others]) => {
    const what = `${first.expression}${others.length ? `, and ${others.length} more from there` : ''}`;
    const figures = first.rewritten || extent !== 'few' ? details(summaryOf(first), siteName) : '';
    const line = `${first.rewritten ? 'rewrote' : 'left   '} ${first.source}: ${what}${first.reason ? `: ${first.reason}` : ''}${figures}`;
    return [line, ...blockLines(first)];
  });
  const rewritten = outcomes.filter((outcome) => outcome.rewritten).length;
  const hint = named.flat().length < outcomes.length ? '; --verbose lists them all' : '';
  return [
    ...lines,
    `${rewritten} rewritten${rewritten ? ' and proven' : ''}, ${outcomes.length - rewritten} left${hint}`,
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
