/** Takes out what nothing reads any more. */
import { type Cell, inputNets, isCombinational, outputNets } from './cell.js';
import type { Net } from './logic/fn.js';
import { NetIndex } from './net-index.js';
import { withoutBits } from './registers.js';
import { hasFlag } from './values.js';

export interface Sweeping {
  /** Whether a net is needed although no cell reads it. */
  isHeld(net: Net): boolean;
  /** Whether the cell may go once nothing reads it. */
  mayGo(cell: Cell): boolean;
  /** Whether registers and buffers lose single bits. */
  readonly takesBits?: boolean;
  /** Takes the cell out of the index, and puts what is left of it in its place. */
  drop(cell: Cell, rest?: Cell): void;
}

export const isDisposable = (cell: Cell): boolean => isCombinational(cell) && !hasFlag(cell, 'keep');

/** For cells that may lose single bits: the port that a bit enters by, and the one that it leaves by. */
function laneOf(cell: Cell): readonly [string, string] | undefined {
  if (hasFlag(cell, 'keep')) return undefined;
  return cell.kind === 'register' ? ['D', 'Q'] : cell.op === 'buf' ? ['A', 'Y'] : undefined;
}

/** Works back from the drivers of `starts`. */
export function sweep(index: NetIndex, starts: Iterable<Net>, { isHeld, mayGo, takesBits, drop }: Sweeping): void {
  const pending = new Set<Cell>();
  const suspect = (nets: Iterable<Net>): void => {
    let last: Cell | undefined;
    for (const net of nets) {
      const cell = index.drivingCell(net);
      if (cell && cell !== last) pending.add((last = cell));
    }
  };
  const isUnread = (net: Net): boolean => !index.hasReaders(net) && !isHeld(net);
  // A buffer that only drives a wire's name would keep all that lies before it.
  const suspectBuffers = (net: Net): void => {
    for (const { cell, index: place } of index.readers(net))
      if (cell.op === 'buf' && isUnread(cell.bit('Y', place)!)) pending.add(cell);
  };
  const hasBuffers = index.cells.some(({ op }) => op === 'buf');
  suspect(starts);
  for (const cell of pending) {
    pending.delete(cell);
    if (!index.has(cell)) continue;
    const lane = takesBits ? laneOf(cell) : undefined;
    if (!lane && !mayGo(cell)) continue;
    const outputs = outputNets(cell);
    if (outputs.every(isUnread)) {
      drop(cell);
      suspect(inputNets(cell));
      continue;
    }
    const places = lane ? cell.bits(lane[1]).flatMap((net, at) => (net > 1 && isUnread(net) ? [at] : [])) : [];
    if (places.length) {
      drop(cell, withoutBits(cell, new Set(places), lane));
      suspect(places.map((at) => cell.bit(lane![0], at)!));
    }
    if (hasBuffers) outputs.forEach(suspectBuffers);
  }
}

class LooseCells extends NetIndex {
  sweep(outputs: ReadonlySet<Net>): readonly Cell[] {
    const isHeld = (net: Net): boolean => outputs.has(net);
    sweep(this, this.cells.flatMap(outputNets), { isHeld, mayGo: () => true, drop: (cell) => this.exchange(cell) });
    return this.cells;
  }
}

/** Of cells that are in no module yet, those that lead to the outputs. */
export const liveCells = (cells: readonly Cell[], outputs: ReadonlySet<Net>): readonly Cell[] =>
  new LooseCells(cells).sweep(outputs);
