/** A ones' complement sum that is folded after each word is the plain sum of all the words, folded at the end. */
import { type Folded, readFolded } from '../check/proof/end-around.js';
import { ProofError } from '../errors.js';
import type { Extraction } from '../extract/extraction.js';
import { type Cell, netsAt } from '../netlist/cell.js';
import type { Net } from '../netlist/logic/fn.js';
import { bitLength, pow2 } from '../netlist/logic/integer.js';
import { unsigned } from '../netlist/logic/terms.js';
import { WordBuilder } from '../netlist/word-builder.js';
import type { Reshaping } from './reshaping.js';

const wordsKey = ({ words }: Folded): string => words.map(String).sort().join(' ');

export function reshapeChecksums(extraction: Extraction): Reshaping[] {
  const { analysis } = extraction;
  const taken = new Set<Cell>();
  return analysis.netlist.order.toReversed().flatMap((root) => {
    if (root.op !== 'add' || taken.has(root) || extraction.reasonToLeave(root)) return [];
    const [low, high] = ['A', 'B'].map((port) => analysis.netlist.drivingCell(analysis.sourcesAt(root, port)[0]));
    if (!low || low !== high) return [];
    const outputs = netsAt(root, 'Y');
    const result = outputs.slice(0, outputs.findLastIndex((net) => analysis.isRead(net)) + 1);
    const width = Math.min(
      result.length,
      Math.max(...(analysis.form(root)?.summands.map(({ words }) => words[0].bits.length) ?? [0])),
    );
    // A step whose result is read elsewhere stays, and counts as a word.
    const isPrivate = (cell: Cell): boolean =>
      cell === root || (!extraction.reasonToLeave(cell) && extraction.soleReader(cell) !== undefined);
    const old = width > 1 ? readFolded(analysis, result, width, isPrivate) : undefined;
    if (!old || old.folds < 3 || old.words.length < 3 || old.words.length > 2 ** width || old.greatest >= pow2(width))
      return [];
    for (const cell of old.cells) taken.add(cell);
    const builder = new WordBuilder(extraction.nets, old.cells);
    let total: Net[] = builder.total(old.words.map(unsigned), bitLength(BigInt(old.words.length) * (pow2(width) - 1n)));
    while (total.length > width) {
      const parts = [total.slice(0, width), total.slice(width)];
      total = builder.total(parts.map(unsigned), parts[1].length > 1 ? Math.max(width, parts[1].length) + 1 : width);
    }
    const prove: Reshaping['prove'] = (both, cells) => {
      const made = readFolded(both, total, width, (cell) => cells.includes(cell));
      if (!made || made.greatest >= pow2(width) || wordsKey(made) !== wordsKey(old))
        throw new ProofError('a folded sum has other words');
    };
    const replacements = new Map(result.map((net, place) => [net, total[place] ?? 0]));
    return [
      { cells: builder.cells, replacements, origins: old.cells, gain: 'one sum that is folded at its end', prove },
    ];
  });
}
