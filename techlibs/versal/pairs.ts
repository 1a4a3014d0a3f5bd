/** Two functions in one LUT. They share four inputs and have a fifth each, so together they may read six nets. */
import { groupBy, maxOf, pushTo, range } from '../../src/collections.js';
import type { Circuit } from '../../src/fabric/circuit.js';
import type { LutModel } from '../../src/fabric/lut.js';
import { onPorts, tableParameter } from '../../src/fabric/models.js';
import type { FinishContext } from '../../src/fabric/packing.js';
import { sumIdOf } from '../../src/netlist/attributes.js';
import { type Cell, makeCell, marked, outputNets, unmarked } from '../../src/netlist/cell.js';
import { groupName } from '../../src/netlist/fragment.js';
import { type Fn, type Net, supportOf } from '../../src/netlist/logic/fn.js';
import { binary } from '../../src/netlist/values.js';
import { isSingleLut, singleLut } from '../xc7/luts.js';
import { attributeOf, dualLut, HOP, LEVEL, LUT_PORTS } from './cells.js';

/** Vivado puts two LUTs with the same value of this attribute into one site. */
export const PAIR = 'HLUTNM';
export const PAIR_NETS = 6;
export const HALF_NETS = 5;

/** Each output is timed from all the pins, so neither function may depend on the other. */
function pairCells(fns: readonly [Fn, Fn], outputs: readonly [Net, Net]): Cell[] | undefined {
  const nets = supportOf(fns);
  if (nets.length > PAIR_NETS || fns.some((fn) => fn.nets.length > HALF_NETS)) return undefined;
  if (nets.length <= HALF_NETS) return [dualLut(fns, outputs)];
  // No one primitive has two fifth inputs. `keep` stops Yosys from dropping a shared pin that a half ignores.
  const own = fns.map((fn, at) => fn.nets.find((net) => !fns[1 - at].nets.includes(net))!);
  const shared = nets.filter((net) => !own.includes(net));
  return fns.map((fn, at) => {
    const pins = [...shared, own[at]];
    const cell = makeCell('LUT5', { INIT: tableParameter(fn, pins) }, onPorts(LUT_PORTS, pins), { O: outputs[at] });
    return marked(cell, { [PAIR]: groupName(outputs[0]), keep: binary(1) });
  });
}

export const lut: LutModel = {
  inputs: 6,
  delay: LEVEL,
  cost: () => 1,
  make: singleLut,
  is: isSingleLut,
  isBound: (cell) => attributeOf(cell, PAIR) !== '',
  pair: { inputs: PAIR_NETS, make: pairCells },
};

export const namedPairs = (cells: readonly Cell[]): Cell[][] => [
  ...groupBy(
    cells.filter((cell) => attributeOf(cell, PAIR)),
    (cell) => attributeOf(cell, PAIR),
  ).values(),
];

/**
 * Pairs the small LUTs that have no net in common, which Vivado does not do unasked, and makes one LUT6CY of a named
 * pair. Both need LUTs that settle together: at equal depth neither feeds the other, at equal time neither waits.
 */
export function completePairs(circuit: Circuit, { arrival }: FinishContext): Cell[] {
  const timeOf = circuit.arrivals(arrival);
  const depths = new Map<Net, number>();
  for (const net of circuit.order())
    depths.set(
      net,
      maxOf(circuit.fanIn(net), (input) => depths.get(input)! + 1),
    );
  const netOf = (cell: Cell): Net => outputNets(cell)[0];
  const fnOf = (cell: Cell): Fn => circuit.gate(netOf(cell))!;
  const changes = new Map<Cell, Cell[]>();
  const join = (a: Cell, b: Cell): boolean => {
    const outputs = [netOf(a), netOf(b)] as const;
    const [depth, time] = [(net: Net): number => depths.get(net)!, timeOf].map((of) =>
      Math.abs(of(outputs[0]) - of(outputs[1])),
    );
    const cells = depth === 0 && time < HOP && pairCells([fnOf(a), fnOf(b)], outputs);
    if (!cells) return false;
    const inherited = unmarked(a, PAIR).attributes!;
    changes.set(b, []).set(
      a,
      cells.map((cell) => marked(cell, inherited)),
    );
    return true;
  };

  const alone = circuit.cells.filter((cell) => isSingleLut(cell) && !attributeOf(cell, PAIR));
  for (const [a, b] of namedPairs(circuit.cells)) {
    if (!b) changes.set(a, [unmarked(a, PAIR)]);
    else if (supportOf([fnOf(a), fnOf(b)]).length <= HALF_NETS) join(a, b);
  }
  for (const group of groupBy(alone, (cell) => `${sumIdOf(cell)} ${depths.get(netOf(cell))}`).values()) {
    const waiting = new Map<number, Cell[]>();
    for (const cell of group.toSorted((a, b) => fnOf(b).nets.length - fnOf(a).nets.length)) {
      const size = fnOf(cell).nets.length;
      const fitting = range(PAIR_NETS - size)
        .map((less) => waiting.get(PAIR_NETS - size - less))
        .find((list) => list?.length && join(list[list.length - 1], cell));
      if (fitting) fitting.pop();
      else pushTo(waiting, size, cell);
    }
  }
  return circuit.cells.flatMap((cell) => changes.get(cell) ?? cell);
}
