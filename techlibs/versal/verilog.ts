/** Verilog for the cells that Yosys does not know: their simulation models, and the mapping of a product to DSP58. */
import { blockBehaviour } from '../xc7/dsp-model.js';
import { PLACES } from './cells.js';
import { MODE_PORTS, MODES, OPMODE, REGISTERS, TIED_PORTS, WIDTH } from './dsp58.js';

const pins = (prefix: string): string => PLACES.map((place) => prefix + place).join(', ');
const each = <T>(record: Record<string, T>, text: (name: string, value: T) => string, separator = ', '): string =>
  Object.entries(record)
    .map(([name, value]) => text(name, value))
    .join(separator);

export const CELL_MODELS = `// Simulation models of the Versal cells that gpcmap emits, written from their equations.

// Two five-input tables. PROP is the lower table with I4 at 0. GE has no function in simulation.
module LUT6CY (output O51, O52, PROP, GE, input I0, I1, I2, I3, I4);
  parameter [63:0] INIT = 64'h0;
  wire [3:0] operands = {I3, I2, I1, I0};
  wire [15:0] upper1, upper0, lower1, lower0;
  assign {upper1, upper0, lower1, lower0} = INIT;
  assign PROP = lower0[operands];
  assign O51 = I4 ? lower1[operands] : PROP;
  assign O52 = I4 ? upper1[operands] : upper0[operands];
endmodule

// A pair that looks ahead passes on the carry of its last LUT that does not propagate, or else the carry into it.
module LOOKAHEAD8 (
  output COUTB, COUTD, COUTF, COUTH,
  input CIN, ${pins('CY')},
  input ${pins('PROP')},
  input ${pins('GE')}
);
  parameter LOOKB = "FALSE", LOOKD = "FALSE", LOOKF = "FALSE", LOOKH = "FALSE";
  function pair(input look, carry, even_carry, even_propagates, odd_carry, odd_propagates);
    pair = !look || !odd_propagates ? odd_carry : !even_propagates ? even_carry : carry;
  endfunction
  assign COUTB = pair(LOOKB == "TRUE", CIN, CYA, PROPA, CYB, PROPB);
  assign COUTD = pair(LOOKD == "TRUE", COUTB, CYC, PROPC, CYD, PROPD);
  assign COUTF = pair(LOOKF == "TRUE", COUTD, CYE, PROPE, CYF, PROPF);
  assign COUTH = pair(LOOKH == "TRUE", COUTF, CYG, PROPG, CYH, PROPH);
endmodule

// Only the multiply-add without registers. Any other setting gives x.
module DSP58 (
  output [${WIDTH.result - 1}:0] P, PCOUT,
  input [${WIDTH.portA - 1}:0] A,
  input [${WIDTH.b - 1}:0] B,
  input [${WIDTH.result - 1}:0] C, PCIN,
  input [${WIDTH.opmode - 1}:0] OPMODE,
  ${each(TIED_PORTS, (port, width) => `input ${width > 1 ? `[${width - 1}:0] ` : ''}${port}`, ',\n  ')}
);
  ${each(MODES, (name, value) => `parameter ${name} = "${value}";`, '\n  ')}
  ${REGISTERS.map((name) => `parameter integer ${name} = 1;`).join('\n  ')}
  wire plain = ${each(MODES, (name, value) => `${name} == "${value}"`, ' && ')}
    && !(${REGISTERS.join(' | ')})
    && !{${Object.keys(MODE_PORTS).join(', ')}};
${blockBehaviour('DSP58', WIDTH.result)}
endmodule
`;

/** The cell that Yosys's mul2dsp cuts a product into. */
export const TILE = '$__DSP58_PRODUCT';

export const TILE_MAP = `module \\${TILE} (input [${WIDTH.a - 1}:0] A, input [${WIDTH.b - 1}:0] B, output [${WIDTH.a + WIDTH.b - 1}:0] Y);
  parameter A_SIGNED = 0, B_SIGNED = 0, A_WIDTH = 0, B_WIDTH = 0, Y_WIDTH = 0;
  wire [${WIDTH.result - 1}:0] result;
  DSP58 #(${each(MODES, (name, value) => `.${name}("${value}")`)}, ${REGISTERS.map((name) => `.${name}(0)`).join(', ')})
    _TECHMAP_REPLACE_ (
      .A({{${WIDTH.portA - WIDTH.a}{A[${WIDTH.a - 1}]}}, A}), .B(B), .C(${WIDTH.result}'d0), .P(result),
      .OPMODE(${WIDTH.opmode}'d${OPMODE.product}), ${each(TIED_PORTS, (port, width) => `.${port}(${width}'d0)`)}
    );
  assign Y = result;
endmodule
`;
