/** A comparison with a constant as gates. They take a third of a carry chain's sites, and merge with the logic round them. */
import { proveEqual } from '../check/proof/gate-level.js';
import type { Extraction } from '../extract/extraction.js';
import { type Cell, netsAt } from '../netlist/cell.js';
import { isComparison, operandsOf } from '../netlist/forms.js';
import type { Net } from '../netlist/logic/fn.js';
import { bitOf, pow2, wordRange } from '../netlist/logic/integer.js';
import { constantValue, trimmed, type Word } from '../netlist/logic/terms.js';
import { WordBuilder } from '../netlist/word-builder.js';
import type { Reshaping } from './reshaping.js';

/** Runs of equal digits up to this many are gates in a row. More are halved, for fewer levels. */
const MOST_RUNS_IN_ROW = 6;

/** Whether the bits, as an unsigned number, are at least `bound`. */
function atLeast(builder: WordBuilder, bits: readonly Net[], bound: bigint): Net {
  if (bound <= 0n || bound >= pow2(bits.length)) return Number(bound <= 0n);
  const starts = [...bits.keys()].filter((place) => bitOf(bound, place) !== (place ? bitOf(bound, place - 1) : 0));
  if (starts.length > MOST_RUNS_IN_ROW) {
    const cut = starts[starts.length >> 1];
    const [high, above] = [bits.slice(cut), bound >> BigInt(cut)];
    const holdsOnes = builder.all(high.filter((_, place) => bitOf(above, place)));
    return builder.any([
      atLeast(builder, high, above + 1n),
      builder.all([holdsOnes, atLeast(builder, bits.slice(0, cut), bound % pow2(cut))]),
    ]);
  }
  return starts.reduce((below, from, at) => {
    const run = [below, ...bits.slice(from, starts[at + 1])];
    return bitOf(bound, from) ? builder.all(run) : builder.any(run);
  }, 1);
}

function asGates(
  { analysis, nets }: Extraction,
  cell: Cell,
  word: Word,
  constant: bigint,
  isFirst: boolean,
): Reshaping {
  const builder = new WordBuilder(nets, [cell]);
  const { bits, signed } = trimmed({ ...word, bits: word.bits.map((net) => analysis.source(net)) });
  const isAbove = cell.is('gt', 'ge') === isFirst;
  const bound = constant + BigInt(cell.is('lt', 'gt') === isAbove) - wordRange(bits.length, signed).low;
  const reaches = atLeast(builder, signed ? bits.with(-1, builder.not(bits[bits.length - 1])) : bits, bound);
  const result = isAbove ? reaches : builder.not(reaches);
  const replacements = new Map(netsAt(cell, 'Y').map((net, place) => [net, place ? 0 : result]));
  return {
    cells: builder.cells,
    replacements,
    origins: [cell],
    // Yosys too sees that a test of the sign is one bit.
    gain: builder.cells.some(({ op }) => op !== 'not') ? 'gates' : undefined,
    prove: (both, made) => proveEqual(both, [cell, ...made], replacements),
  };
}

export function reshapeComparisons(extraction: Extraction, lutInputs: number): Reshaping[] {
  return [...extraction.regions.values()].flatMap(({ root, cells }) => {
    const words = isComparison(root) ? operandsOf(root) : [];
    const at = words.findIndex((word) => constantValue(word) !== undefined);
    // A sum that only the comparison reads takes the constant into its heap, and the stock flow makes a LUT of a short word.
    const isSummed = cells.some((cell) => cell !== root && extraction.analysis.form(cell));
    if (at < 0 || isSummed || Math.max(...words.map(({ bits }) => bits.length)) <= lutInputs) return [];
    return [asGates(extraction, root, words[1 - at], constantValue(words[at])!, at === 1)];
  });
}
