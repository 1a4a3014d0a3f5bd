/** Simulation models of the cells that Yosys does not know. */
import { blockVerilog } from '../xc7/dsp48.js';
import { PLACES } from './cells.js';
import { DSP58 } from './dsp58.js';

const pins = (prefix: string): string => PLACES.map((place) => prefix + place).join(', ');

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
${blockVerilog(DSP58)}`;
