/**
 * A row that is added or subtracted takes the complement of I3 as its first carry. An ALU before the chain makes that
 * complement for the delay of one carry, where an inverter takes a LUT and a route.
 */
import { maxOf, minBy } from '../../src/collections.js';
import type { Circuit } from '../../src/fabric/circuit.js';
import type { FinishContext } from '../../src/fabric/packing.js';
import { type Cell, inheriting, netAt, rewired } from '../../src/netlist/cell.js';
import { asNet, type Net, not } from '../../src/netlist/logic/fn.js';
import { aluCell, DELAY, lut, operandsOf } from './cells.js';
import { aluChains, LONGEST_CHAIN } from './rules.js';

/** In ns: the least gain at the end of a chain for which sites are spent. */
const LEAST_GAIN = 1;

/** By how much the chain's last carry comes sooner if the inverter before its first CIN goes. */
function gainOf(chain: readonly Cell[], timeOf: (net: Net) => number): number {
  const others = maxOf(chain.entries(), ([at, cell]) => maxOf(operandsOf(cell), timeOf) - (at + 1) * DELAY.carry);
  return Math.min(lut.delay - DELAY.carry, timeOf(netAt(chain[0], 'CIN')) - others);
}

/** The net of which this one is the complement, by a LUT. */
function invertedBy(circuit: Circuit, net: Net): Net | undefined {
  const driver = circuit.drivingCell(net);
  const source = driver && lut.is(driver) ? asNet(not(circuit.gate(net)!)) : undefined;
  return source !== undefined && source > 1 ? source : undefined;
}

export function withoutCarryInverters(circuit: Circuit, { goal, nets, outputs, arrival }: FinishContext): Circuit {
  const changes = new Map<Cell, Cell[]>();
  const timeOf = circuit.arrivals(arrival);
  for (const [given, ...rest] of aluChains(circuit, outputs).filter(({ length }) => length < LONGEST_CHAIN)) {
    // The two pins have the same weight.
    const pins = [netAt(given, 'CIN'), netAt(given, 'I0')];
    const inverted = minBy(
      pins.filter((net) => invertedBy(circuit, net)),
      (net) => -timeOf(net),
    );
    if (inverted === undefined) continue;
    const first = rewired(given, { CIN: inverted, I0: pins[1 - pins.indexOf(inverted)] });
    const isOnlyReader = circuit.readers(inverted).length === 1 && !outputs.has(inverted);
    // With its start, a chain of even length has an idle position.
    const cost = (rest.length % 2 ? 0 : 2) - Number(isOnlyReader);
    const isFaster = goal !== 'area' && gainOf([first, ...rest], timeOf) >= LEAST_GAIN;
    if (cost >= 0 && !isFaster) continue;
    const carry = nets.fresh();
    const before = aluCell([0, 0, invertedBy(circuit, inverted)!], 1, nets.fresh(), carry);
    changes.set(given, [inheriting(before, given), rewired(first, { CIN: carry })]);
    if (isOnlyReader) changes.set(circuit.driver(inverted)!.cell, []);
  }
  return circuit.withCells(circuit.cells.flatMap((cell) => changes.get(cell) ?? cell));
}
