/** The ALM as Yosys and nextpnr spell it. */
import { range } from '../../src/collections.js';
import { lutGate, onPorts, tableOf, tableParameter } from '../../src/fabric/models.js';
import type { GateModel, Primitive } from '../../src/fabric/primitive.js';
import { type Cell, makeCell, netAt } from '../../src/netlist/cell.js';
import { asNet, not } from '../../src/netlist/logic/fn.js';
import { type Adder, connected, DELAY, type Dialect, pinsOfOperand, tableFunction, UNCONNECTED } from './alm.js';

export const ARITH = 'MISTRAL_ALUT_ARITH';
export const INVERTER = 'MISTRAL_NOT';
const LUT_PORTS = ['A', 'B', 'C', 'D', 'E', 'F'];
const ADDER_PORTS = ['A', 'B', 'C', 'D0', 'D1'];

export const isMistralLut = (cell: Cell): boolean => /^MISTRAL_(ALUT[2-6]|NOT)$/.test(cell.type);

export const mistral: Dialect = {
  forNextpnr: true,
  spells: () => true,
  lut(fn, output) {
    if (fn.nets.length === 1 && asNet(fn) === undefined)
      return makeCell(INVERTER, {}, { A: fn.nets[0] }, { Q: output });
    const inputs = onPorts(LUT_PORTS.slice(0, Math.max(2, fn.nets.length)), fn.nets);
    const pins = Object.values(inputs);
    return makeCell(`MISTRAL_ALUT${pins.length}`, { LUT: tableParameter(fn, pins) }, inputs, { Q: output });
  },
  adder: (adder) =>
    makeCell(
      ARITH,
      {
        LUT0: tableParameter(adder.operands[0], pinsOfOperand(adder, 0)),
        LUT1: tableParameter(not(adder.operands[1]), pinsOfOperand(adder, 1)),
      },
      { ...onPorts(ADDER_PORTS, adder.pins), CI: adder.carryIn },
      connected({ SO: adder.sum, CO: adder.carry }),
    ),
};

export function readMistralAdder(cell: Cell): Adder {
  const at = (port: string): number => netAt(cell, port);
  const wiring = { shared: false, pins: ADDER_PORTS.map(at) };
  const [first, second] = [0, 1].map((n) => tableFunction(tableOf(cell, `LUT${n}`), pinsOfOperand(wiring, n)));
  return {
    ...UNCONNECTED,
    ...wiring,
    operands: [first, not(second)],
    carryIn: at('CI'),
    sum: at('SO'),
    carry: at('CO'),
  };
}

/** {CO, SO} = LUT0(A, B, C, D0) + NOT LUT1(A, B, C, D1) + CI */
function arithmeticGates(cell: Cell): GateModel[] {
  const [lut0, lut1] = [tableOf(cell, 'LUT0'), tableOf(cell, 'LUT1')];
  const total = (row: number): number =>
    (lut0[row & 15] ?? 0) + 1 - (lut1[(row & 7) | ((row >> 1) & 8)] ?? 0) + (row >> 5);
  const inputs = (fromTable: number, fromCarry: number): GateModel['inputs'] => [
    ...ADDER_PORTS.map((port) => ({ port, delay: DELAY.lut + fromTable })),
    { port: 'CI', delay: fromCarry },
  ];
  return [
    { output: { port: 'SO' }, inputs: inputs(DELAY.exit, DELAY.exit), logic: total },
    { output: { port: 'CO' }, inputs: inputs(DELAY.enter, DELAY.step), logic: (row) => total(row) >> 1 },
  ];
}

export const mistralPrimitives: Record<string, Primitive> = {
  ...Object.fromEntries(
    range(5).map((at): [string, Primitive] => [
      `MISTRAL_ALUT${at + 2}`,
      { gates: (cell) => [lutGate({ port: 'Q' }, LUT_PORTS.slice(0, at + 2), tableOf(cell, 'LUT'), DELAY.lut)] },
    ]),
  ),
  [INVERTER]: { gates: () => [lutGate({ port: 'Q' }, ['A'], [1, 0], DELAY.lut)] },
  [ARITH]: { gates: arithmeticGates },
};
