/** Bugs in the sums that go into chains of DSP blocks, or are factored. */
export const CHAIN_DESIGNS = {
  mixer: `module dut(input clk, down, input signed [7:0] a, b, c, d, output signed [9:0] y); reg signed [15:0] p, q; reg signed [16:0] full;
    always @(posedge clk) begin p <= a * b; q <= c * d; full <= down ? p - q : p + q; end assign y = (full + 18'sd64) >>> 7; endmodule`,
  offset: `module dut(input clk, input signed [7:0] a, b, output signed [9:0] y); reg signed [15:0] p;
    always @(posedge clk) p <= a * b; assign y = (p + 18'sd200) >>> 7; endmodule`,
  biased: `module dut(input clk, down, input signed [7:0] a, b, c, d, output signed [9:0] y); reg signed [16:0] full;
    always @(posedge clk) full <= down ? a * b - c * d : a * b + c * d; assign y = (full + 18'sd200) >>> 7; endmodule`,
  taps: `module dut(input clk, en, input signed [7:0] x, j, k, l, output signed [17:0] y); reg signed [7:0] u, v, w;
    always @(posedge clk) if (en) {u, v, w} <= {x, u, v}; assign y = u * j + v * k - w * l; endmodule`,
  signs: `module dut(input clk, input signed [11:0] x, output reg signed [23:0] y); reg signed [11:0] u, v; reg signed [21:0] p, q, r;
    always @(posedge clk) begin {u, v} <= {x, u}; p <= x * 10'sd365; q <= u * -10'sd365; r <= v * 10'sd365; y <= p + q + r; end endmodule`,
  wraps: `module dut(input signed [7:0] a, b, c, d, output signed [19:0] y); wire signed [14:0] p = a * b; assign y = p + c * d; endmodule`,
  repeated: `module dut(input signed [7:0] a, b, c, d, output signed [16:0] y, output signed [9:0] z);
    assign y = a * b - c * d, z = a * b - c * d; endmodule`,
  unlike: `module dut(input [7:0] a, b, output [15:0] y, output [9:0] z); assign y = a * b, z = a[5:0] * b; endmodule`,
  loaded: `module dut(input clk, load, input signed [7:0] a, b, input signed [23:0] c, output reg signed [23:0] y = 0);
    always @(posedge clk) y <= load ? c : y - a * b; endmodule`,
  phase: `module dut(input clk, input [29:0] step, output reg [29:0] y = 0); always @(posedge clk) y <= y + step; endmodule`,
};

const bug = (name, file, from, to, design, blocks, ...on) => ({
  name,
  file: file.includes('/') ? file : `src/compress/blocks/${file}`,
  from,
  to,
  design,
  options: ['--dsp', String(blocks), '--goal', 'area'],
  on,
  verdict: /proof failed/,
});

export const CHAIN_BUGS = [
  bug('a product that is taken for another', 'src/reshape/repeats.js', 'repeats(cell) &&', '', 'unlike', 2, 'xc7'),
  bug(
    'a sign that follows the wrong level of its select',
    'terms.js',
    "['B', 'A']",
    "['A', 'B']",
    'mixer',
    2,
    'xc7',
    'ice40',
  ),
  bug(
    'a term that loses a register',
    'layout.js',
    'rows.slice(depth,',
    'rows.slice(depth + 1,',
    'mixer',
    2,
    'xc7',
    'ice40',
  ),
  bug('a constant that shows too early', 'prepare.js', 'value < pow2(fraction)', 'true', 'biased', 2, 'xc7'),
  bug('a sum that sees through a wrap', 'terms.js', '!holdsRange(word, range)', 'false', 'wraps', 2, 'xc7', 'ice40'),
  bug(
    'a tap that skips its register',
    'operands.js',
    'side, row.clocking)',
    "'preWord', row.clocking)",
    'taps',
    3,
    'xc7',
    'xcup',
  ),
  bug('a folded pair with the wrong sign', 'prepare.js', 'subtracts: differ', 'subtracts: !differ', 'signs', 2, 'xc7'),
  bug(
    'a factor that loses its sign',
    'factoring.js',
    'factor < 0n ? not(term.subtracts) : ',
    '',
    'signs',
    3,
    'ecp5',
    'gowin',
  ),
  bug(
    'a DSP48 that negates only its addend',
    'techlibs/xc7/dsp48.js',
    '[negates, negates, 0, 0]',
    '[negates, 0, 0, 0]',
    'mixer',
    2,
    'xc7',
    'xcup',
  ),
  bug(
    'a DSP48 that multiplies while it loads',
    'techlibs/xc7/dsp48.js',
    '[productGate, ZERO, productGate, ZERO]',
    '[ONE, ZERO, ONE, ZERO]',
    'loaded',
    1,
    'xc7',
  ),
  bug(
    'an SB_MAC16 that adds for a difference',
    'techlibs/ice40/mac16.js',
    'subtracts ?? ZERO',
    'ZERO',
    'loaded',
    1,
    'ice40',
  ),
  bug(
    'a word with its halves exchanged',
    'techlibs/ice40/mac16.js',
    'word.slice(16)), unsigned(word.slice(0, 16)',
    'word.slice(0, 16)), unsigned(word.slice(16)',
    'phase',
    1,
    'ice40',
  ),
  {
    ...bug(
      'a chain whose results are put on the wrong nets',
      'cover.js',
      'net, made[place])',
      'net, made[place ^ 1])',
      'taps',
      3,
      'xc7',
    ),
    verdict: /simulation/,
  },
];
