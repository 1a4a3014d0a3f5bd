/** A ones' complement sum that is folded after each word is the plain sum of all the words, folded at the end. */
import { ProofError } from '../errors.js';
import type { Net } from '../logic/fn.js';
import { bitLength, pow2 } from '../logic/integer.js';
import { unsigned } from '../logic/terms.js';
import type { Cell } from '../netlist/types.js';
import { netsAt } from '../netlist/values.js';
import { WordBuilder } from '../netlist/word-builder.js';
import type { Recognition } from '../sum/recognition.js';
import { type Folded, readFolded } from '../verify/end-around.js';
import type { Reshaping } from './reshaping.js';

const wordsKey = ({ words }: Folded): string => words.map(String).sort().join(' ');

export function reshapeChecksums(recognition: Recognition): Reshaping[] {
  const { original } = recognition;
  const taken = new Set<Cell>();
  return original.graph.order.toReversed().flatMap((root) => {
    if (root.type !== '$add' || taken.has(root) || recognition.reasonToLeave(root)) return [];
    const [low, high] = ['A', 'B'].map((port) => original.graph.drivingCell(original.sourcesAt(root, port)[0]));
    if (!low || low !== high) return [];
    const outputs = netsAt(root, 'Y');
    const result = outputs.slice(0, outputs.findLastIndex((net) => original.isRead(net)) + 1);
    const width = Math.min(
      result.length,
      Math.max(...(original.form(root)?.summands.map(({ words }) => words[0].bits.length) ?? [0])),
    );
    // A step whose result is read elsewhere stays, and counts as a word.
    const isPrivate = (cell: Cell): boolean =>
      cell === root || (!recognition.reasonToLeave(cell) && recognition.soleReader(cell) !== undefined);
    const old = width > 1 ? readFolded(original, result, width, isPrivate) : undefined;
    if (!old || old.folds < 3 || old.words.length < 3 || old.words.length > 2 ** width || old.greatest >= pow2(width))
      return [];
    for (const cell of old.cells) taken.add(cell);
    const builder = new WordBuilder(recognition.nets, old.cells);
    let total: Net[] = builder.total(old.words.map(unsigned), bitLength(BigInt(old.words.length) * (pow2(width) - 1n)));
    while (total.length > width) {
      const parts = [total.slice(0, width), total.slice(width)];
      total = builder.total(parts.map(unsigned), parts[1].length > 1 ? Math.max(width, parts[1].length) + 1 : width);
    }
    const prove: Reshaping['prove'] = (both) => {
      const made = readFolded(both, total, width, (cell) => builder.cells.includes(cell));
      if (!made || made.greatest >= pow2(width) || wordsKey(made) !== wordsKey(old))
        throw new ProofError('a folded sum has other words');
    };
    const replacements = new Map(result.map((net, place) => [net, total[place] ?? 0]));
    return [
      { cells: builder.cells, replacements, origins: old.cells, gain: 'one sum that is folded at its end', prove },
    ];
  });
}
