/** An absolute difference in a sum needs one subtraction: its sign is the comparison, and the sum takes the negation's carry. */
import type { Net } from '../logic/fn.js';
import { resized, trimmed, unsigned, type Word } from '../logic/terms.js';
import type { Cell } from '../netlist/types.js';
import { netsAt } from '../netlist/values.js';
import { WordBuilder } from '../netlist/word-builder.js';
import { isComparison, operandsOf } from '../semantics/forms.js';
import { isSelect } from '../semantics/gates.js';
import type { Recognition } from '../sum/recognition.js';
import { proveEqual } from '../verify/gate-level.js';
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
function asDistance(recognition: Recognition, { bits, signed }: Word): Distance | undefined {
  const { graph } = recognition.original;
  const select = graph.drivingCell(bits[0]);
  if (!select || !isSelect(select) || !recognition.soleReader(select) || !begins(netsAt(select, 'Y'), bits))
    return undefined;
  const [[condition], ifZero, ifOne] = ['S', 'A', 'B'].map((port) => netsAt(select, port).slice(0, bits.length));
  const [comparison, ...subtractions] = [condition, ifOne[0], ifZero[0]].map((net) => graph.drivingCell(net));
  if (!comparison || !isComparison(comparison) || comparison.connections.Y[0] !== condition) return undefined;
  const words = operandsOf(comparison);
  const ends = (comparison.type.startsWith('$g') ? words : words.toReversed()).map(trimmed);
  const width = 1 + Math.max(...ends.map((end) => end.bits.length)) + Number(ends[0].signed !== ends[1].signed);
  const isArm = (cell: Cell | undefined, arm: readonly Net[], operands: readonly Word[]): boolean => {
    if (cell?.type !== '$sub' || recognition.soleReader(cell) !== select || keyOf(operandsOf(cell)) !== keyOf(operands))
      return false;
    const result = netsAt(cell, 'Y');
    return begins(result.length < width ? result : resized({ bits: result, signed: true }, arm.length), arm);
  };
  const cells = [select, comparison, ...subtractions] as Cell[];
  const fits =
    bits.length - Number(signed) >= width - 1 &&
    isArm(subtractions[0], ifOne, ends) &&
    isArm(subtractions[1], ifZero, ends.toReversed());
  return fits && !cells.some((cell) => recognition.reasonToLeave(cell)) ? { ends, width, cells } : undefined;
}

export function reshapeDifferences(recognition: Recognition): Reshaping[] {
  return recognition.original.graph.order.flatMap((adder) => {
    const words = adder.type === '$add' && recognition.regionOf(adder) ? operandsOf(adder).map(trimmed) : [];
    const distances = words.map((word) => asDistance(recognition, word));
    if (!distances.some(Boolean)) return [];
    const origins = [adder, ...distances.flatMap((distance) => distance?.cells ?? [])];
    const builder = new WordBuilder(recognition.nets, origins);
    const terms = distances.flatMap((distance, at) => {
      if (!distance) return [words[at]];
      const low = builder.binary('$sub', distance.ends[0], distance.ends[1], distance.width);
      const sign = low.pop()!;
      return [builder.binary('$xor', unsigned(low), unsigned(low.map(() => sign)), low.length), [sign]].map(unsigned);
    });
    const total = builder.total(terms, adder.connections.Y.length);
    const replacements = new Map(netsAt(adder, 'Y').map((net, place) => [net, total[place]]));
    return [
      {
        cells: builder.cells,
        replacements,
        origins,
        gain: 'one subtraction',
        prove: (both) => proveEqual(both, [...origins, ...builder.cells], replacements),
      },
    ];
  });
}
