/** A table or a few gates that count their inputs, as the additions that they are. The sum after them then takes those in. */
import { proveEqual, tabulate } from '../check/proof/gate-level.js';
import { minBy, range } from '../collections.js';
import type { Extraction } from '../extract/extraction.js';
import { type Cell, inputNets } from '../netlist/cell.js';
import { operandsOf } from '../netlist/forms.js';
import type { Net } from '../netlist/logic/fn.js';
import { isShift } from '../netlist/logic/integer.js';
import { constantBits, unsigned } from '../netlist/logic/terms.js';
import { WordBuilder } from '../netlist/word-builder.js';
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

function asCounter(extraction: Extraction, word: readonly Net[]): Reshaping | undefined {
  const { analysis } = extraction;
  const { netlist } = analysis;
  const isGate = (cell?: Cell): cell is Cell =>
    cell !== undefined &&
    !netlist.looped.has(cell) &&
    (cell.kind === 'gate' ||
      cell.is('mux', 'pmux', 'lut') ||
      (['bitwise', 'reduction'].includes(cell.kind) && !cell.is('fa', 'eqx', 'nex'))) &&
    !extraction.reasonToLeave(cell);
  const cone: Cell[] = [];
  for (let inputs = [...word]; cone.length < MOST_CELLS;) {
    const last = minBy(inputs.map((net) => netlist.drivingCell(net)).filter(isGate), (cell) => -netlist.rankOf(cell));
    if (!last) return undefined;
    cone.push(last);
    const before = inputNets(last).map((net) => analysis.source(net));
    inputs = [...new Set([...inputs.filter((net) => netlist.drivingCell(net) !== last), ...before])].filter(
      (net) => net > 1,
    );
    if (inputs.length <= word.length || inputs.length > MOST_INPUTS || inputs.some((net) => word.includes(net)))
      continue;
    const weights = weightsOf(tabulate(analysis, cone, inputs, word), inputs.length);
    if (!weights) continue;
    const builder = new WordBuilder(extraction.nets, cone);
    const terms = [1, ...inputs].map((net, at) =>
      unsigned(constantBits(weights[at], word.length).map((bit) => bit && net)),
    );
    const total = builder.total(terms.slice(Number(weights[0] === 0n)), word.length);
    const replacements = new Map(word.map((net, place) => [net, total[place]]));
    return {
      cells: builder.cells,
      replacements,
      origins: cone,
      prove: (both, made) => proveEqual(both, [...cone, ...made], replacements),
    };
  }
  return undefined;
}

export function reshapeCounters(extraction: Extraction): Reshaping[] {
  const { analysis } = extraction;
  const { netlist } = analysis;
  return netlist.order.flatMap((cell) =>
    cell.op !== 'add' || !extraction.regionOf(cell)
      ? []
      : operandsOf(cell).flatMap(({ bits }) => {
          const word = bits.filter((net) => net > 1);
          const isPrivate = word.every(
            (net) =>
              analysis.source(net) === net && netlist.readerCount(net) === 1 && !extraction.netlist.pinned.has(net),
          );
          return word.length > 1 && word.length <= MOST_OUTPUTS && isPrivate ? (asCounter(extraction, word) ?? []) : [];
        }),
  );
}
