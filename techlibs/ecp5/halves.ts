/**
 * One half of a CCU2C: sum = P xor k and carry = P ? k : G, for the carry k from below.
 * P is the LUT. G has no table of its own: it is that LUT with its pins C and D at 0. So
 * - on three nets, with D tied to 1, P is any function, and G any function of two of them;
 * - on four nets, x + y fits if x is a function of A and B, and y is 0 whenever C and D are.
 */
import { range } from '../../src/collections.js';
import { onPorts } from '../../src/fabric/models.js';
import { type Cell, makeCell, netAt } from '../../src/netlist/cell.js';
import { combine, type Fn, type Net, supportOf, tableOver, wire } from '../../src/netlist/logic/fn.js';
import { X } from '../../src/netlist/nets.js';
import { digitsOf, fromBits } from '../../src/netlist/values.js';
import { CARRY_PORTS, IDLE, isPlainHalf, LUT_PORTS } from './cells.js';

export interface HalfLogic {
  /** The nets on A, B, C and D. */
  readonly pins: readonly Net[];
  readonly table: readonly number[];
  /** A plain LUT: its sum is P alone. */
  readonly plain?: boolean;
}

export interface Half extends HalfLogic {
  readonly sum?: Net;
  readonly carry?: Net;
}

const ROWS = 16;
/** The rows of the table in which C and D are 0. */
const GENERATE_ROWS = 4;

export const IDLE_HALF: Half = { pins: LUT_PORTS.map(() => IDLE), table: range(ROWS).map(() => 0) };

/** When a net settles. */
export type Arrival = (net: Net) => number;

/** Each way to share the nets between the slow pins A and B and the fast pins C and D, the fastest way first. */
function pinOrders(nets: readonly Net[], arrival: Arrival): Net[][] {
  const sorted = nets.toSorted((a, b) => arrival(a) - arrival(b));
  return range(2 ** nets.length)
    .reverse()
    .map((areFast) => [0, 1].map((isFast) => sorted.filter((_, at) => ((areFast >> at) & 1) === isFast)))
    .filter((pairs) => pairs.every(({ length }) => length <= 2))
    .map((pairs) => pairs.flatMap(([first = IDLE, second = IDLE]) => [first, second]));
}

function onPins(propagate: Fn, generate: Fn, pins: readonly Net[]): HalfLogic | undefined {
  const [table, wanted] = [propagate, generate].map((fn) => tableOver(fn, pins));
  // G counts only where P is 0.
  const generating = range(ROWS).filter((row) => !table[row]);
  if (pins[3] === IDLE) for (const row of generating) table[row % GENERATE_ROWS] = wanted[row];
  return generating.every((row) => table[row % GENERATE_ROWS] === wanted[row]) ? { pins, table } : undefined;
}

/** Pins and a table for these two functions, if there are any. */
export function fitHalf(propagate: Fn, generate: Fn, arrival: Arrival = () => 0): HalfLogic | undefined {
  const nets = supportOf([propagate, generate]);
  for (const pins of nets.length <= LUT_PORTS.length ? pinOrders(nets, arrival) : []) {
    const logic = onPins(propagate, generate, pins);
    if (logic) return logic;
  }
  return undefined;
}

/** For a half whose carry nobody reads. */
export function sumOnly(propagate: Fn, arrival: Arrival = () => 0): HalfLogic {
  const [pins] = pinOrders(propagate.nets, arrival);
  return { pins, table: tableOver(propagate, pins) };
}

/** P and G. */
export const logicOfHalf = ({ pins, table }: HalfLogic): Fn[] =>
  [ROWS, GENERATE_ROWS].map((rows) => combine(pins.map(wire), (row) => table[row % rows]));

/** The same half with its latest nets on the fast pins, as far as G allows. The last half of a chain needs no G. */
export function repinned({ pins, table }: HalfLogic, arrival: Arrival, isLast: boolean): HalfLogic {
  const [propagate, generate] = logicOfHalf({ pins, table });
  return isLast ? sumOnly(propagate, arrival) : (fitHalf(propagate, generate, arrival) ?? { pins, table });
}

/**
 * A chain's first cell gets no `carryIn`: any net there, even a constant, takes a whole cell to feed in.
 * The port is then undefined rather than absent, because nextpnr expects every cell to have it.
 */
export function carryCell(halves: readonly Half[], carryIn: Net | undefined): Cell {
  const parameters: Record<string, string> = {};
  const inputs: Record<string, Net> = { CIN: carryIn ?? X };
  const outputs: Record<string, Net> = {};
  for (const side of [0, 1]) {
    const { pins, table, plain, sum, carry } = halves[side] ?? IDLE_HALF;
    parameters[`INIT${side}`] = fromBits(table);
    parameters[`INJECT1_${side}`] = plain ? 'YES' : 'NO';
    const ports = LUT_PORTS.map((port) => port + side);
    Object.assign(inputs, onPorts(ports, pins));
    if (sum !== undefined) outputs[`S${side}`] = sum;
    if (carry !== undefined) outputs[CARRY_PORTS[side + 1]] = carry;
  }
  return makeCell('CCU2C', parameters, inputs, outputs);
}

/** The net on a port; undefined for a constant or an open pin. */
export function signalAt(cell: Cell, port: string): Net | undefined {
  const bit = netAt(cell, port);
  return bit > 1 ? bit : undefined;
}

export const halvesOf = (cell: Cell): Half[] =>
  [0, 1].map((side) => {
    const digits = digitsOf(cell.parameters?.[`INIT${side}`]);
    return {
      pins: LUT_PORTS.map((port) => netAt(cell, port + side)),
      table: range(ROWS).map((row) => Number(digits[row] === '1')),
      plain: isPlainHalf(cell, side),
      sum: signalAt(cell, `S${side}`),
      carry: signalAt(cell, CARRY_PORTS[side + 1]),
    };
  });

/** Whether P is always 0, so that the half hands the carry from below to its sum and starts a new one. */
export const breaksCarry = ({ pins, table }: HalfLogic): boolean =>
  table.every((value, row) => !value || pins.some((pin, at) => pin <= 1 && pin !== ((row >> at) & 1)));
