/** The ALM as Quartus spells it: one cell type for all modes. */
import { range } from '../../src/collections.js';
import { lutGate, onPorts, tableOf, tableParameter } from '../../src/fabric/models.js';
import type { GateModel, Primitive } from '../../src/fabric/primitive.js';
import { type Cell, makeCell, netAt } from '../../src/netlist/cell.js';
import { not } from '../../src/netlist/logic/fn.js';
import { textOf, type Values } from '../../src/netlist/values.js';
import { type Adder, connected, DELAY, type Dialect, isNet, pinsOfOperand, tableFunction } from './alm.js';

export const LCELL = 'cyclonev_lcell_comb';
const LUT_PORTS = ['dataa', 'datab', 'datac', 'datad', 'datae', 'dataf'];
const SHARED_PORTS = LUT_PORTS.slice(0, 4);
const ADDER_PORTS = [...SHARED_PORTS, 'dataf'];
/** The adder's two tables are the first and third quarters of the mask. */
const QUARTER = 16;

const isOn = (cell: Cell, name: string): boolean => textOf(cell.parameters?.[name]) === 'on';

export const isLcellAdder = (cell: Cell): boolean =>
  cell.type === LCELL && ['sumout', 'cout', 'shareout'].some((port) => isNet(netAt(cell, port)));
export const isLcellLut = (cell: Cell): boolean => cell.type === LCELL && !isLcellAdder(cell);

const parameters = (mask: string, shared: boolean): Values => ({
  lut_mask: mask,
  shared_arith: shared ? 'on' : 'off',
  extended_lut: 'off',
});

export const lcell: Dialect = {
  forNextpnr: false,
  spells: (cell) => cell.type === LCELL,
  lut(fn, output) {
    const inputs = onPorts(LUT_PORTS, fn.nets);
    return makeCell(LCELL, parameters(tableParameter(fn, Object.values(inputs)), false), inputs, { combout: output });
  },
  adder(adder) {
    const { shared, operands } = adder;
    const tables = [operands[0], shared ? operands[1] : not(operands[1])];
    const [f0, f2] = tables.map((fn, at) => tableParameter(fn, pinsOfOperand(adder, at)).padStart(2 * QUARTER, '0'));
    const inputs = {
      ...onPorts(shared ? SHARED_PORTS : ADDER_PORTS, adder.pins),
      cin: adder.carryIn,
      ...(shared && { sharein: adder.shareIn }),
    };
    const outputs = connected({ sumout: adder.sum, cout: adder.carry, shareout: adder.share });
    return makeCell(LCELL, parameters(f2 + f0, shared), inputs, outputs);
  },
};

export function readLcellAdder(cell: Cell): Adder {
  const shared = isOn(cell, 'shared_arith');
  const wiring = { shared, pins: (shared ? SHARED_PORTS : ADDER_PORTS).map((port) => netAt(cell, port)) };
  const mask = tableOf(cell, 'lut_mask');
  const [f0, f2] = range(2).map((at) => tableFunction(mask.slice(2 * at * QUARTER), pinsOfOperand(wiring, at)));
  const [carryIn, shareIn, sum, carry, share] = ['cin', 'sharein', 'sumout', 'cout', 'shareout'].map((port) =>
    netAt(cell, port),
  );
  return { ...wiring, operands: [f0, shared ? f2 : not(f2)], carryIn, shareIn, sum, carry, share };
}

function lcellGates(cell: Cell): GateModel[] {
  if (isOn(cell, 'extended_lut')) return [];
  const mask = tableOf(cell, 'lut_mask');
  const shared = isOn(cell, 'shared_arith');
  const f0 = (row: number): number => mask[row & 15] ?? 0;
  const f2 = (row: number): number => mask[2 * QUARTER + (row & 15)] ?? 0;
  // The fifth input is sharein or dataf, and the sixth is cin.
  const second = (row: number): number => (shared ? (row >> 4) & 1 : 1 - f2((row & 7) | ((row >> 1) & 8)));
  const total = (row: number): number => f0(row) + second(row) + (row >> 5);
  const inputs = (fromTable: number, fromCarry: number): GateModel['inputs'] => [
    ...SHARED_PORTS.map((port) => ({ port, delay: DELAY.lut + fromTable })),
    shared ? { port: 'sharein', delay: fromTable } : { port: 'dataf', delay: DELAY.lut + fromTable },
    { port: 'cin', delay: fromCarry },
  ];
  const gates: GateModel[] = [
    lutGate({ port: 'combout' }, LUT_PORTS, mask, DELAY.lut),
    lutGate({ port: 'shareout' }, SHARED_PORTS, shared ? range(QUARTER).map(f2) : [], DELAY.lut),
    { output: { port: 'sumout' }, inputs: inputs(DELAY.exit, DELAY.exit), logic: total },
    { output: { port: 'cout' }, inputs: inputs(DELAY.enter, DELAY.step), logic: (row) => total(row) >> 1 },
  ];
  return gates.filter(({ output }) => isNet(netAt(cell, output.port)));
}

export const lcellPrimitive: Primitive = { gates: lcellGates };

/** Yosys has no model of this cell. Quartus has its own, and defines the macro while it synthesises. */
export const LCELL_MODEL = `\`ifndef ALTERA_RESERVED_QIS
// Normal, arithmetic and shared-arithmetic mode. Extended mode is not modelled.
module ${LCELL} (
    input wire dataa, datab, datac, datad, datae, dataf, datag, cin, sharein,
    output wire combout, sumout, cout, shareout);
  parameter [63:0] lut_mask = 64'h0;
  parameter shared_arith = "off";
  parameter extended_lut = "off";

  wire [15:0] f0 = lut_mask[15:0], f2 = lut_mask[47:32];
  wire first = f0[{datad, datac, datab, dataa}];
  wire second = shared_arith == "on" ? sharein : !f2[{dataf, datac, datab, dataa}];

  assign combout = extended_lut == "on" ? 1'bx : lut_mask[{dataf, datae, datad, datac, datab, dataa}];
  assign {cout, sumout} = {1'b0, first} + {1'b0, second} + {1'b0, cin};
  assign shareout = shared_arith == "on" && f2[{datad, datac, datab, dataa}];
endmodule
\`endif
`;
