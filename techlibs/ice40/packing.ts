/** nextpnr's packing rules for carry chains: how to meet them with the fewest cells, and whether they are met. */
import { sumOf } from '../../src/collections.js';
import type { Circuit } from '../../src/fabric/circuit.js';
import type { FinishContext, Usage } from '../../src/fabric/packing.js';
import { type Cell, inheriting, netAt, rewired } from '../../src/netlist/cell.js';
import { type Net, wire } from '../../src/netlist/logic/fn.js';
import { isCarry, lut, lutOnPins, lutsBeside, pinsOf } from './cells.js';
import { LogicCells } from './logic-cells.js';

/** The HX1K's column holds 126 cells, the fewest of any device. */
export const LONGEST_CHAIN = 120;
const COLUMN = 126;

const nextCarry = (carry: Cell, circuit: Circuit): Cell | undefined =>
  circuit.readers(netAt(carry, 'CO')).find(({ port }) => port === 'CI')?.cell;

function chainsOf(circuit: Circuit): Cell[][] {
  const isFirst = (carry: Cell, before = circuit.drivingCell(netAt(carry, 'CI'))): boolean =>
    !before || !isCarry(before);
  const firsts = circuit.cells.filter((cell) => isCarry(cell) && isFirst(cell));
  return firsts.map((first) => {
    const chain = [first];
    for (let next = nextCarry(first, circuit); next; next = nextCarry(next, circuit)) chain.push(next);
    return chain;
  });
}

const hasEqualOperands = (cell: Cell): boolean =>
  isCarry(cell) && netAt(cell, 'I0') > 1 && netAt(cell, 'I0') === netAt(cell, 'I1');

/**
 * nextpnr's router may never finish on a carry with one net on both operands, so one of them gets a copy.
 * This is also why no cell ends one chain and feeds the next: that takes the same net on both.
 */
function separateOperands(circuit: Circuit, { nets }: FinishContext, changes: Map<Cell, Cell>): Cell[] {
  return circuit.cells.filter(hasEqualOperands).map((carry) => {
    const copy = nets.fresh();
    changes.set(carry, rewired(carry, { I1: copy }));
    for (const own of lutsBeside(carry, circuit)) changes.set(own, rewired(own, { I2: copy }));
    return inheriting(lut.make(wire(netAt(carry, 'I0')), copy), carry);
  });
}

/** A chain's first carry finds its LUT by the two operands alone, so a second LUT with the same two must be avoided. */
function separateStarts(circuit: Circuit, changes: Map<Cell, Cell>): void {
  const swapped = new Set<string>();
  for (const carry of circuit.cells.filter((cell) => isCarry(cell) && netAt(cell, 'CI') <= 1)) {
    const [a, b] = [netAt(carry, 'I0'), netAt(carry, 'I1')];
    const rivals = lutsBeside(carry, circuit).filter((lut) => !changes.has(lut));
    const own = rivals.find((lut) => netAt(lut, 'I3') === 0);
    const turned = rewired(carry, { I0: b, I1: a });
    if (rivals.length < 2 || !own || swapped.has(`${a} ${b}`) || lutsBeside(turned, circuit).length) continue;
    const [spare, , , last] = pinsOf(own);
    const output = netAt(own, 'O');
    swapped.add(`${a} ${b}`);
    changes.set(carry, turned).set(own, inheriting(lutOnPins(circuit.gate(output)!, [spare, b, a, last], output), own));
  }
}

export function finish(circuit: Circuit, context: FinishContext): Cell[] {
  const changes = new Map<Cell, Cell>();
  const copies = separateOperands(circuit, context, changes);
  separateStarts(circuit, changes);
  return [...circuit.cells.map((cell) => changes.get(cell) ?? cell), ...copies];
}

/** A single-port RAM counts as the 4-kbit blocks that would hold as much. */
const ramsIn = ({ type }: Cell): number => (type === 'SB_SPRAM256KA' ? 64 : Number(type.startsWith('SB_RAM40_4K')));

export const usage = (circuit: Circuit, outputs: ReadonlySet<Net>): Usage => ({
  sites: new LogicCells(circuit, outputs).size,
  rams: sumOf(circuit.cells, ramsIn),
});

export function violations(circuit: Circuit, outputs: ReadonlySet<Net>): string[] {
  const found = chainsOf(circuit).flatMap((chain) =>
    chain.length >= COLUMN ? [`a chain of ${chain.length} carries is longer than a column`] : [],
  );
  for (const carry of circuit.cells.filter(isCarry)) {
    const net = netAt(carry, 'CO');
    if (hasEqualOperands(carry)) found.push(`the carry on net ${net} has one net on both operands`);
    const ports = circuit.readers(net).map(({ port }) => port);
    if (
      outputs.has(net) ||
      new Set(ports).size < ports.length ||
      ports.some((port) => port !== 'CI' && port !== 'I3')
    ) {
      found.push(`the carry on net ${net} leaves its chain`);
    }
  }
  return found;
}
