/** What the stock flow does with DSP blocks. */
import { range, sumOf } from '../collections.js';
import type { DspModel } from '../fabric/dsp.js';
import type { Target } from '../fabric/target.js';
import { isShift } from '../logic/integer.js';
import { constantValue, trimmed, type Word } from '../logic/terms.js';
import { fitsPort } from '../multiply/tiling.js';
import { outputNets } from '../netlist/cells.js';
import type { Cell } from '../netlist/types.js';
import { operandsOf } from '../semantics/forms.js';
import type { Original } from '../semantics/original.js';

/** Yosys builds a piece of an operand in LUTs if it is narrower than this. */
const NARROWEST_PIECE = 2;

/** The places at which the pieces of an operand start. */
function piecesOf(dsp: DspModel, { bits: { length }, signed }: Word, port: number): number[] {
  const step = dsp.unsigned[1];
  let count = 1;
  while (!fitsPort(dsp, { length: length - (count - 1) * step, signed }, port)) count++;
  return range(count)
    .map((at) => at * step)
    .filter((place) => length - place >= NARROWEST_PIECE);
}

/** The blocks that Yosys cuts a product into. Where its versions differ, this is the smaller count. */
export function blocksForProduct(dsp: DspModel, a: Word, b: Word, width: number): number {
  const [long, short] = a.bits.length < b.bits.length ? [b, a] : [a, b];
  return sumOf(piecesOf(dsp, long, 0), (x) => piecesOf(dsp, short, 1).filter((y) => x + y < width).length);
}

/** The blocks that the stock flow gives to a cell when nobody tells it to use or spare them. */
export function stockBlocksOf(cell: Cell, { stock, dsp }: Target): number {
  if (cell.type !== '$mul' || !dsp) return 0;
  const [a, b] = operandsOf(cell).map(trimmed);
  const isWiring = [a, b].some((word) => constantValue(word) === 0n || isShift(constantValue(word) ?? 0n));
  const { length } = cell.connections.Y;
  return isWiring || !stock.usesDsp(a.bits.length, b.bits.length, length) ? 0 : blocksForProduct(dsp, a, b, length);
}

/** The products that the stock flow puts in DSP blocks, and the adders that those blocks would absorb. */
export function stockDspCells({ graph }: Original, target: Target): Map<Cell, string> {
  const reserved = new Map<Cell, string>();
  const onlyReader = (cell: Cell): Cell | undefined => {
    const readers = new Set(outputNets(cell).flatMap((net) => graph.readers(net).map((pin) => pin.cell)));
    return readers.size === 1 ? [...readers][0] : undefined;
  };
  for (const cell of graph.cells.filter((own) => stockBlocksOf(own, target))) {
    reserved.set(cell, 'the stock flow puts it in DSP blocks; give --dsp to decide otherwise');
    let next = onlyReader(cell);
    if (next?.type.includes('dff')) next = onlyReader(next);
    if (next?.type === '$add' && target.dsp?.addendWidth)
      reserved.set(next, 'a DSP block absorbs it with the product before it');
  }
  return reserved;
}
