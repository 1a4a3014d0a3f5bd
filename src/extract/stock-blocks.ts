/** What the stock flow does with DSP blocks. */
import { range, sumOf } from '../collections.js';
import { type DspModel, fitsPort } from '../fabric/dsp.js';
import type { StockModel } from '../fabric/flow.js';
import type { MultiplierRule } from '../fabric/stock-command.js';
import type { Target } from '../fabric/target.js';
import type { Analysis } from '../netlist/analysis.js';
import { type Cell, outputNets } from '../netlist/cell.js';
import { operandsOf } from '../netlist/forms.js';
import { isShift } from '../netlist/logic/integer.js';
import { constantValue, trimmed, type Word } from '../netlist/logic/terms.js';

interface Piece {
  readonly place: number;
  readonly length: number;
}

function piecesOf(dsp: DspModel, { bits: { length }, signed }: Word, port: number): Piece[] {
  const step = dsp.unsigned[1];
  let count = 1;
  while (!fitsPort(dsp, { length: length - (count - 1) * step, signed }, port)) count++;
  return range(count).map((at) => ({ place: at * step, length: at < count - 1 ? step : length - at * step }));
}

/**
 * The blocks that Yosys cuts a product into. A pair of pieces that would get no block as a product of its own gets none
 * here. Where its versions differ, this is the smaller count.
 */
function blocksForProduct(dsp: DspModel, stock: StockModel, a: Word, b: Word, width: number): number {
  const [long, short] = a.bits.length < b.bits.length ? [b, a] : [a, b];
  const getsBlock = (x: Piece, y: Piece): boolean =>
    x.place + y.place < width && stock.usesDsp(x.length, y.length, x.length + y.length);
  return sumOf(piecesOf(dsp, long, 0), (x) => piecesOf(dsp, short, 1).filter((y) => getsBlock(x, y)).length);
}

/** The multipliers that these rules, one after the other, make of a product of which `width` bits are read. */
function multipliersFor(rules: readonly MultiplierRule[], a: number, b: number, width: number): MultiplierRule[] {
  const [rule, ...rest] = rules;
  if (!rule || width <= 0) return [];
  const { size, narrowest } = rule;
  if (Math.max(a, b) < narrowest[0] || Math.min(a, b) < narrowest[1]) return multipliersFor(rest, a, b, width);
  if (Math.max(a, b) <= size) return [rule];
  const [long, short] = a < b ? [b, a] : [a, b];
  return range(Math.ceil(long / size)).flatMap((at) =>
    multipliersFor(rules, Math.min(size, long - at * size), short, width - at * size),
  );
}

/** Whether the stock flow tries to put the cell in blocks. */
function isCandidate(cell: Cell, { stock }: Target): boolean {
  if (cell.op !== 'mul') return false;
  const [a, b] = operandsOf(cell).map(trimmed);
  const isWiring = [a, b].some((word) => constantValue(word) === 0n || isShift(constantValue(word) ?? 0n));
  return !isWiring && stock.usesDsp(a.bits.length, b.bits.length, cell.width('Y'));
}

const multipliersOf = (cell: Cell, rules: readonly MultiplierRule[]): MultiplierRule[] =>
  multipliersFor(rules, cell.width('A'), cell.width('B'), cell.width('Y'));

/** The blocks that the stock flow gives to a cell when nobody tells it to use or spare them. */
export function stockBlocksOf(cell: Cell, target: Target): number {
  const [{ dsp }, { sharedBlocks }] = [target, target.stock];
  if (!isCandidate(cell, target)) return 0;
  if (sharedBlocks?.multipliers) return sumOf(multipliersOf(cell, sharedBlocks.multipliers), ({ blocks }) => blocks);
  const [a, b] = operandsOf(cell).map(trimmed);
  return dsp ? blocksForProduct(dsp, target.stock, a, b, cell.width('Y')) : 0;
}

/** The blocks that hold all of a product. */
export function blocksToFill(cell: Cell, { dsp, stock }: Target): number {
  const [a, b] = operandsOf(cell).map(trimmed);
  return blocksForProduct(dsp!, { ...stock, usesDsp: () => true }, a, b, cell.width('Y'));
}

/** Whether the user's own command would give the cell blocks. Any LUT that takes their place is then a loss. */
export const isOwedBlocks = (cell: Cell, target: Target): boolean =>
  target.stock.sharedBlocks !== undefined && stockBlocksOf(cell, target) > 0;

/** The products for which the stock flow has a multiplier that gpcmap does not place, as many as the part holds. */
export function otherSizedProducts({ netlist }: Analysis, target: Target): Map<Cell, string> {
  const [{ dsp }, { sharedBlocks }] = [target, target.stock];
  const rules = sharedBlocks?.multipliers;
  const reserved = new Map<Cell, string>();
  if (!rules) return reserved;
  // A product that reshaping made, as of a division, has no block in the stock flow.
  const isWritten = (cell: Cell): boolean => (cell.origins ?? [cell]).some(({ op }) => op === 'mul');
  let left = sharedBlocks.most;
  for (const cell of netlist.cells.filter((own) => isCandidate(own, target) && isWritten(own))) {
    const other = multipliersOf(cell, rules).find(({ size }) => size !== dsp?.signed[0]);
    if (!other || stockBlocksOf(cell, target) > left) continue;
    left -= stockBlocksOf(cell, target);
    reserved.set(cell, `the stock flow has a multiplier of ${other.size} by ${other.size} bits for it`);
  }
  return reserved;
}

/** The products that the stock flow puts in DSP blocks, and the adders that those blocks would absorb. */
export function stockDspCells({ netlist }: Analysis, target: Target): Map<Cell, string> {
  const reserved = new Map<Cell, string>();
  const onlyReader = (cell: Cell): Cell | undefined => {
    const readers = new Set(outputNets(cell).flatMap((net) => netlist.readers(net).map((pin) => pin.cell)));
    return readers.size === 1 ? [...readers][0] : undefined;
  };
  for (const cell of netlist.cells.filter((own) => stockBlocksOf(own, target))) {
    reserved.set(cell, 'the stock flow puts it in DSP blocks; give --dsp to decide otherwise');
    let next = onlyReader(cell);
    if (next?.kind === 'register') next = onlyReader(next);
    if (next?.op === 'add' && target.dsp?.addendWidth)
      reserved.set(next, 'a DSP block absorbs it with the product before it');
  }
  return reserved;
}
