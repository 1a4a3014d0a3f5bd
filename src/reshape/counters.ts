/** A table or a few gates that count their inputs, as the additions that they are. The sum after them then takes those in. */
import { minBy, range } from '../collections.js';
import type { Net } from '../logic/fn.js';
import { isShift } from '../logic/integer.js';
import { constantBits, unsigned } from '../logic/terms.js';
import { inputNets } from '../netlist/cells.js';
import type { Cell } from '../netlist/types.js';
import { WordBuilder } from '../netlist/word-builder.js';
import { isArithmetic, operandsOf } from '../semantics/forms.js';
import type { Recognition } from '../sum/recognition.js';
import { proveEqual, tabulate } from '../verify/gate-level.js';
import type { Reshaping } from './reshaping.js';

const MOST_INPUTS = 7;
const MOST_OUTPUTS = 4;
const MOST_CELLS = 48;

/** The constant and then each input's weight, if the table is a sum of shifted inputs. */
function weightsOf(table: readonly bigint[], inputs: number): bigint[] | undefined {
  const weights = range(inputs).map((input) => table[1 << input] - table[0]);
  const valueAt = (row: number): bigint =>
    weights.reduce((sum, weight, at) => sum + BigInt((row >> at) & 1) * weight, table[0]);
  const isSum =
    weights.every((weight) => weight > 0n && isShift(weight)) && table.every((value, row) => value === valueAt(row));
  return isSum ? [table[0], ...weights] : undefined;
}

function asCounter(recognition: Recognition, word: readonly Net[]): Reshaping | undefined {
  const { original } = recognition;
  const { graph } = original;
  const isGate = (cell?: Cell): cell is Cell =>
    cell !== undefined &&
    cell.connections.Y !== undefined &&
    graph.passesOn(cell) &&
    !graph.looped.has(cell) &&
    !isArithmetic(cell) &&
    /^\$(_\w+_|not|and|or|xn?or|p?mux|lut|eq|ne|logic_\w+|reduce_\w+)$/.test(cell.type) &&
    !recognition.reasonToLeave(cell);
  const cone: Cell[] = [];
  for (let inputs = [...word]; cone.length < MOST_CELLS;) {
    const last = minBy(inputs.map((net) => graph.drivingCell(net)).filter(isGate), (cell) => -graph.rank.get(cell)!);
    if (!last) return undefined;
    cone.push(last);
    const before = inputNets(last).map((net) => original.source(net));
    inputs = [...new Set([...inputs.filter((net) => graph.drivingCell(net) !== last), ...before])].filter(
      (net) => net > 1,
    );
    if (inputs.length <= word.length || inputs.length > MOST_INPUTS || inputs.some((net) => word.includes(net)))
      continue;
    const weights = weightsOf(tabulate(original, cone, inputs, word), inputs.length);
    if (!weights) continue;
    const builder = new WordBuilder(recognition.nets, cone);
    const terms = [1, ...inputs].map((net, at) =>
      unsigned(constantBits(weights[at], word.length).map((bit) => bit && net)),
    );
    const total = builder.total(terms.slice(Number(weights[0] === 0n)), word.length);
    const replacements = new Map(word.map((net, place) => [net, total[place]]));
    return {
      cells: builder.cells,
      replacements,
      origins: cone,
      prove: (both) => proveEqual(both, [...cone, ...builder.cells], replacements),
    };
  }
  return undefined;
}

export function reshapeCounters(recognition: Recognition): Reshaping[] {
  const { original } = recognition;
  const { graph } = original;
  return graph.order.flatMap((cell) =>
    cell.type !== '$add' || !recognition.regionOf(cell)
      ? []
      : operandsOf(cell).flatMap(({ bits }) => {
          const word = bits.filter((net) => net > 1);
          const isPrivate = word.every(
            (net) => original.source(net) === net && graph.hasOneReader(net) && !recognition.pinned.has(net),
          );
          return word.length > 1 && word.length <= MOST_OUTPUTS && isPrivate
            ? (asCounter(recognition, word) ?? [])
            : [];
        }),
  );
}
