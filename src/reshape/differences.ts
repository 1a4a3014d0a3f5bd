/** An absolute difference in a sum needs one subtraction: its sign is the comparison, and the sum takes the negation's carry. */
import { proveEqual } from '../check/proof/gate-level.js';
import type { Extraction } from '../extract/extraction.js';
import { type Cell, netsAt } from '../netlist/cell.js';
import { isComparison, operandsOf } from '../netlist/forms.js';
import type { Net } from '../netlist/logic/fn.js';
import { resized, trimmed, unsigned, type Word } from '../netlist/logic/terms.js';
import { WordBuilder } from '../netlist/word-builder.js';
import type { Reshaping } from './reshaping.js';

interface Distance {
  readonly ends: readonly Word[];
  /** Of the difference, with its sign. */
  readonly width: number;
  readonly cells: readonly Cell[];
}

const keyOf = (words: readonly Word[]): string =>
  JSON.stringify(words.map(trimmed).map(({ bits, signed }) => [bits, signed]));
const begins = (whole: readonly Net[], part: readonly Net[]): boolean =>
  part.every((net, place) => net === whole[place]);

/** The word as `x >= y ? x - y : y - x`, however the comparison is turned. */
function asDistance(extraction: Extraction, { bits, signed }: Word): Distance | undefined {
  const { netlist } = extraction.analysis;
  const select = netlist.drivingCell(bits[0]);
  if (!select || !select.is('mux') || !extraction.soleReader(select) || !begins(netsAt(select, 'Y'), bits))
    return undefined;
  const [[condition], ifZero, ifOne] = ['S', 'A', 'B'].map((port) => netsAt(select, port).slice(0, bits.length));
  const [comparison, ...subtractions] = [condition, ifOne[0], ifZero[0]].map((net) => netlist.drivingCell(net));
  if (!comparison || !isComparison(comparison) || comparison.bit('Y')! !== condition) return undefined;
  const words = operandsOf(comparison);
  const ends = (comparison.is('gt', 'ge') ? words : words.toReversed()).map(trimmed);
  const width = 1 + Math.max(...ends.map((end) => end.bits.length)) + Number(ends[0].signed !== ends[1].signed);
  const isArm = (cell: Cell | undefined, arm: readonly Net[], operands: readonly Word[]): boolean => {
    if (cell?.op !== 'sub' || extraction.soleReader(cell) !== select || keyOf(operandsOf(cell)) !== keyOf(operands))
      return false;
    const result = netsAt(cell, 'Y');
    return begins(result.length < width ? result : resized({ bits: result, signed: true }, arm.length), arm);
  };
  const cells = [select, comparison, ...subtractions] as Cell[];
  const fits =
    bits.length - Number(signed) >= width - 1 &&
    isArm(subtractions[0], ifOne, ends) &&
    isArm(subtractions[1], ifZero, ends.toReversed());
  return fits && !cells.some((cell) => extraction.reasonToLeave(cell)) ? { ends, width, cells } : undefined;
}

export function reshapeDifferences(extraction: Extraction): Reshaping[] {
  return extraction.netlist.order.flatMap((adder) => {
    const words = adder.op === 'add' && extraction.regionOf(adder) ? operandsOf(adder).map(trimmed) : [];
    const distances = words.map((word) => asDistance(extraction, word));
    if (!distances.some(Boolean)) return [];
    const origins = [adder, ...distances.flatMap((distance) => distance?.cells ?? [])];
    const builder = new WordBuilder(extraction.nets, origins);
    const terms = distances.flatMap((distance, at) => {
      if (!distance) return [words[at]];
      const low = builder.binary('$sub', distance.ends[0], distance.ends[1], distance.width);
      const sign = low.pop()!;
      return [builder.binary('$xor', unsigned(low), unsigned(low.map(() => sign)), low.length), [sign]].map(unsigned);
    });
    const total = builder.total(terms, adder.width('Y'));
    const replacements = new Map(netsAt(adder, 'Y').map((net, place) => [net, total[place]]));
    return [
      {
        cells: builder.cells,
        replacements,
        origins,
        gain: 'one subtraction',
        prove: (both, made) => proveEqual(both, [...origins, ...made], replacements),
      },
    ];
  });
}
