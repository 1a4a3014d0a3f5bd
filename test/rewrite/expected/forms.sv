// Sums as people write them, one way in each module.
`define BIAS 37
`default_nettype none

module declared (input wire [7:0] a, b, c, d, output wire [9:0] y, output wire odd);
  // Stays, with its layout.
  wire   parity = ^a,   spare = ^b;
  wire [9:0] total_sum;
  declared_total_tree #(.BIAS(`BIAS)) total_tree (.a(a), .b(b), .c(c), .d(d), .sum(total_sum));
  wire [9:0] total = total_sum;  // and so does this
  assign y = total, odd = parity ^ spare;
endmodule

module wires (input wire [7:0] a, b, c, d, e, output wire [10:0] y, output wire [7:0] mixed);
  assign mixed = a ^ e;
  wire [10:0] y_sum;
  wires_y_tree y_tree (.a(a), .b(b), .c(c), .d(d), .e(e), .sum(y_sum));
  assign y = y_sum;
endmodule

module clocked (input wire clk, rst, en, input wire [7:0] a, b, c, output reg [16:0] y, output reg above);
  wire [16:0] y_sum;
  clocked_y_tree y_tree (.y(y), .a(a), .b(b), .c(c), .sum(y_sum));
  wire condition_sum;
  clocked_condition_tree condition_tree (.a(a), .b(b), .c(c), .y(y), .sum(condition_sum));
  always @(posedge clk)
    if (rst) y <= 0;
    else if (en) begin
      y <= a[0] ? 0 : y_sum;
      if (condition_sum) above <= 1'b1;
      else above <= 1'b0;
    end
endmodule

module listed (input wire [7:0] a, b, c, d, input wire s, output reg [9:0] y);
  wire [9:0] y_sum;
  listed_y_tree y_tree (.a(a), .b(b), .c(c), .d(d), .sum(y_sum));
  always @(a or b or c or d or s or y_sum) begin
    y = 10'd1;
    if (s) y = y_sum;
  end
endmodule

module statements (input wire [7:0] a, b, c, d, e, input wire s, output reg [10:0] y, output reg flag);
  wire [10:0] y_sum;
  statements_y_tree y_tree (.a(a), .b(b), .c(c), .s(s), .d(d), .e(e), .sum(y_sum));
  always @* begin
    flag = s & a[0];
    y = y_sum;
  end
endmodule

module temporary (input wire clk, input wire [7:0] a, b, c, d, output reg [9:0] y);
  wire [9:0] y_sum;
  wire [7:0] y_shifted = a >> b[2:0];
  temporary_y_tree y_tree (.shifted(y_shifted), .b(b), .c(c), .d(d), .sum(y_sum));
  always @(posedge clk) begin : step
    y <= y_sum;
  end
endmodule

module popcount #(parameter N = 24) (input wire [N-1:0] x, output reg [$clog2(N+1)-1:0] y);
  wire [$clog2(N+1)-1:0] y_sum;
  popcount_y_tree #(.N(N)) y_tree (.x(x), .sum(y_sum));
  always @* begin
    y = y_sum;
  end
endmodule

module counted (input wire [31:0] x, output wire [5:0] y);
  wire [5:0] y_sum;
  counted_y_tree y_tree (.x(x), .sum(y_sum));
  assign y = y_sum;
endmodule

module in_function (input wire [23:0] x, z, output wire [4:0] y, output reg [4:0] w);
  wire [4:0] y_sum;
  in_function_y_tree y_tree (.x(x), .sum(y_sum));
  assign y = y_sum;
  wire [4:0] w_sum;
  in_function_w_tree w_tree (.z(z), .sum(w_sum));
  always_comb w = w_sum;
endmodule

module lanes #(parameter LANES = 3, W = 6) (input wire [LANES*W-1:0] a, b, output wire [LANES*2*W-1:0] y);
  genvar g;
  generate
    for (g = 0; g < LANES; g = g + 1) begin : with_tree
      wire [2*W-1:0] y_sum;
      lanes_y_tree #(.W(W)) y_tree (.a(a[g*W +: W]), .b(b[g*W +: W]), .sum(y_sum));
      assign y[g*2*W +: 2*W] = y_sum;
    end
  endgenerate
endmodule

module chained #(parameter N = 6) (input wire [8*N-1:0] x, output wire [10:0] y);
  wire [10:0] partial_sum;
  chained_partial_tree #(.N(N)) partial_tree (.x(x), .sum(partial_sum));
  assign y = partial_sum;
endmodule

module taps #(parameter N = 4) (input wire clk, rst, input wire signed [5:0] x, output reg signed [13:0] y);
  localparam [23:0] GAINS = {6'd11, 6'd23, -6'd19, 6'd7};
  reg signed [5:0] line [0:N-1];
  reg signed [13:0] sum;
  integer i;
  wire signed [13:0] sum_value;
  wire [N*6-1:0] line_words;
  genvar line_at;
  generate for (line_at = 0; line_at < N; line_at = line_at + 1) begin : line_word
    assign line_words[line_at*6 +: 6] = line[line_at];
  end endgenerate
  taps_sum_tree #(.N(N), .GAINS(GAINS)) sum_tree (.line_words(line_words), .result(sum_value));
  always @(posedge clk) begin
    sum = sum_value;
    y <= sum;
    line[0] <= x;
    for (i = 1; i < N; i = i + 1) line[i] <= rst ? 6'sd0 : line[i-1];
  end
endmodule

module rounds (input wire clk, input wire [17:0] a, b, output reg [35:0] y);
  wire [11:0] y_sum [0:2];
  genvar y_i;
  generate for (y_i = 0; y_i < 3; y_i = y_i + 1) begin : y_round
    rounds_y_tree y_tree (.a(a[6*y_i +: 6]), .b(b[6*y_i +: 6]), .sum(y_sum[y_i]));
  end endgenerate
  always @(posedge clk)
    for (int i = 0; i < 3; i++) y[12*i +: 12] <= y_sum[i];
endmodule

module arms (input wire clk, s, input wire [11:0] a, b, c, output reg [11:0] y);
  wire [11:0] y_sum;
  arms_y_tree y_tree (.s(s), .a(a), .b(b), .c(c), .sum(y_sum));
  always @(posedge clk)
    y <= y_sum;
endmodule

module carried (input wire [7:0] a, b, c, d, output wire [1:0] high, output wire [7:0] low);
  wire [9:0] low_sum;
  carried_low_tree low_tree (.a(a), .b(b), .c(c), .d(d), .sum(low_sum));
  assign {high, low} = low_sum;
endmodule

module clamped (input wire signed [31:0] x, output wire signed [15:0] y);
  /* verilator lint_save */ /* verilator lint_off UNUSED */
  wire signed [31:0] scaled = x >>> 15;  // only the comparisons read its upper bits
  /* verilator lint_restore */
  wire y_sum;
  clamped_y_tree y_tree (.x(x), .sum(y_sum));
  wire y_sum2;
  clamped_y_tree2 y_tree2 (.x(x), .sum(y_sum2));
  assign y = y_sum ? 16'sh7fff : y_sum2 ? 16'sh8000 : scaled[15:0];
endmodule
`default_nettype wire
