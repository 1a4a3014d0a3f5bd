/** Cells that Yosys's own flows pass through, although no placer takes them. */
import { UserError } from '../../errors.js';
import type { Flow } from '../../fabric/flow.js';
import { type Cell, isBuiltIn } from '../../netlist/cell.js';
import type { Module } from '../../netlist/module.js';
import { shortSource, sourceOf } from '../../netlist/values.js';

const FOR_SIMULATION = [
  'print',
  'check',
  'assert',
  'assume',
  'cover',
  'live',
  'fair',
  'specify2',
  'specify3',
  'specrule',
];

const selection = (types: readonly string[]): string => types.map((type) => `t:$${type}`).join(' ');

export const needsLowering = ({ type }: Cell): boolean => type === '$pow' || FOR_SIMULATION.includes(type.slice(1));

/** The same cells, as a selection of Yosys's. */
export const TO_LOWER = selection([...FOR_SIMULATION, 'pow']);

const POWER_FILE = 'gpcmap_power.v';

/** Square and multiply. The steps for a constant exponent fold to plain products. */
const POWER_MAP = `(* techmap_celltype = "$pow" *)
module gpcmap_power(A, B, Y);
  parameter A_SIGNED = 0, B_SIGNED = 0, A_WIDTH = 1, B_WIDTH = 1, Y_WIDTH = 1;
  input [A_WIDTH-1:0] A;
  input [B_WIDTH-1:0] B;
  output [Y_WIDTH-1:0] Y;
  wire signed [A_WIDTH:0] base = {A_SIGNED ? A[A_WIDTH-1] : 1'b0, A};
  wire signed [Y_WIDTH-1:0] square [0:B_WIDTH];
  wire signed [Y_WIDTH-1:0] power [0:B_WIDTH];
  assign square[0] = base, power[0] = 1;
  genvar i;
  for (i = 0; i < B_WIDTH; i = i + 1) begin : step
    assign square[i+1] = square[i] * square[i], power[i+1] = B[i] ? power[i] * square[i] : power[i];
  end
  wire vanishes = (B_SIGNED ? B[B_WIDTH-1] : 1'b0) && base != 1 && base != -1;
  assign Y = vanishes ? 0 : power[B_WIDTH];
endmodule
`;

/** Commands, after `proc`, that drop the cells for simulation and make products of powers. */
export const LOWERING = {
  script: [`delete ${selection(FOR_SIMULATION)}`, `techmap -autoproc -map ${POWER_FILE} t:$pow`],
  files: { [POWER_FILE]: POWER_MAP },
};

/** Placers make an I/O cell of a tristate buffer on a port. */
function isPadBuffer(cell: Cell, { ports = {} }: Module): boolean {
  return cell.op === 'TBUF' && Object.values(ports).some(({ bits }) => bits.includes(cell.bit('Y')!));
}

export function requirePlaceable(name: string, module: Module, flow: Flow): void {
  for (const cell of module.cells) {
    if (!isBuiltIn(cell) || flow.builtInCells?.includes(cell.type) || isPadBuffer(cell, module)) continue;
    throw new UserError(
      `${shortSource(sourceOf(cell)) || `cell ${cell.name}`}, module ${name}: Yosys leaves a ${cell.type} cell, which no placer takes; write that logic another way, or instantiate a primitive`,
    );
  }
}
