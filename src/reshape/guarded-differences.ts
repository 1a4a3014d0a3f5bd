/** A comparison is the sign of a difference. Where the design takes that difference too, one carry chain gives both. */
import { proveEqual } from '../check/proof/gate-level.js';
import { groupBy } from '../collections.js';
import type { Extraction } from '../extract/extraction.js';
import { type Cell, netsAt } from '../netlist/cell.js';
import { isComparison, operandsOf } from '../netlist/forms.js';
import type { Net } from '../netlist/logic/fn.js';
import { constantBits, constantValue, resized, type Word } from '../netlist/logic/terms.js';
import { WordBuilder } from '../netlist/word-builder.js';
import type { Reshaping } from './reshaping.js';

/** The comparison as `a < b`, or as its opposite. */
interface Ordering {
  readonly a: Word;
  readonly b: Word;
  readonly isOpposite: boolean;
}

function orderingsOf({ analysis }: Extraction, comparison: Cell): Ordering[] {
  const words = operandsOf(comparison).map(({ bits, signed }) => ({
    bits: bits.map((net) => analysis.source(net)),
    signed,
  }));
  const [a, b] = comparison.is('lt', 'ge') ? words : words.toReversed();
  const isOpposite = comparison.is('ge', 'le');
  const constant = constantValue(a);
  // K < b is not b < K + 1.
  const next =
    constant === undefined ? [] : [{ bits: constantBits(constant + 1n, a.bits.length + 1), signed: a.signed }];
  return [{ a, b, isOpposite }, ...next.map((bound) => ({ a: b, b: bound, isOpposite: !isOpposite }))];
}

export function reshapeGuardedDifferences(extraction: Extraction): Reshaping[] {
  const { analysis, netlist } = extraction;
  const isAlone = (cell: Cell): boolean =>
    !extraction.reasonToLeave(cell) &&
    extraction.regionOf(cell)?.cells.filter((own) => analysis.form(own)).length === 1;
  const differences = groupBy(
    netlist.cells.filter((cell) => cell.is('sub') && isAlone(cell)),
    (cell) => analysis.sourcesAt(cell, 'A')[0],
  );
  const taken = new Set<Cell>();
  return netlist.cells
    .filter((cell) => isComparison(cell) && isAlone(cell))
    .flatMap((comparison) => {
      for (const { a, b, isOpposite } of orderingsOf(extraction, comparison)) {
        const width = 1 + Math.max(a.bits.length, b.bits.length);
        const takes = (cell: Cell): boolean =>
          2 * cell.width('Y') >= width &&
          operandsOf(cell).every(
            (word, side) =>
              resized(word, cell.width('Y'))
                .map((net) => analysis.source(net))
                .join() === resized([a, b][side], cell.width('Y')).join(),
          );
        const difference = differences.get(a.bits[0])?.find((cell) => !taken.has(cell) && takes(cell));
        if (!difference) continue;
        taken.add(difference);
        const origins = [difference, comparison];
        const builder = new WordBuilder(extraction.nets, origins);
        const wide = builder.binary('$sub', a, b, width);
        const [sign, low] = [wide.at(-1)!, resized({ bits: wide, signed: true }, difference.width('Y'))];
        const result = isOpposite ? builder.not(sign) : sign;
        const replacements = new Map<Net, Net>([
          ...netsAt(difference, 'Y').map((net, place) => [net, low[place]] as const),
          ...netsAt(comparison, 'Y').map((net, place) => [net, place ? 0 : result] as const),
        ]);
        return [
          {
            cells: builder.cells,
            replacements,
            origins,
            prove: (both, made) => proveEqual(both, [...origins, ...made], replacements),
          } as Reshaping,
        ];
      }
      return [];
    });
}
