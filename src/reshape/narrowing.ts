/** Bits of words that are constant or repeat another, so that a wide word which holds small values is narrow. */
import type { Extraction } from '../extract/extraction.js';
import { significantBits } from '../extract/region.js';
import { resultOf } from '../netlist/analysis.js';
import { type Cell, inputNets, isCombinational, outputNets } from '../netlist/cell.js';
import { hasZ } from '../netlist/floating.js';
import { isArithmetic, isComparison, isDivision } from '../netlist/forms.js';
import type { Net } from '../netlist/logic/fn.js';
import { isRegister } from '../netlist/registers.js';
import { findKnownBits, type Query } from './known-bits.js';

/** What the bounds of each sum's result show. */
export function bitsByRanges({ analysis, regions }: Extraction): Map<Net, Net> {
  const known = new Map<Net, Net>();
  for (const root of regions.keys()) {
    const { output, range } = resultOf(analysis, root);
    if (isComparison(root) || root.op === 'alu') continue;
    const { width, signed } = significantBits(output.length, range);
    for (const net of output.slice(width)) if (analysis.isRead(net)) known.set(net, signed ? output[width - 1] : 0);
  }
  return known;
}

/** What simulation and SAT show of the words that sums take and give, and with `ofRegisters` of those before them. */
export function bitsByProof(extraction: Extraction, ofRegisters: boolean): Map<Net, Net> {
  const { analysis, regions } = extraction;
  const { netlist } = analysis;
  const wanted = new Set<Cell>(regions.keys());
  const readers = [...[...regions.values()].flatMap(({ cells }) => cells), ...netlist.cells.filter(isDivision)];
  for (const cell of readers) for (const net of inputNets(cell)) wanted.add(netlist.drivingCell(analysis.source(net))!);
  const isOpaque = (cell: Cell): boolean =>
    netlist.looped.has(cell) ||
    hasZ(cell) ||
    (cell.op === 'memrd' && extraction.markOf(cell) !== undefined) ||
    outputNets(cell).some((net) => netlist.contested.has(net));
  const queries = netlist.order.flatMap((cell): Query[] => {
    const isInner = (extraction.regionOf(cell)?.root ?? cell) !== cell;
    if (
      !wanted.has(cell) ||
      isInner ||
      !isCombinational(cell) ||
      isOpaque(cell) ||
      analysis.onlyCopies(cell) ||
      cell.op === 'alu'
    )
      return [];
    const nets = outputNets(cell);
    const read = nets.slice(0, nets.findLastIndex((net) => analysis.isRead(net)) + 1);
    return read.length > 1 ? [{ nets: read, topOnly: regions.has(cell) || isArithmetic(cell) }] : [];
  });
  const found = findKnownBits(netlist, queries, (cell) => isOpaque(cell) || (!ofRegisters && isRegister(cell)));
  for (const net of found.keys()) if (!analysis.isRead(net)) found.delete(net);
  return found;
}
