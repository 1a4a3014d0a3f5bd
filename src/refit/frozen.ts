/** The cells of a finished netlist that a refit must leave as they are, although other logic would compute the same. */
import { maxOf, PriorityQueue } from '../collections.js';
import type { Circuit } from '../fabric/circuit.js';
import type { Target } from '../fabric/target.js';
import { SKIP_ATTRIBUTE } from '../netlist/attributes.js';
import { type Cell, inputNets } from '../netlist/cell.js';
import type { Net } from '../netlist/logic/fn.js';
import { type Module, netsFlagged } from '../netlist/module.js';
import { NetIndex } from '../netlist/net-index.js';
import { isFlipFlop } from './read.js';

/** A placer or a vendor's tool gives such a cell a special place, which other connections may rule out. */
const PLACING_ATTRIBUTE = /^(syn_useioff|iob|async_reg|dont_touch|(nextpnr_)?bel|r?loc)$/i;

export const isPlacedByUser = ({ attributes = {} }: Cell): boolean =>
  Object.keys(attributes).some((name) => PLACING_ATTRIBUTE.test(name));

/** The cells between these nets and the registers before them. */
function cellsBefore(starts: Iterable<Net>, index: NetIndex): Set<Cell> {
  const [nets, cells] = [new Set(starts), new Set<Cell>()];
  for (const net of nets) {
    const cell = index.drivingCell(net);
    if (!cell || cells.has(cell) || isFlipFlop(cell)) continue;
    cells.add(cell);
    for (const input of inputNets(cell)) nets.add(input);
  }
  return cells;
}

/** Those before the signals that are marked to be left. A marked register's own logic is among them. */
export function skippedCells(module: Module): Set<Cell> {
  const [nets, index] = [[...netsFlagged(module, SKIP_ATTRIBUTE)], new NetIndex(module.cells, true)];
  const registers = nets.flatMap((net) => index.drivingCell(net) ?? []).filter(isFlipFlop);
  return new Set([...registers, ...cellsBefore([...nets, ...registers.flatMap(inputNets)], index)]);
}

const PINS = {
  /** Of a flip-flop that the fabric cannot read: the pins that count only at a clock edge. */
  sampled: /^(D|DI|DATAIN|E|CE|ENA|SCLR|SLOAD|SDATA)$/,
  clock: /^(C|CLK|clk)$/,
  /** Of a latch, a memory, a DSP block or a black box. A clock enable counts only at the edge. */
  unsampled: /^(GE?|CLR|CLEAR|PRE|PRESET)$|CLK(?!E$)|CLOCK(?!_ENABLE$)|CK$|RST|RESET/i,
};

/** The logic before clocks, asynchronous resets and latches. An equal function of other nets may glitch where it does not. */
export function glitchSensitiveCells(circuit: Circuit, target: Target): Set<Cell> {
  const isSensitive = (cell: Cell, port: string): boolean => {
    if (!isFlipFlop(cell)) return PINS.unsampled.test(port);
    return target.register.cells?.read(cell) ? PINS.clock.test(port) : !PINS.sampled.test(port);
  };
  const pins = circuit.cells.flatMap((cell) =>
    target.lut.is(cell)
      ? []
      : cell.definition.ports.flatMap(({ name, direction }) =>
          direction !== 'output' && isSensitive(cell, name) ? cell.bits(name) : [],
        ),
  );
  return cellsBefore([...pins, ...circuit.looped], circuit);
}

/** The cells on the paths that are longer than this share of the longest. */
export function criticalCells(circuit: Circuit, outputs: Iterable<Net>, share: number): Set<Cell> {
  const timeOf = circuit.arrivals();
  const ends = [...outputs, ...circuit.cells.flatMap(inputNets)];
  const least = share * maxOf(ends, timeOf);
  /** For each net on such a path: the longest way on from it. */
  const onward = new Map(ends.filter((net) => timeOf(net) > least).map((net) => [net, 0]));
  const queue = new PriorityQueue<Net>(timeOf);
  for (const net of onward.keys()) queue.push(net);
  for (let net; (net = queue.pop()) !== undefined;) {
    for (const input of circuit.looped.has(net) ? [] : circuit.fanIn(net)) {
      const rest = onward.get(net)! + circuit.delay(input, net);
      if (timeOf(input) + rest <= least || rest <= (onward.get(input) ?? -1)) continue;
      onward.set(input, rest);
      queue.push(input);
    }
  }
  return new Set([...onward.keys()].flatMap((net) => circuit.drivingCell(net) ?? []));
}

/** The names that a cell of a flattened design may have in any of the modules on its path. */
export const namesOf = ({ name }: Cell): string[] => [
  name,
  ...[...name.matchAll(/\./g)].map(({ index }) => name.slice(index + 1)),
];
