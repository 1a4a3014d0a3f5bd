/** LUTs of any fabric: merged into their readers, and paired in one site. */
import { groupBy, maxOf, minBy, pushTo } from '../collections.js';
import { sumIdOf } from '../netlist/attributes.js';
import { type Cell, inputNets, outputNets } from '../netlist/cell.js';
import { type Net, substitute, supportOf, wire } from '../netlist/logic/fn.js';
import { liveCells } from '../netlist/sweep.js';
import type { Circuit } from './circuit.js';

/** New cells come from the same place in the source as the cell that they replace. */
const inheriting = (cell: Cell, from: Cell): Cell =>
  cell.with({ attributes: { ...from.attributes, ...cell.attributes } });

const replaced = (circuit: Circuit, changes: ReadonlyMap<Cell, readonly Cell[]>): Circuit =>
  circuit.withCells(circuit.cells.flatMap((cell) => changes.get(cell) ?? cell));

/** Merges a LUT into the only LUT that reads it. This is how an inversion comes for free after one of our LUTs. */
function mergeLuts(circuit: Circuit, outputs: ReadonlySet<Net>): Circuit {
  const { lut } = circuit.target;
  const changes = new Map<Cell, Cell[]>();
  for (const reader of circuit.cells.filter(lut.is)) {
    const [output] = outputNets(reader);
    const fn = circuit.gate(output)!;
    for (const net of fn.nets) {
      const source = circuit.drivingCell(net);
      if (!source || !lut.is(source) || changes.has(source) || changes.has(reader) || outputs.has(net)) continue;
      const inner = circuit.gate(net)!;
      if (circuit.readers(net).some(({ cell }) => cell !== reader) || supportOf([fn, inner]).length > lut.inputs + 1)
        continue;
      const merged = substitute(fn, (input) => (input === net ? inner : wire(input)));
      const bound = [source, reader].filter((cell) => lut.isBound(cell, circuit));
      if (bound.length > 1 || merged.nets.length === 0) continue;
      // A LUT that could have shared a site must not grow out of it.
      const widest = Math.max(fn.nets.length, inner.nets.length);
      if (lut.pair && merged.nets.length > widest) continue;
      const cell = bound.length ? lut.rebind?.(bound[0], merged, output, circuit) : lut.make(merged, output);
      if (cell && !inputNets(cell).includes(net)) changes.set(source, []).set(reader, [inheriting(cell, reader)]);
    }
  }
  return replaced(circuit, changes);
}

/** Without dead cells, and with all LUTs merged that can be. */
export function simplified(before: Circuit, outputs: ReadonlySet<Net>): Circuit {
  let circuit = before.withCells(liveCells(before.cells, outputs));
  for (let count = Infinity; circuit.cells.length < count; circuit = mergeLuts(circuit, outputs))
    count = circuit.cells.length;
  return circuit;
}

const PARTNERS_TRIED = 8;

/** Puts LUTs that share nets into one site. Only LUTs of one sum and equal depth pair, so that no site feeds itself. */
export function pairLuts(circuit: Circuit): Circuit {
  const { lut } = circuit.target;
  if (!lut.pair) return circuit;
  const depths = new Map<Net, number>();
  for (const net of circuit.order())
    depths.set(
      net,
      maxOf(circuit.fanIn(net), (input) => depths.get(input)! + 1),
    );
  const free = circuit.cells
    .filter((cell) => lut.is(cell) && !lut.isBound(cell, circuit))
    .map((cell) => {
      const [output] = outputNets(cell);
      return { cell, output, fn: circuit.gate(output)! };
    });
  type Single = (typeof free)[number];
  const changes = new Map<Cell, Cell[]>();
  const join = (a: Single, b: Single): boolean => {
    const cells = lut.pair!.make([a.fn, b.fn], [a.output, b.output]);
    if (cells)
      changes
        .set(
          a.cell,
          cells.map((cell) => inheriting(cell, a.cell)),
        )
        .set(b.cell, []);
    return cells !== undefined;
  };
  const isOpen = ({ cell, fn }: Single): boolean => !changes.has(cell) && fn.nets.length <= lut.pair!.inputs;
  for (const twins of groupBy(free.filter(isOpen), ({ cell, fn }) => `${sumIdOf(cell)} ${fn.nets.join()}`).values()) {
    for (let at = 0; at + 1 < twins.length; at += 2) join(twins[at], twins[at + 1]);
  }
  const waiting = new Map<string, Single[]>();
  for (const single of free.filter(isOpen).sort((a, b) => b.fn.nets.length - a.fn.nets.length)) {
    const keys = single.fn.nets.map((net) => `${sumIdOf(single.cell)} ${depths.get(single.output)} ${net}`);
    const together = (other: Single): number => supportOf([single.fn, other.fn]).length;
    const near = keys
      .flatMap((key) => waiting.get(key)?.slice(-PARTNERS_TRIED) ?? [])
      .filter((other) => isOpen(other) && together(other) <= lut.pair!.inputs);
    const partner = minBy(near, (other) => -other.fn.nets.length + together(other) / 16);
    if (!partner || !join(partner, single)) for (const key of keys) pushTo(waiting, key, single);
  }
  return replaced(circuit, changes);
}
