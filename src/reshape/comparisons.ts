/** A comparison with a constant as gates. They take a third of a carry chain's sites, and merge with the logic round them. */
import type { Net } from '../logic/fn.js';
import { bitOf, pow2, wordRange } from '../logic/integer.js';
import { constantValue, trimmed, type Word } from '../logic/terms.js';
import type { Cell } from '../netlist/types.js';
import { netsAt } from '../netlist/values.js';
import type { Survey } from '../sum/survey.js';
import { isComparison, operandsOf } from '../verify/forms.js';
import { proveEqual } from '../verify/gate-level.js';
import { type Reshaping, WordDraft } from './draft.js';

/** Runs of equal digits up to this many are gates in a row. More are halved, for fewer levels. */
const MOST_RUNS_IN_ROW = 6;

/** Whether the bits, as an unsigned number, are at least `bound`. */
function atLeast(draft: WordDraft, bits: readonly Net[], bound: bigint): Net {
  if (bound <= 0n || bound >= pow2(bits.length)) return Number(bound <= 0n);
  const starts = [...bits.keys()].filter((place) => bitOf(bound, place) !== (place ? bitOf(bound, place - 1) : 0));
  if (starts.length > MOST_RUNS_IN_ROW) {
    const cut = starts[starts.length >> 1];
    const [high, above] = [bits.slice(cut), bound >> BigInt(cut)];
    const holdsOnes = draft.all(high.filter((_, place) => bitOf(above, place)));
    return draft.any([
      atLeast(draft, high, above + 1n),
      draft.all([holdsOnes, atLeast(draft, bits.slice(0, cut), bound % pow2(cut))]),
    ]);
  }
  return starts.reduce((below, from, at) => {
    const run = [below, ...bits.slice(from, starts[at + 1])];
    return bitOf(bound, from) ? draft.all(run) : draft.any(run);
  }, 1);
}

function asGates({ original, nets }: Survey, cell: Cell, word: Word, constant: bigint, isFirst: boolean): Reshaping {
  const draft = new WordDraft(nets, [cell]);
  const { bits, signed } = trimmed({ ...word, bits: word.bits.map((net) => original.source(net)) });
  const isAbove = cell.type.startsWith('$g') === isFirst;
  const bound = constant + BigInt(cell.type.endsWith('t') === isAbove) - wordRange(bits.length, signed).low;
  const reaches = atLeast(draft, signed ? bits.with(-1, draft.not(bits[bits.length - 1])) : bits, bound);
  const result = isAbove ? reaches : draft.not(reaches);
  const replacements = new Map(netsAt(cell, 'Y').map((net, place) => [net, place ? 0 : result]));
  return {
    cells: draft.cells,
    replacements,
    origins: [cell],
    // Yosys too sees that a test of the sign is one bit.
    gain: draft.cells.some(({ type }) => type !== '$not') ? 'gates' : undefined,
    prove: (both) => proveEqual(both, [cell, ...draft.cells], replacements),
  };
}

export function reshapeComparisons(survey: Survey, lutInputs: number): Reshaping[] {
  return [...survey.regions.values()].flatMap(({ root, cells }) => {
    const words = isComparison(root) ? operandsOf(root) : [];
    const at = words.findIndex((word) => constantValue(word) !== undefined);
    // A sum that only the comparison reads takes the constant into its heap, and the stock flow makes a LUT of a short word.
    const isSummed = cells.some((cell) => cell !== root && survey.original.form(cell));
    if (at < 0 || isSummed || Math.max(...words.map(({ bits }) => bits.length)) <= lutInputs) return [];
    return [asGates(survey, root, words[1 - at], constantValue(words[at])!, at === 1)];
  });
}
