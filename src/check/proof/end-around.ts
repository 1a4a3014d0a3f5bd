/**
 * Sums with end-around carries. Adding a number's high part to its low n bits keeps it modulo 2^n - 1, and keeps it
 * from zero. So two such sums of the same words are equal once both fit n bits.
 */
import type { Analysis } from '../../netlist/analysis.js';
import type { Cell } from '../../netlist/cell.js';
import type { Net } from '../../netlist/logic/fn.js';
import { pow2 } from '../../netlist/logic/integer.js';
import { confirmReading } from './readings.js';

export interface Folded {
  readonly words: readonly (readonly Net[])[];
  readonly greatest: bigint;
  readonly folds: number;
  readonly cells: readonly Cell[];
}

/** More steps than this in a row are left as they are. */
const MOST_STEPS = 512;

const significant = (bits: readonly Net[]): readonly Net[] => bits.slice(0, bits.findLastIndex((net) => net !== 0) + 1);

/** An unsigned word as words of up to `width` bits that are added and folded without any wrap, through the cells that `opens`. */
export function readFolded(
  analysis: Analysis,
  given: readonly Net[],
  width: number,
  opens: (cell: Cell) => boolean,
  depth = 0,
): Folded | undefined {
  const bits = significant(given);
  const alone =
    bits.length <= width
      ? { words: bits.length ? [bits] : [], greatest: pow2(bits.length) - 1n, folds: 0, cells: [] }
      : undefined;
  const cell = analysis.netlist.drivingCell(bits[0] ?? 0);
  const form = cell?.op === 'add' && depth < MOST_STEPS && opens(cell) ? analysis.form(cell) : undefined;
  const operands = form?.summands.map(({ words: [word] }) =>
    word.signed && word.bits.length < bits.length ? undefined : word.bits,
  );
  if (!form || bits.some((net, place) => net !== form.output[place]) || operands!.includes(undefined)) return alone;
  // A form leaves out the operands' bits above its result, so only operands that are whole count.
  const whole = ['A', 'B'].map((port) => significant(analysis.sourcesAt(cell!, port)));
  if (form.summands.some(({ words: [word] }, at) => word.signed || word.bits.length !== whole[at].length)) return alone;
  confirmReading(cell!);
  const [low, high] = whole.toSorted((a, b) => b.length - a.length);
  const isFold =
    low.length === width &&
    high.length > 0 &&
    analysis.netlist.drivingCell(low[0])?.op === 'add' &&
    analysis.netlist.driver(high[0])?.index === width &&
    analysis.netlist.drivingCell(low[0]) === analysis.netlist.drivingCell(high[0]);
  const parts = (isFold ? [[...low, ...high]] : whole).map((word) =>
    readFolded(analysis, word, width, opens, depth + 1),
  );
  if (parts.includes(undefined)) return alone;
  const [first, second] = parts as Folded[];
  const [top, rest] = [first.greatest >> BigInt(width), first.greatest % pow2(width)];
  const afterFold = top > 0n && rest + top < pow2(width) + top - 2n ? pow2(width) + top - 2n : rest + top;
  const greatest = second ? first.greatest + second.greatest : afterFold;
  if (greatest >= pow2(bits.length)) return alone;
  const folds = first.folds + (second?.folds ?? 1);
  return {
    words: [...first.words, ...(second?.words ?? [])],
    greatest,
    folds,
    cells: [cell!, ...first.cells, ...(second?.cells ?? [])],
  };
}
