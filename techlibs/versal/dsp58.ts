/** DSP58 in its INT24 mode, where it is a wider DSP48E2. */
import { type BlockVariant, idlePorts, MULTIPLIES, parametersFor } from '../xc7/dsp48.js';

export const DSP58: BlockVariant = {
  type: 'DSP58',
  widths: { a: 27, b: 24, portA: 34, result: 58, opmode: 9, shift: 23 },
  parameters: { DSP_MODE: 'INT24', AMULTSEL: 'A', BMULTSEL: 'B', USE_SIMD: 'ONE58' },
  withPreAdder: { AMULTSEL: 'AD' },
  tied: { NEGATE: 3, ASYNC_RST: 1 },
};

/** The cell that Yosys's mul2dsp cuts a product into. */
export const TILE = '$__DSP58_PRODUCT';

const { a, b, portA, result, opmode } = DSP58.widths;
const settings = Object.entries(parametersFor(DSP58)).map(
  ([name, value]) => `.${name}(${name.endsWith('REG') ? 0 : `"${value}"`})`,
);
const idle = Object.entries(idlePorts(DSP58)).map(([port, width]) => `.${port}(${width}'d0)`);

export const TILE_MAP = `module \\${TILE} (input [${a - 1}:0] A, input [${b - 1}:0] B, output [${a + b - 1}:0] Y);
  parameter A_SIGNED = 0, B_SIGNED = 0, A_WIDTH = 0, B_WIDTH = 0, Y_WIDTH = 0;
  wire [${result - 1}:0] result;
  DSP58 #(${settings.join(', ')})
    _TECHMAP_REPLACE_ (
      .A({{${portA - a}{A[${a - 1}]}}, A}), .B(B), .P(result), .OPMODE(${opmode}'d${MULTIPLIES}), ${idle.join(', ')}
    );
  assign Y = result;
endmodule
`;
