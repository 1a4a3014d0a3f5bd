/** Where a design's clocks come from. A target clock is safe only if the build gives a rate for each of them. */
import { CLOCK_BUFFERS } from '../../../techlibs/stock-commands.js';
import { type Cell, inputNets, isBuiltIn } from '../../netlist/cell.js';
import { flattened } from '../../netlist/flatten.js';
import { topOf } from '../../netlist/hierarchy.js';
import type { Net } from '../../netlist/logic/fn.js';
import type { Design, Module, NetName } from '../../netlist/module.js';
import { NetIndex } from '../../netlist/net-index.js';
import type { Clock } from './clocks.js';

const isClockPin = ({ type }: Cell, port: string): boolean =>
  /^((RD_|WR_)?CLK|clk)$/.test(port) || (port === 'C' && /DFF|^FD/.test(type));

const clocksOf = (cell: Cell): Net[] =>
  cell.definition.ports.flatMap(({ name, direction }) =>
    direction !== 'output' && isClockPin(cell, name) ? cell.bits(name) : [],
  );

/** Each net under each of its names, as a constraint file would write them. */
function namedNets({ netnames, ports }: Module): [name: string, net: Net][] {
  return Object.entries<NetName>({ ...netnames, ...ports }).flatMap(([name, { bits, offset = 0, upto }]) =>
    bits.map((net, at): [string, Net] => [
      bits.length > 1 ? `${name}[${offset + (upto ? bits.length - 1 - at : at)}]` : name,
      net,
    ]),
  );
}

/** Why some clock of the design may be faster than all of these. Undefined if none can be. */
export function doubtOn(design: Design, clocks: readonly Clock[]): string | undefined {
  const module = flattened(design, topOf(design));
  const [index, named] = [new NetIndex(module.cells, true), namedNets(module)];
  const constrained = new Set(named.flatMap(([name, net]) => (clocks.some((own) => own.net === name) ? net : [])));
  const pins = new Map(namedNets({ ports: module.ports, cells: [] }).map(([name, net]) => [net, name]));
  const hasDefault = clocks.some(({ net }) => net === undefined);
  const nets = new Set(module.cells.flatMap(clocksOf));
  for (const net of nets) {
    if (net <= 1 || constrained.has(net)) continue;
    const cell = index.drivingCell(net);
    if (pins.has(net) && (!cell || inputNets(cell).includes(net))) {
      if (hasDefault) continue;
      return `the clock ${pins.get(net)} has no constraint`;
    }
    if (!cell) return 'a clock comes from a black box';
    if (!isBuiltIn(cell) && !CLOCK_BUFFERS.test(cell.type)) return `${cell.type} makes a clock that has no constraint`;
    // A register only divides its own clock.
    if (isBuiltIn(cell) && clocksOf(cell).length) continue;
    for (const input of inputNets(cell)) nets.add(input);
  }
  return undefined;
}
