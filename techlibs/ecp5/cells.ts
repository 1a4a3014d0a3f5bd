/** The ECP5's logic primitives: LUT4, the multiplexers that widen it, and the carry cell CCU2C. */
import type { LutModel } from '../../src/fabric/lut.js';
import { lutGate, onPorts, tableOf, tableParameter } from '../../src/fabric/models.js';
import type { GateModel, Primitive } from '../../src/fabric/primitive.js';
import { type Cell, makeCell } from '../../src/netlist/cell.js';
import { MUX, type Net } from '../../src/netlist/logic/fn.js';
import type { Pin } from '../../src/netlist/net-index.js';
import { textOf } from '../../src/netlist/values.js';

/** In ns. Cells are as nextpnr 0.11 times speed grade 6; routes are typical of the critical paths that it gives on a 25k. */
export const DELAY = {
  route: 0.8,
  /** The placer can often put two LUT4s in one tile. */
  routeBetweenLuts: 0.68,
  /** To a carry cell's pins A and B, and to C and D. The router swaps a LUT4's pins freely, but these only within a pair. */
  routeToSlowPin: 1.3,
  routeToFastPin: 0.9,
  lut: 0.236,
  /** From a LUT4 through its PFUMX, from a multiplexer's select, and from an L6MUX21's data. */
  lutToMux: 0.165,
  select: 0.256,
  mux: 0.24,
  operandToSum: 0.236,
  operandToCarry: 0.447,
  /** One half of a carry cell. */
  carry: 0.0355,
  carryToSum: 0.423,
  dsp: 3.9,
  /** A flip-flop's output, and that with the route into the next one. */
  clockToOutput: 0.525,
  register: 0.65,
  /** DSP blocks and block RAM have rows of their own: the route into one, and what a route out of one takes more. */
  routeToBlock: 1.3,
  outOfBlock: 0.4,
  /** The placer can move a LUT4 up to the chain that it feeds. */
  savedByLut: 0.15,
};

/** To each pin of a half, A to D. */
export const routeToPin = (pin: number): number => (pin < 2 ? DELAY.routeToSlowPin : DELAY.routeToFastPin);

export const LUT_PORTS = ['A', 'B', 'C', 'D'];

/** For an unused pin. A carry cell's pin at 1 needs no routing, and each constant that a design uses takes a LUT. */
export const IDLE: Net = 1;

export const isCarryCell = (cell: Cell): boolean => cell.type === 'CCU2C';

/** Where the carry enters and leaves each half of a CCU2C. The one between them has no pin. */
export const CARRY_PORTS = ['CIN', '#CARRY', 'COUT'];

/** Whether a half is a plain LUT, which neither adds the carry nor generates one. That is the default. */
export const isPlainHalf = (cell: Cell, side: number): boolean =>
  textOf(cell.parameters?.[`INJECT1_${side}`] ?? 'YES') === 'YES';

export const lut: LutModel = {
  inputs: LUT_PORTS.length,
  delay: DELAY.route + DELAY.lut,
  cost: () => 1,
  make(fn, output) {
    // D is the fastest pin, and Yosys too fills a LUT from there down.
    const pins = [...LUT_PORTS.slice(fn.nets.length).map(() => IDLE), ...fn.nets];
    return makeCell('LUT4', { INIT: tableParameter(fn, pins) }, onPorts(LUT_PORTS, pins), { Z: output });
  },
  is: (cell) => cell.type === 'LUT4',
  isBound: () => false,
};

function halfGates(cell: Cell, side: number): GateModel[] {
  const table = tableOf(cell, `INIT${side}`);
  const adds = Number(!isPlainHalf(cell, side));
  const propagate = (row: number): number => table[row & 15] ?? 0;
  const generate = (row: number): number => adds & (table[row & 3] ?? 0);
  const carryIn = (row: number): number => row >> 4;
  const inputs = (fromOperand: number, fromCarry: number): GateModel['inputs'] => [
    ...LUT_PORTS.map((port) => ({ port: port + side, delay: fromOperand })),
    { port: CARRY_PORTS[side], delay: fromCarry },
  ];
  return [
    {
      output: { port: `S${side}` },
      inputs: inputs(DELAY.operandToSum, DELAY.carryToSum),
      logic: (row) => propagate(row) ^ (adds & carryIn(row)),
    },
    {
      output: { port: CARRY_PORTS[side + 1] },
      inputs: inputs(DELAY.operandToCarry, DELAY.carry),
      logic: (row) => (propagate(row) ? carryIn(row) : generate(row)),
    },
  ];
}

const multiplexer = (fromData: number, ...ports: [select: string, ifOne: string, ifZero: string]): Primitive => ({
  joinsLuts: ports.slice(1),
  gates: () => [
    {
      output: { port: 'Z' },
      inputs: ports.map((port, at) => ({ port, delay: at ? fromData : DELAY.select })),
      logic: MUX,
    },
  ],
});

export const logicPrimitives: Record<string, Primitive> = {
  LUT4: { gates: (cell) => [lutGate({ port: 'Z' }, LUT_PORTS, tableOf(cell, 'INIT'), DELAY.lut)] },
  CCU2C: { gates: (cell) => [0, 1].flatMap((side) => halfGates(cell, side)) },
  PFUMX: multiplexer(DELAY.lutToMux, 'C0', 'ALUT', 'BLUT'),
  L6MUX21: multiplexer(DELAY.mux, 'SD', 'D1', 'D0'),
};

export const isBlockRam = ({ type }: Cell): boolean => type === 'DP16KD' || type === 'PDPW16KD';
const isBlock = (cell: Cell): boolean => cell.type === 'MULT18X18D' || isBlockRam(cell);

function routeTo({ cell, port }: Pin): number {
  if (isBlock(cell)) return DELAY.routeToBlock;
  if (isCarryCell(cell)) return routeToPin(LUT_PORTS.indexOf(port[0]));
  return /^[AB]LUT$/.test(port) || (cell.type === 'L6MUX21' && port !== 'SD') ? 0 : DELAY.route;
}

/** The carry and the multiplexers' data have wires of their own. A COUT reaches other pins through a further half. */
export function wireDelay(from: Pin | undefined, to: Pin): number {
  if (to.port === 'CIN') return 0;
  if (from && lut.is(from.cell) && lut.is(to.cell)) return DELAY.routeBetweenLuts;
  if (from && lut.is(from.cell) && isCarryCell(to.cell)) return routeTo(to) - DELAY.savedByLut;
  if (from && isBlock(from.cell) && !isBlock(to.cell)) return routeTo(to) + DELAY.outOfBlock;
  return routeTo(to) + (from?.port === 'COUT' ? DELAY.carryToSum : 0);
}
