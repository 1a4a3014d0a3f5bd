/** Bits of words that are constant or repeat another, so that a wide word which holds small values is narrow. */
import { findKnownBits, type Query } from '../facts/known-bits.js';
import type { Net } from '../logic/fn.js';
import { inputNets, outputNets } from '../netlist/cells.js';
import { hasZ } from '../netlist/floating.js';
import { isRegister } from '../netlist/registers.js';
import type { Cell } from '../netlist/types.js';
import { isArithmetic, isComparison, isDivision } from '../semantics/forms.js';
import { resultOf } from '../semantics/original.js';
import { significantBits } from '../sum/extract.js';
import type { Recognition } from '../sum/recognition.js';

/** What the bounds of each sum's result show. */
export function bitsByRanges({ original, regions }: Recognition): Map<Net, Net> {
  const known = new Map<Net, Net>();
  for (const root of regions.keys()) {
    const { output, range } = resultOf(original, root);
    if (isComparison(root) || root.type === '$alu') continue;
    const { width, signed } = significantBits(output.length, range);
    for (const net of output.slice(width)) if (original.isRead(net)) known.set(net, signed ? output[width - 1] : 0);
  }
  return known;
}

/** What simulation and SAT show of the words that sums take and give, and with `ofRegisters` of those before them. */
export function bitsByProof(recognition: Recognition, ofRegisters: boolean): Map<Net, Net> {
  const { original, regions } = recognition;
  const { graph } = original;
  const wanted = new Set<Cell>(regions.keys());
  const readers = [...[...regions.values()].flatMap(({ cells }) => cells), ...graph.cells.filter(isDivision)];
  for (const cell of readers) for (const net of inputNets(cell)) wanted.add(graph.drivingCell(original.source(net))!);
  const isOpaque = (cell: Cell): boolean =>
    graph.looped.has(cell) || hasZ(cell) || outputNets(cell).some((net) => graph.contested.has(net));
  const queries = graph.order.flatMap((cell): Query[] => {
    const isInner = (recognition.regionOf(cell)?.root ?? cell) !== cell;
    if (
      !wanted.has(cell) ||
      isInner ||
      !graph.passesOn(cell) ||
      isOpaque(cell) ||
      original.onlyCopies(cell) ||
      cell.type === '$alu'
    )
      return [];
    const nets = outputNets(cell);
    const read = nets.slice(0, nets.findLastIndex((net) => original.isRead(net)) + 1);
    return read.length > 1 ? [{ nets: read, topOnly: regions.has(cell) || isArithmetic(cell) }] : [];
  });
  const found = findKnownBits(graph.module, queries, (cell) => isOpaque(cell) || (!ofRegisters && isRegister(cell)));
  for (const net of found.keys()) if (!original.isRead(net)) found.delete(net);
  return found;
}
