/**
 * The cascade carries any signal, and a LUT's pins and outputs can be swapped freely. So beyond the cascades that
 * counters plan for, a late net between two LUTs can skip general routing, as long as their run fits a slice.
 */
import { maxOf, minBy } from '../../src/collections.js';
import { type CellModels, Circuit } from '../../src/fabric/circuit.js';
import type { FinishContext } from '../../src/fabric/packing.js';
import { sumIdOf } from '../../src/netlist/attributes.js';
import { type Cell, inputNets, marked, netAt, outputNets, rewired } from '../../src/netlist/cell.js';
import { type Fn, type Net, supportOf, ZERO } from '../../src/netlist/logic/fn.js';
import { isSingleLut } from '../xc7/luts.js';
import { attributeOf, DELAY, dualLut, FEED, isDualLut, PLACES } from './cells.js';
import { HALF_NETS, PAIR } from './pairs.js';
import { runsOf } from './slices.js';

const ROUNDS = 8;
/** In ns. Every cascade ties the placer's hands, so only nets this close to the longest path get one. */
const MOST_SLACK = DELAY.route / 2;

/** The LUT as a LUT6CY with `last` on O52 and `fifth` on I4. */
function rearranged(circuit: Circuit, lut: Cell, last: Net, fifth: Net | undefined, spare: () => Net): Cell {
  const outputs = isDualLut(lut) ? [netAt(lut, 'O51'), netAt(lut, 'O52')] : [spare(), last];
  const first = outputs.find((net) => net !== last)!;
  const fnOf = (net: Net): Fn => circuit.gate(net) ?? ZERO;
  return marked(dualLut([fnOf(first), fnOf(last)], [first, last], fifth), lut.attributes ?? {});
}

const lastOutput = (lut: Cell): Net => netAt(lut, isDualLut(lut) ? 'O52' : 'O');

/** One round of new cascades, the most urgent first. Returns the LUTs that change. */
function shortcuts(circuit: Circuit, movable: readonly Cell[], context: FinishContext): Map<Cell, Cell> {
  const { arrival: timeOf, remaining } = circuit.timer(context.arrival, () => 0);
  const longest = maxOf(circuit.order(), timeOf);
  const runs = new Map(movable.map((lut) => [lut, [lut]]));
  for (const run of runsOf(movable)) for (const lut of run) runs.set(lut, run);

  const candidates = movable.flatMap((reader) => {
    const [net, runnerUp] = inputNets(reader).sort((a, b) => timeOf(b) - timeOf(a));
    const source = circuit.drivingCell(net);
    const slack = longest - maxOf(outputNets(reader), (output) => timeOf(output) + remaining(output));
    const gains = runnerUp === undefined || timeOf(net) > timeOf(runnerUp) + 1e-6;
    const isNear = source && runs.has(source) && sumIdOf(source) === sumIdOf(reader);
    return isNear && gains && slack < MOST_SLACK ? [{ source, net, reader, slack }] : [];
  });
  const [sent, taken] = [new Map<Cell, Net>(), new Map<Cell, Net>()];
  for (const { source, net, reader } of candidates.sort((a, b) => a.slack - b.slack)) {
    const [lower, upper] = [runs.get(source)!, runs.get(reader)!];
    const adjoin = lower !== upper && lower[lower.length - 1] === source && upper[0] === reader;
    if (!adjoin || lower.length + upper.length > PLACES.length) continue;
    const joined = [...lower, ...upper];
    for (const lut of joined) runs.set(lut, joined);
    sent.set(source, net);
    taken.set(reader, net);
  }
  return new Map(
    [...sent.keys(), ...taken.keys()].map((lut) => {
      const fifth = taken.get(lut) ?? (attributeOf(lut, FEED) ? netAt(lut, 'I4') : undefined);
      const cell = rearranged(circuit, lut, sent.get(lut) ?? lastOutput(lut), fifth, () => context.nets.fresh());
      return [lut, taken.has(lut) ? marked(cell, { [FEED]: 'cascade' }) : cell];
    }),
  );
}

/** `cells` with cascades along their longest paths. `fixed` are only timed. */
export function addShortcuts(
  target: CellModels,
  cells: Cell[],
  fixed: readonly Cell[],
  context: FinishContext,
): Cell[] {
  // A small LUT that becomes a LUT6CY can no longer share its site.
  const isMovable = (cell: Cell): boolean =>
    isDualLut(cell) ||
    (context.goal !== 'area' && isSingleLut(cell) && !attributeOf(cell, PAIR) && inputNets(cell).length <= HALF_NETS);
  let current = cells;
  for (let round = 0; round < ROUNDS; round++) {
    const changes = shortcuts(new Circuit(target, [...current, ...fixed]), current.filter(isMovable), context);
    if (!changes.size) break;
    current = current.map((cell) => changes.get(cell) ?? cell);
  }
  return current;
}

/** Moves routed carries off I4 where it can, so that a carry on that pin stands for a cascade and for nothing else. */
export function clearCascadePins(circuit: Circuit, { arrival, nets }: FinishContext): Cell[] {
  const timeOf = circuit.arrivals(arrival);
  const isCarry = (net: Net): boolean => /^(O52|COUT.)$/.test(circuit.driver(net)?.port ?? '');
  return circuit.cells.map((cell) => {
    if (!isDualLut(cell) || attributeOf(cell, FEED) || !netAt(cell, 'I4')) return cell;
    const read = supportOf(['O51', 'O52'].map((port) => circuit.gate(netAt(cell, port))!));
    const earliest = minBy(
      read.filter((net) => !isCarry(net)),
      timeOf,
    );
    const moved = rearranged(circuit, cell, lastOutput(cell), earliest, () => nets.fresh());
    return rewired(cell, moved.connections).with({ parameters: moved.parameters });
  });
}
