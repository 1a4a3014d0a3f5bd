/** The models of the hard cells, and the techmap rules for the arithmetic that gpcmap leaves. Only numbers go in. */
import type { Adders, MultiplierMode } from './architecture.js';
import { ADDER } from './cells.js';
import { multiplierType } from './multipliers.js';

/** A narrower sum or product is smaller in LUTs. */
const LEAST_SUM_WIDTH = 4;
export const LEAST_FACTOR_WIDTH = 4;

export const models = (multipliers: readonly MultiplierMode[]): string =>
  [
    `// The carry is written so that it is defined when a equals b and cin is open.
module ${ADDER}(input a, b, cin, output cout, sumout);
  assign sumout = a ^ b ^ cin;
  assign cout = a & b | cin & (a | b);
endmodule
`,
    ...multipliers.map(
      (
        mode,
      ) => `module ${multiplierType(mode)}(input [${mode.a - 1}:0] a, input [${mode.b - 1}:0] b, output [${mode.a + mode.b - 1}:0] out);
  assign out = a * b;
endmodule
`,
    ),
  ].join('\n');

const OPERANDS = `  parameter A_SIGNED = 0, B_SIGNED = 0, A_WIDTH = 1, B_WIDTH = 1, Y_WIDTH = 1;
  (* force_downto *) input [A_WIDTH-1:0] A;
  (* force_downto *) input [B_WIDTH-1:0] B;
  output [Y_WIDTH-1:0] Y;
  localparam SIGNED = A_SIGNED && B_SIGNED;`;

/**
 * No carry can leave a chain, so each is recovered from the next sum bit; synthesis drops those that nothing reads.
 * The operand that may be inverted goes to the adder's a, since some files have a LUT only there.
 * techmap tries rules in the order of their names, and its own begin with `_90`.
 */
export const adderRules = ({ longest }: Adders): string => `(* techmap_celltype = "$alu" *)
module _80_chained_alu(A, B, CI, BI, X, Y, CO);
${OPERANDS}
  input CI, BI;
  output [Y_WIDTH-1:0] X, CO;
  wire _TECHMAP_FAIL_ = Y_WIDTH < ${LEAST_SUM_WIDTH};
  localparam RUN = ${Number.isFinite(longest) ? longest - 2 : 'Y_WIDTH'};

  wire [Y_WIDTH-1:0] a, given, b = given ^ {Y_WIDTH{BI}};
  \\$pos #(.A_SIGNED(SIGNED), .A_WIDTH(A_WIDTH), .Y_WIDTH(Y_WIDTH)) extend_a(.A(A), .Y(a));
  \\$pos #(.A_SIGNED(SIGNED), .A_WIDTH(B_WIDTH), .Y_WIDTH(Y_WIDTH)) extend_b(.A(B), .Y(given));
  assign X = a ^ b;
  wire [Y_WIDTH-1:0] cin, cout;
  wire [Y_WIDTH:0] carried = {CO, CI};
  genvar i;
  for (i = 0; i < Y_WIDTH; i = i + 1) begin : position
    if (i % RUN == 0) (* keep *) ${ADDER} first(.a(carried[i]), .b(carried[i]), .cout(cin[i]));
    else assign cin[i] = cout[i-1];
    ${ADDER} add(.a(b[i]), .b(a[i]), .cin(cin[i]), .sumout(Y[i]), .cout(cout[i]));
    if (i == Y_WIDTH - 1 || i % RUN == RUN - 1) ${ADDER} last(.a(1'b0), .b(1'b0), .cin(cout[i]), .sumout(CO[i]));
    else assign CO[i] = Y[i+1] ^ X[i+1];
  end
endmodule
`;

/** A grid of the largest mode, each tile in the smallest mode that holds it. Signs are corrected afterwards. */
export function multiplierRules(modes: readonly MultiplierMode[]): string {
  const largest = modes[modes.length - 1];
  const choices = modes.map(
    (mode) => `if (WA <= ${mode.a} && WB <= ${mode.b}) begin
        wire [${mode.a - 1}:0] a = A[I +: WA];
        wire [${mode.b - 1}:0] b = B[J +: WB];
        wire [${mode.a + mode.b - 1}:0] out;
        ${multiplierType(mode)} block(.a(a), .b(b), .out(out));
        assign product = out;
      end`,
  );
  return `(* techmap_celltype = "$mul" *)
module tiled_mul(A, B, Y);
${OPERANDS}
  wire _TECHMAP_FAIL_ = A_WIDTH < ${LEAST_FACTOR_WIDTH} || B_WIDTH < ${LEAST_FACTOR_WIDTH};
  localparam COLUMNS = (A_WIDTH + ${largest.a - 1}) / ${largest.a}, TILES = COLUMNS * ((B_WIDTH + ${largest.b - 1}) / ${largest.b});

  wire [(TILES+1)*Y_WIDTH-1:0] totals;
  assign totals[Y_WIDTH-1:0] = 0;
  genvar k;
  for (k = 0; k < TILES; k = k + 1) begin : tile
    localparam I = k % COLUMNS * ${largest.a}, WA = A_WIDTH - I < ${largest.a} ? A_WIDTH - I : ${largest.a};
    localparam J = k / COLUMNS * ${largest.b}, WB = B_WIDTH - J < ${largest.b} ? B_WIDTH - J : ${largest.b};
    wire [WA+WB-1:0] product;
    if (I + J >= Y_WIDTH) assign product = 0;
    else if (WA < ${LEAST_FACTOR_WIDTH} || WB < ${LEAST_FACTOR_WIDTH}) assign product = A[I +: WA] * B[J +: WB];
    else ${choices.join(' else ')}
    assign totals[(k+1)*Y_WIDTH +: Y_WIDTH] = totals[k*Y_WIDTH +: Y_WIDTH] + (product << (I + J));
  end

  wire [Y_WIDTH-1:0] total = totals[TILES*Y_WIDTH +: Y_WIDTH];
  if (SIGNED) begin
    // A signed operand is its unsigned reading less 2^width times its sign.
    wire [Y_WIDTH-1:0] by_a = $signed(B & {B_WIDTH{A[A_WIDTH-1]}}), by_b = A & {A_WIDTH{B[B_WIDTH-1]}};
    assign Y = total - (by_a << A_WIDTH) - (by_b << B_WIDTH);
  end else assign Y = total;
endmodule
`;
}
