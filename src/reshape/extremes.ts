/** A chain of minima or maxima as a balanced tree, with whatever is selected along with them, such as an index. */
import { areEqual, proveEqual } from '../check/proof/gate-level.js';
import {
  type Entry,
  proveSameWinner,
  type Rules,
  type Tournament,
  TournamentReader,
} from '../check/proof/tournaments.js';
import { maxOf, minBy, range } from '../collections.js';
import type { Extraction } from '../extract/extraction.js';
import { type Cell, netsAt, outputNets } from '../netlist/cell.js';
import { isComparison, operandsOf } from '../netlist/forms.js';
import type { Net } from '../netlist/logic/fn.js';
import { WordBuilder } from '../netlist/word-builder.js';
import type { Reshaping } from './reshaping.js';

/** The multiplexers that the comparison steers. Undefined if anything else reads it. */
function selectsOf(extraction: Extraction, comparison: Cell): Cell[] | undefined {
  const { netlist } = extraction;
  const nets = new Set(outputNets(comparison).slice(0, 1));
  const selects: Cell[] = [];
  for (const net of nets) {
    if (netlist.isHeld(net)) return undefined;
    for (const { cell, port } of netlist.readers(net)) {
      if (cell.is('not', 'logic_not') && cell.width('A') === 1) nets.add(outputNets(cell)[0]);
      else if (cell.is('mux') && port === 'S' && !extraction.reasonToLeave(cell)) selects.push(cell);
      else return undefined;
    }
  }
  return extraction.reasonToLeave(comparison) ? undefined : selects;
}

/** Whether only the tournament reads what its earlier matches give. */
function isPrivate(extraction: Extraction, { matches }: Tournament): boolean {
  const selects = matches.map((match) => selectsOf(extraction, match)!);
  const members = new Set([...matches, ...selects.flat()]);
  return selects.slice(1).every((cells) => cells.every((cell) => extraction.isReadOnlyBy(cell, members)));
}

interface Seat extends Entry {
  /** In matches. */
  readonly time: number;
}

/** Neighbours meet, the earliest first. Gives the winner. */
function played(seats: readonly Seat[], match: (first: Seat, second: Seat) => Entry): Seat {
  const left = [...seats];
  while (left.length > 1) {
    const timeAt = (at: number): number => Math.max(left[at].time, left[at + 1].time);
    const at = minBy(range(left.length - 1), timeAt)!;
    left.splice(at, 2, { ...match(left[at], left[at + 1]), time: timeAt(at) + 1 });
  }
  return left[0];
}

function balanced(
  extraction: Extraction,
  rules: Rules,
  { entries, matches }: Tournament,
  results: readonly Net[],
): Reshaping {
  const origins = [...selectsOf(extraction, matches[0])!, ...matches];
  const builder = new WordBuilder(extraction.nets, origins);
  const { prizes } = played(
    entries.map((entry) => ({ ...entry, time: 0 })),
    (first, second) => {
      const [a, b] = [second, first].map(({ key }) => ({ bits: key, signed: rules.signed }));
      const [wins] = builder.binary(rules.isMaximum ? '$gt' : '$lt', a, b, 1);
      // Even between equal words, since the proof finds each match by its multiplexers.
      const select = (A: readonly Net[], B: readonly Net[]): Net[] =>
        builder.add('$mux', { WIDTH: A.length }, { A, B, S: [wins] }, A.length);
      return { key: select(first.key, second.key), prizes: select(first.prizes, second.prizes) };
    },
  );
  return {
    cells: builder.cells,
    replacements: new Map(results.map((net, place) => [net, prizes[place]])),
    origins,
    gain: 'a balanced tree of comparisons',
    prove: (both, made) =>
      proveSameWinner(both, rules, [matches, results], [made.filter(isComparison).reverse(), prizes]),
  };
}

export function reshapeExtremes(extraction: Extraction): Reshaping[] {
  const { analysis, netlist } = extraction;
  const taken = new Set<Cell>();
  return netlist.order.toReversed().flatMap((last) => {
    const results =
      isComparison(last) && !taken.has(last) ? selectsOf(extraction, last)?.flatMap(outputNets) : undefined;
    if (!results?.length) return [];
    const words = operandsOf(last);
    const isOpen = (cell: Cell): boolean => selectsOf(extraction, cell) !== undefined;
    for (const isMaximum of [true, false]) {
      const rules = { isMaximum, signed: words[0].signed, width: maxOf(words, ({ bits }) => bits.length) };
      const found = new TournamentReader(analysis, rules, isOpen).read(last, results);
      if (!found || found.depth <= Math.ceil(Math.log2(found.entries.length)) || !isPrivate(extraction, found))
        continue;
      for (const match of found.matches) taken.add(match);
      return [balanced(extraction, rules, found, results)];
    }
    return [];
  });
}

/** A search starts from a constant that loses to any word. That first select gives its other arm in any case. */
export function reshapeIdleSelects(extraction: Extraction): Reshaping[] {
  const { analysis, netlist } = extraction;
  return netlist.cells.flatMap((select) => {
    const test = select.is('mux') ? netlist.drivingCell(analysis.sourcesAt(select, 'S')[0]) : undefined;
    if (
      !test ||
      !(isComparison(test) || test.kind === 'reduction') ||
      [select, test].some((cell) => extraction.reasonToLeave(cell))
    )
      return [];
    const [arm, other] = ['A', 'B']
      .map((port) => analysis.sourcesAt(select, port))
      .filter((bits) => bits.some((net) => net > 1));
    const tested = analysis.inputSources(test);
    if (!arm || other || !tested.every((net) => arm.includes(net))) return [];
    const replacements = new Map(netsAt(select, 'Y').map((net, place) => [net, arm[place]]));
    if (!areEqual(analysis, [select, test], replacements)) return [];
    return [
      { cells: [], replacements, origins: [select], prove: (both) => proveEqual(both, [select, test], replacements) },
    ];
  });
}
