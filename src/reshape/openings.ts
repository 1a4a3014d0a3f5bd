/** Small changes that gain nothing in themselves, but let a sum take in more. Each is proven by SAT. */
import { proveEqual } from '../check/proof/gate-level.js';
import { Pins } from '../check/simulate/pins.js';
import { range } from '../collections.js';
import type { Extraction } from '../extract/extraction.js';
import { type Cell, netsAt, outputNets } from '../netlist/cell.js';
import { isArithmetic, isComparison, operandsOf } from '../netlist/forms.js';
import type { Net } from '../netlist/logic/fn.js';
import { constantValue, resized, shiftedUp, unsigned } from '../netlist/logic/terms.js';
import { isDefined } from '../netlist/nets.js';
import { fromBits } from '../netlist/values.js';
import { WordBuilder } from '../netlist/word-builder.js';
import type { Reshaping } from './reshaping.js';

function opening(cell: Cell, builder: WordBuilder, pairs: readonly (readonly [Net, Net])[]): Reshaping {
  return {
    cells: builder.cells,
    replacements: new Map(pairs),
    origins: [cell],
    prove: (both, made) => proveEqual(both, [cell, ...made], pairs),
  };
}

const paired = (old: readonly Net[], made: readonly Net[]): [Net, Net][] => old.map((net, place) => [net, made[place]]);

/** `a + (p >> k)` is `((a << k) + p) >> k`, which is one sum with `p`. */
export function reshapeShifts(extraction: Extraction): Reshaping[] {
  const { analysis } = extraction;
  const { netlist } = analysis;
  const moved = new Set<Cell>();
  return netlist.order.flatMap((cell) => {
    if ((cell.op !== 'add' && cell.op !== 'sub') || extraction.reasonToLeave(cell)) return [];
    const words = operandsOf(cell).map(({ bits, signed }) => ({
      bits: bits.map((net) => analysis.source(net)),
      signed,
    }));
    const droppedBits = ({ bits }: (typeof words)[0]): Net[] => {
      const pin = netlist.driver(bits[0]);
      if (
        !pin ||
        pin.port !== 'Y' ||
        !extraction.regions.has(pin.cell) ||
        !analysis.form(pin.cell) ||
        isComparison(pin.cell)
      )
        return [];
      const outputs = netsAt(pin.cell, 'Y');
      const isPrivate = outputs.every((net, place) =>
        analysis
          .aliases(net)
          .every(
            (alias) =>
              !netlist.exported.has(alias) &&
              !extraction.netlist.pinned.has(alias) &&
              netlist
                .readers(alias)
                .every(({ cell: reader }) => analysis.onlyCopies(reader) || (reader === cell && place >= pin.index)),
          ),
      );
      return isPrivate && bits[1] === outputs[pin.index + 1] && !moved.has(pin.cell) ? outputs.slice(0, pin.index) : [];
    };
    const dropped = words.map(droppedBits);
    // Where both are shifted, the second would have to be taken apart again.
    const at = dropped.findIndex(({ length }) => length > 0);
    if (at < 0 || dropped[1 - at].length || (extraction.regionOf(cell)?.sum.products.length ?? 0) > 0) return [];
    moved.add(cell);
    const builder = new WordBuilder(extraction.nets, [cell]);
    const { length } = dropped[at];
    const [a, b] = words.map((word, side) =>
      side === at
        ? { ...word, bits: [...dropped[at], ...word.bits] }
        : shiftedUp(word, length, Number(cell.op === 'sub' && at === 1)),
    );
    const outputs = netsAt(cell, 'Y');
    return [
      opening(cell, builder, paired(outputs, builder.binary(cell.type, a, b, length + outputs.length).slice(length))),
    ];
  });
}

/** An `$alu`'s X and inner carries follow from its operands and its sum, which can then join a larger one. */
export function reshapeAluOutputs(extraction: Extraction): Reshaping[] {
  const { analysis } = extraction;
  const { netlist } = analysis;
  return [...extraction.excluded.keys()].flatMap((cell) => {
    const [sum, differences, carries, [inverts]] = ['Y', 'X', 'CO', 'BI'].map((port) => netsAt(cell, port));
    const follows = ['A', 'B'].some((port) =>
      netsAt(cell, port).some((net) => extraction.regions.has(netlist.drivingCell(net)!)),
    );
    if (!extraction.hasSideOutputs(cell) || !follows) return [];
    const builder = new WordBuilder(extraction.nets, [cell]);
    const [a, b] = operandsOf(cell).map((word) => unsigned(resized(word, sum.length)));
    const differ = builder.binary(inverts ? '$xnor' : '$xor', a, b, sum.length);
    const inner =
      sum.length > 1 ? builder.binary('$xor', unsigned(differ.slice(1)), unsigned(sum.slice(1)), sum.length - 1) : [];
    return [
      opening(
        cell,
        builder,
        [...paired(differences, differ), ...paired(carries.slice(0, -1), inner)].filter(([net]) =>
          analysis.isRead(net),
        ),
      ),
    ];
  });
}

const readsOf = (extraction: Extraction): Cell[] =>
  extraction.netlist.cells.filter((cell) => cell.op === 'memrd' && !extraction.markOf(cell));

/** A read-only memory that is read at a fixed address gives a constant. */
export function reshapeFixedReads(extraction: Extraction): Reshaping[] {
  const { netlist } = extraction;
  const reads = readsOf(extraction).filter((cell) => cell.bits('ADDR').every((bit) => bit === 0 || bit === 1));
  const pins = reads.length ? new Pins(netlist.module, netlist) : undefined;
  return reads.flatMap((cell) => {
    const word = pins!.tableOf(cell)?.[Number(constantValue(unsigned(cell.bits('ADDR'))))];
    return word?.every(isDefined)
      ? opening(cell, new WordBuilder(netlist.nets, [cell]), paired(netsAt(cell, 'DATA'), word))
      : [];
  });
}

/** A small read-only table before a sum becomes gates, which the sum can see through. */
export function reshapeTables(extraction: Extraction, lutInputs: number): Reshaping[] {
  const { analysis } = extraction;
  const { netlist } = analysis;
  const reads = readsOf(extraction).filter((cell) => cell.bits('ADDR').filter((bit) => bit !== 0).length <= lutInputs);
  const pins = reads.length ? new Pins(netlist.module, netlist) : undefined;
  return reads.flatMap((cell) => {
    const table = pins!.tableOf(cell);
    const isSummed = outputNets(cell).every((net) => netlist.readers(net).every((pin) => isArithmetic(pin.cell)));
    if (!table || !isSummed || netlist.looped.has(cell)) return [];
    const builder = new WordBuilder(extraction.nets, [cell]);
    const given = netsAt(cell, 'ADDR');
    const address = given.slice(0, given.findLastIndex((net) => net !== 0) + 1);
    if (!address.length || address.length > lutInputs) return [];
    const bitAt = (place: number): Net => {
      const LUT = fromBits(range(2 ** address.length).map((row) => Number(table[row]?.[place] === 1)));
      return builder.add('$lut', { WIDTH: address.length, LUT }, { A: address }, 1)[0];
    };
    return [
      opening(
        cell,
        builder,
        netsAt(cell, 'DATA').map((net, place) => [net, bitAt(place)]),
      ),
    ];
  });
}
