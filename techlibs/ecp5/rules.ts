/** The packing rules for carry cells: the sites that a netlist takes, and the rules that it breaks. */
import { sumOf } from '../../src/collections.js';
import { isRead } from '../../src/fabric/chains.js';
import type { Circuit } from '../../src/fabric/circuit.js';
import type { Usage } from '../../src/fabric/packing.js';
import type { Cell } from '../../src/netlist/cell.js';
import type { Net } from '../../src/netlist/logic/fn.js';
import { isDefined } from '../../src/netlist/nets.js';
import { CARRY_PORTS, isBlockRam, isCarryCell } from './cells.js';
import { breaksCarry, halvesOf, signalAt } from './halves.js';

/** A chain runs along a row of tiles, four cells to each. Every device is taken to have rows of 64 tiles or more. */
export const CELLS_IN_ROW = 4 * (64 - 4) - 2;
/** In halves, less those that start and end the chain. */
export const LONGEST_CHAIN = 2 * CELLS_IN_ROW - 4;

function cellBefore(cell: Cell, circuit: Circuit): Cell | undefined {
  const source = circuit.driver(signalAt(cell, 'CIN') ?? 0);
  return source?.port === 'COUT' ? source.cell : undefined;
}

const cellAfter = (cell: Cell, circuit: Circuit): Cell | undefined =>
  circuit.readers(signalAt(cell, 'COUT') ?? 0).find(({ port }) => port === 'CIN')?.cell;

export function chainsOf(circuit: Circuit): Cell[][] {
  return circuit.cells
    .filter((cell) => isCarryCell(cell) && !cellBefore(cell, circuit))
    .map((first) => {
      const chain = [first];
      for (let next = cellAfter(first, circuit); next; next = cellAfter(next, circuit)) chain.push(next);
      return chain;
    });
}

export const needsFeedIn = (cell: Cell, circuit: Circuit): boolean =>
  cell.bits('CIN').some(isDefined) && !cellBefore(cell, circuit);

/** Whether a carry leaves a chain before its end. */
function isTapped(cell: Cell, circuit: Circuit, outputs: ReadonlySet<Net>): boolean {
  const carry = signalAt(cell, 'COUT');
  return cellAfter(cell, circuit) !== undefined && (outputs.has(carry!) || circuit.readers(carry!).length > 1);
}

/** The sites of the cell that nextpnr adds to feed a carry into a chain, or out of it. */
export const FEED_SITES = 2;
/** Four LUTs hold the bits, and the write port blocks two more. */
const LUT_RAM_SITES = 6;
/** nextpnr inverts the enable of a tristate driver in a LUT. */
const SITES: Readonly<Record<string, number>> = { LUT4: 1, TRELLIS_DPR16X4: LUT_RAM_SITES, $_TBUF_: 1 };
/** The cells that give the constants 0 and 1. */
const CONSTANT_CELLS = [/^(VLO|GND)$/, /^(VHI|VCC)$/];
/** nextpnr cuts a chain that has more cells than this, on the smallest device. */
const CELLS_BEFORE_CUT = 274;

/** The cells of a chain with those that nextpnr adds to it. */
function packedLength(chain: readonly Cell[], circuit: Circuit, outputs: ReadonlySet<Net>, feedsOpen: boolean): number {
  let [total, inRow] = [0, Number(feedsOpen || needsFeedIn(chain[0], circuit))];
  for (const cell of chain.slice(0, -1)) {
    const isCut = ++inRow > CELLS_BEFORE_CUT;
    if (isCut || isTapped(cell, circuit, outputs)) inRow++;
    if (isCut) [total, inRow] = [total + inRow, 1];
  }
  // Even a COUT that nothing reads is fed out.
  return total + inRow + 1 + Number(feedsOpen || signalAt(chain[chain.length - 1], 'COUT') !== undefined);
}

/** Each constant that is on any pin or port takes a LUT, even if the packer then routes it nowhere. */
function constantSites(cells: readonly Cell[], outputs: ReadonlySet<Net>): number {
  const uses = ({ type, nets }: Cell, value: number): boolean =>
    CONSTANT_CELLS[value].test(type) || nets.includes(value);
  return [0, 1].filter((value) => outputs.has(value) || cells.some((cell) => uses(cell, value))).length;
}

/** With `feedsOpenPins`, an open CIN counts as a net, as it does for nextpnr before 0.8. */
export function usage(circuit: Circuit, outputs: ReadonlySet<Net>, feedsOpenPins: boolean): Usage {
  const { cells } = circuit;
  const sites =
    sumOf(chainsOf(circuit), (chain) => 2 * packedLength(chain, circuit, outputs, feedsOpenPins)) +
    sumOf(cells, ({ type }) => (Object.hasOwn(SITES, type) ? SITES[type] : 0)) +
    constantSites(cells, outputs);
  return { sites, slices: Math.ceil(sites / 2), rams: cells.filter(isBlockRam).length };
}

function cellViolations(cell: Cell, circuit: Circuit, outputs: ReadonlySet<Net>): string[] {
  const [first, second] = halvesOf(cell);
  const name = `the carry cell that drives net ${second.sum ?? first.sum ?? second.carry}`;
  const readsCarryIn = !breaksCarry(first) || (!first.plain && isRead(first.sum, circuit, outputs));
  const rules: [isBroken: boolean, fault: string][] = [
    [needsFeedIn(cell, circuit), 'takes CIN from outside its chain'],
    [isTapped(cell, circuit, outputs), 'gives COUT to more than the next CIN'],
    [!cell.bits('CIN').some(isDefined) && readsCarryIn, 'depends on its open CIN'],
    [isRead(signalAt(cell, CARRY_PORTS[1]), circuit, outputs), 'has no pin for the carry between its halves'],
  ];
  return rules.flatMap(([isBroken, fault]) => (isBroken ? [`${name} ${fault}`] : []));
}

export const violations = (circuit: Circuit, outputs: ReadonlySet<Net>): string[] => [
  ...circuit.cells.filter(isCarryCell).flatMap((cell) => cellViolations(cell, circuit, outputs)),
  ...chainsOf(circuit).flatMap(({ length }) =>
    length > CELLS_IN_ROW ? [`a chain of ${length} carry cells is longer than a row`] : [],
  ),
];
