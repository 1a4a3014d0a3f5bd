/** Gowin's logic primitives: LUT1 to LUT4, the multiplexers that widen them, and the ALU that can take a LUT's place. */
import { range } from '../../src/collections.js';
import type { LutModel } from '../../src/fabric/lut.js';
import { lutGate, onPorts, tableOf, tableParameter } from '../../src/fabric/models.js';
import type { GateModel, Primitive } from '../../src/fabric/primitive.js';
import { type Cell, makeCell, netAt, parameter } from '../../src/netlist/cell.js';
import { MUX, type Net } from '../../src/netlist/logic/fn.js';
import type { Pin } from '../../src/netlist/net-index.js';
import { binary } from '../../src/netlist/values.js';

/** In ns. Rounded from nextpnr's tables for the GW1N-9C, but for `dsp` and `register`, which are assumptions. */
export const DELAY = {
  route: 0.8,
  lut: 0.9,
  /** From a wide multiplexer's data, and from its select. */
  mux: 0.2,
  select: 0.5,
  /** From an ALU's operand to its sum or its carry. */
  operand: 1,
  carry: 0.06,
  carryToSum: 0.56,
  dsp: 6,
  register: 0.8,
};

/** From a net to the outputs of an ALU, routing included. */
export const THROUGH_ALU = DELAY.route + DELAY.operand;

export const LUT_PORTS = ['I0', 'I1', 'I2', 'I3'];
const OPERAND_PORTS = ['I0', 'I1', 'I3'];

/** The one ALU_MODE that Yosys emits: I0 + I1 while I3 is 1, and I0 + NOT I1 while it is 0. */
export const ADD_OR_SUBTRACT = 2;

export const isAlu = (cell: Cell): boolean => cell.type === 'ALU';
export const lut: LutModel = {
  inputs: LUT_PORTS.length,
  delay: DELAY.route + DELAY.lut,
  cost: () => 1,
  make(fn, output) {
    const pins = fn.nets.length ? fn.nets : [0];
    const inputs = onPorts(LUT_PORTS.slice(0, pins.length), pins);
    return makeCell(`LUT${pins.length}`, { INIT: tableParameter(fn, pins) }, inputs, { F: output });
  },
  is: (cell) => /^LUT[1-4]$/.test(cell.type),
  isBound: () => false,
};

/** The nets on I0, I1 and I3. The ALU adds the first to the XNOR of the other two. */
export type Operands = readonly [first: Net, second: Net, adds: Net];

export const operandsOf = (cell: Cell): Net[] => OPERAND_PORTS.map((port) => netAt(cell, port));

export const aluCell = (operands: Operands, carryIn: Net, sum: Net, carry: Net): Cell =>
  makeCell(
    'ALU',
    { ALU_MODE: binary(ADD_OR_SUBTRACT) },
    { ...onPorts(OPERAND_PORTS, operands), CIN: carryIn },
    { SUM: sum, COUT: carry },
  );

/** What a mode makes of I0, I1 and I3: whether the carry from below passes, and the carry that leaves otherwise. */
type Mode = (i0: number, i1: number, i3: number) => [propagate: number, generate: number];

/** By ALU_MODE: add, subtract, either; not equal, at least, at most; count up, down, either way; multiply. */
const MODES: readonly Mode[] = [
  (a, b) => [a ^ b, a],
  (a, b) => [a ^ b ^ 1, a],
  (a, b, adds) => [a ^ b ^ adds ^ 1, a],
  (a, b) => [a ^ b ^ 1, 1],
  (a, b) => [a ^ b ^ 1, a],
  (a, b) => [a ^ b ^ 1, b],
  (a) => [a, 0],
  (a) => [a ^ 1, 1],
  (a, _, up) => [a ^ up ^ 1, a],
  (a, b, c) => [(a & b) ^ c, a & b],
];

function aluGates(cell: Cell): GateModel[] {
  const mode = MODES.at(parameter(cell, 'ALU_MODE') || 0);
  if (!mode) return [];
  const gate = (port: string, fromCarry: number, logic: (p: number, g: number, k: number) => number): GateModel => ({
    output: { port },
    inputs: [...OPERAND_PORTS.map((pin) => ({ port: pin, delay: DELAY.operand })), { port: 'CIN', delay: fromCarry }],
    logic: (row) => logic(...mode(row & 1, (row >> 1) & 1, (row >> 2) & 1), row >> 3),
  });
  return [
    gate('SUM', DELAY.carryToSum, (propagate, _, carryIn) => propagate ^ carryIn),
    gate('COUT', DELAY.carry, (propagate, generate, carryIn) => (propagate ? carryIn : generate)),
  ];
}

const lutOf = (inputs: number): Primitive => ({
  gates: (cell) => [lutGate({ port: 'F' }, LUT_PORTS.slice(0, inputs), tableOf(cell, 'INIT'), DELAY.lut)],
});

const multiplexer: Primitive = {
  joinsLuts: ['I0', 'I1'],
  gates: () => [
    {
      output: { port: 'O' },
      inputs: ['S0', 'I1', 'I0'].map((port) => ({ port, delay: port === 'S0' ? DELAY.select : DELAY.mux })),
      logic: MUX,
    },
  ],
};

export const logicPrimitives: Record<string, Primitive> = {
  ...Object.fromEntries(range(LUT_PORTS.length).map((at) => [`LUT${at + 1}`, lutOf(at + 1)])),
  ...Object.fromEntries([5, 6, 7, 8].map((inputs) => [`MUX2_LUT${inputs}`, multiplexer])),
  ALU: { gates: aluGates },
};

/** A carry and a multiplexer's data have wires of their own. Any other way into or out of a chain is through one more ALU. */
export function wireDelay(from: Pin | undefined, to: Pin): number {
  const [leaves, enters] = [from?.port === 'COUT', to.port === 'CIN'];
  if ((leaves && enters) || (to.cell.type.startsWith('MUX2_LUT') && to.port !== 'S0')) return 0;
  return DELAY.route + (leaves ? DELAY.carryToSum : 0) + (enters ? DELAY.operand : 0);
}
