/** Bugs in the facts, bounds and reshapings, in the form of bugs.ts. Most show on one input in millions, or fewer. */

const KEY = "32'h9e3779b9";
const summing = (ports, body) =>
  `module dut(input clk, input [31:0] a, b, input [7:0] c, p, q, ${ports} output [9:0] y); ${body} assign y = w + p + q; endmodule`;

export const RARE_DESIGNS = {
  matched: summing('', `wire [7:0] w = a + b == ${KEY} ? c : {4'b0, p[3:0]};`),
  extended: summing('', `wire [7:0] w = (a ^ b) == ${KEY} ? c : {{4{p[4]}}, p[3:0]};`),
  // The top bit of w is 0 for a reason that takes some conflicts to see, and the next one only seems to be.
  cancelled: summing('', `wire [7:0] s = c + p, t = s - p; wire [7:0] w = {t != c, a - b == ${KEY}, c[5:0]} & q;`),
  sticky: summing('', `reg [7:0] w = 0; always @(posedge clk) w <= {w[7] | a + b == ${KEY}, c[6:0]};`),
  relayed: summing(
    '',
    `reg [7:0] v = 0, w = 0; always @(posedge clk) begin v <= {v[7] | (a ^ b) == ${KEY}, c[6:0]}; w <= v & q; end`,
  ),
  timer: summing('', `reg [239:0] n = 0; always @(posedge clk) n <= n + 1; wire [7:0] w = n[239:232];`),
  preset: summing('', `reg [7:0] w = 200; always @(posedge clk) w <= w & c;`),
  restarted: summing('', `reg [7:0] w = 0; always @(posedge clk) if (a == ${KEY}) w <= 128; else w <= w & c | p[3:0];`),
  released: summing('input on, output [7:0] w,', `assign w = on ? {4'b0, c[3:0]} : {4'bz, p[3:0]};`),
  open: summing('input on,', `wire [7:0] w = on ? {c[6], c[6:0]} : {2'b0x, p[5:0]};`),
  least: `module dut(input signed [15:0] a, b, output signed [33:0] y); assign y = a * b; endmodule`,
  switched: `module dut(input [31:0] k, input [7:0] a, b, c, output [9:0] y);
    wire [7:0] w = k == ${KEY} ? a : {4'b0, b[3:0]}; wire [7:0] inner = w + c[5:0]; assign y = inner + a + 10'd0; endmodule`,
  full: `module dut(input [63:0] a, output reg [7:0] y); integer k;
    always @* begin y = 0; for (k = 0; k < 64; k = k + 1) y = y + a[k]; end endmodule`,
  parity: `module dut(input [2:0] a, input [7:0] b, c, output [9:0] y); wire even = ~^a; assign y = b + c + even; endmodule`,
  coarse: `module dut(input signed [31:0] a, output signed [31:0] y); assign y = a / 3145728; endmodule`,
  tenths: `module dut(input [19:0] a, output [19:0] y); assign y = a / 10; endmodule`,
  checksum: `module dut(input [31:0] a, b, c, d, output [31:0] y);
    function [31:0] fold(input [31:0] p, q); reg [32:0] s; begin s = p + q; fold = s[31:0] + s[32]; end endfunction
    assign y = fold(fold(fold(a, b), c), d); endmodule`,
  threshold: `module dut(input [47:0] a, output y); assign y = a >= 48'h9e37_79b9_7f4b; endmodule`,
};

const edit = (file, from, to) => ({ file: `src/${file}.js`, from, to });
const bug = (name, design, first, ...also) => ({ name, design, ...first, also, on: ['ice40'] });
const known = (from, to) => edit('reshape/known-bits', from, to);

export const RARE_BUGS = [
  bug(
    'a solver that takes a solution for a refutation',
    'matched',
    edit('check/proof/solver', 'if (next === undefined)', 'if (next === undefined) return true; if (false)'),
  ),
  bug(
    'a learnt clause that is cut too short',
    'cancelled',
    edit('check/proof/solver', '?.every((other)', '?.some((other)'),
  ),
  bug(
    'an equality that is proven one way',
    'matched',
    edit('check/proof/prover', 'if (!solver.refutes(', 'if (level && !solver.refutes('),
  ),
  bug(
    'inputs that the solver and its replay both tie low',
    'matched',
    edit(
      'check/proof/prover',
      'this.gates.push(',
      'if (select === output && node % 16 === 5) { this.solver.add([output ^ 1]); this.replay.given([output ^ 1]); } this.gates.push(',
    ),
  ),
  bug('a constant bit on the word of the simulation', 'matched', known('&& proves(word[at], literal)', '')),
  bug('a repeated bit on the word of the simulation', 'extended', known('&& proves(word[at], literal)', '')),
  bug('a sticky bit without its induction', 'sticky', known('!proves(next[at], partner(at))', 'false')),
  bug("a timer's top bits without their induction", 'timer', known('!proves(next[at], partner(at))', 'false')),
  bug('an induction that rests on a claim which failed', 'relayed', known('this.merged.clear();', '')),
  bug('an induction from zero in place of the initial value', 'preset', known("pins.startOf(bit) === '1'", 'false')),
  bug('an induction that overlooks a reset to 1', 'restarted', known("flipFlop.resetDigit(at) === '1'", 'false')),
  bug('a z that is taken for 0', 'released', edit('netlist/floating', 'nets.includes(Z)', 'false')),
  bug('an x that stands in for a 0', 'open', known('this.machine.doubt(bit) === LOW', 'true')),
  bug(
    'a bound that misses the product of two least values',
    'least',
    edit('netlist/logic/integer', 'hull(a.low * b.low,', 'hull((a.low + 1n) * b.low,'),
  ),
  bug(
    "a select that has only its first arm's bounds",
    'switched',
    edit('netlist/ranges', 'choices.map((bits)', 'choices.slice(0, 1).map((bits)'),
  ),
  bug(
    'a width that is too small for a power of two',
    'full',
    edit('netlist/forms', ': bitLength(high)', ': bitLength(high - 1n)'),
  ),
  bug('even parity read as odd', 'parity', edit('netlist/gates', '(a) => not(xor(...a))', '(a) => xor(...a)')),
  bug(
    "a quotient's sticky bit that misses the lowest bit",
    'coarse',
    edit('reshape/division', 'word.bits.slice(0, dropped)', 'word.bits.slice(1, dropped)'),
  ),
  bug(
    'the same sticky bit, with no SAT proof',
    'coarse',
    edit('reshape/division', 'word.bits.slice(0, dropped)', 'word.bits.slice(1, dropped)'),
    edit('check/proof/gate-level', '!prover.proves(made, wanted, MOST_STEPS)', 'false'),
  ),
  bug(
    'a reciprocal that is made and proven for half the range',
    'tenths',
    edit('reshape/division', 'high >> BigInt(dropped) : 0n', 'high >> BigInt(dropped + 1) : 0n'),
  ),
  bug(
    "a checksum's last carry, lost under a lax bound",
    'checksum',
    edit('reshape/checksums', 'parts[1].length > 1', 'false'),
    edit(
      'check/proof/end-around',
      'first.greatest + second.greatest : afterFold',
      'first.greatest + second.greatest : rest',
    ),
  ),
  bug(
    'a threshold that is off by one, with no SAT proof',
    'threshold',
    edit('reshape/comparisons', 'bound % pow2(cut)', '(bound % pow2(cut)) + 1n'),
    edit('check/proof/gate-level', '!prover.proves(sides[0], sides[1], MOST_STEPS)', 'false'),
  ),
];
