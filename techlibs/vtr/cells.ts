/**
 * LUTs and adders. A LUT is Yosys's own cell. The hard cells get BLIF's names `adder` and `multiply` only in BLIF,
 * since many designs have modules of those names.
 */
import { range } from '../../src/collections.js';
import type { LutModel } from '../../src/fabric/lut.js';
import { tableOf, tableParameter } from '../../src/fabric/models.js';
import type { GateModel, Primitive } from '../../src/fabric/primitive.js';
import { type Cell, makeCell, outputNets } from '../../src/netlist/cell.js';
import { countOnes } from '../../src/netlist/logic/fn.js';
import type { NetIndex, Pin } from '../../src/netlist/net-index.js';
import { binary } from '../../src/netlist/values.js';
import type { Adders, Architecture } from './architecture.js';
import { absorb, type Operand, passingDelay, privateLut, sharedFeeds } from './operands.js';

export const ADDER = 'vtr_adder';
export const FLIP_FLOP = '$_DFF_P_';
/** Heap bits are functions of at most this many nets, so counters use no more of a wider LUT. */
const WIDEST_COUNTER = 6;

export const isLut = (cell: Cell): boolean => cell.op === 'lut';
export const isAdder = (cell: Cell): boolean => cell.type === ADDER;
const isOperand = ({ cell, port }: Pin): boolean => isAdder(cell) && port !== 'cin';

export const widthOf = (lut: Cell): number => lut.width('A');

/** The logic elements that one adder of a long chain takes. */
export const adderCost = ({ group }: Adders): number => group.elements / group.bits;

/** Whether the LUT fits before the operand while the other one is a plain net. */
const fitsBefore = (lut: Cell, operand: Operand, adders: Adders): boolean =>
  sharedFeeds(adders).some((feed) => widthOf(lut) <= Math.min(feed[operand], feed.nets - 1));

const isBeforeAdder = (lut: Cell, adders: Adders, around: NetIndex): boolean =>
  around
    .readers(outputNets(lut)[0])
    .filter(isOperand)
    .some(({ cell }) => absorb(cell, sharedFeeds(adders), (net) => privateLut(net, around)).luts.includes(lut));

export const lutModel = ({ lutInputs, lutDelay, routeDelay, fracture, adders }: Architecture): LutModel => ({
  inputs: Math.min(lutInputs, WIDEST_COUNTER),
  delay: routeDelay + lutDelay,
  cost: (inputs) => (fracture && inputs <= Math.min(fracture.inputs, fracture.nets / 2) ? 0.5 : 1),
  make: (fn, output) =>
    makeCell(
      '$lut',
      { WIDTH: binary(fn.nets.length), LUT: tableParameter(fn, fn.nets) },
      { A: fn.nets },
      { Y: output },
    ),
  is: isLut,
  isBound: (cell, around) => adders !== undefined && isBeforeAdder(cell, adders, around),
  // BLIF cannot name a pair; VPR's packer forms them.
  pair: fracture && { inputs: fracture.inputs, make: () => undefined },
});

export const lutPrimitive = ({ lutDelay }: Architecture): Primitive => ({
  gates(cell) {
    const table = tableOf(cell, 'LUT');
    const inputs = range(widthOf(cell)).map((index) => ({ port: 'A', index, delay: lutDelay }));
    return [{ output: { port: 'Y' }, inputs, logic: (row) => table[row] ?? 0 }];
  },
});

export function adderPrimitive({ delay }: Adders): Primitive {
  const bit = (port: string, place: number, fromOperand: number, fromCarry: number): GateModel => ({
    output: { port },
    inputs: ['a', 'b', 'cin'].map((input) => ({ port: input, delay: input === 'cin' ? fromCarry : fromOperand })),
    logic: (row) => countOnes(row) >> place,
  });
  const gates = [
    bit('sumout', 0, delay.operandToSum, delay.carryToSum),
    bit('cout', 1, delay.operandToCarry, delay.carry),
  ];
  return { gates: () => gates };
}

export function wireDelay({ routeDelay, adders }: Architecture, from: Pin | undefined, to: Pin): number {
  if (!adders || !isAdder(to.cell)) return routeDelay;
  if (!isOperand(to)) return 0;
  const operand = to.port as Operand;
  const isLocal = from && isLut(from.cell) && fitsBefore(from.cell, operand, adders);
  return isLocal ? 0 : routeDelay + passingDelay(adders, operand);
}
