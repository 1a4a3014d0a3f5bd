/** Bugs to put into a copy of the build. Each replaces a text in one built file, and names the input that shows it. */
import { CHAIN_BUGS, CHAIN_DESIGNS } from './chain-bugs.js';
import { EVERYDAY_BUGS, EVERYDAY_DESIGNS } from './everyday-bugs.js';
import { FPCT_BUGS } from './fpct-bugs.js';
import { GOWIN_BUGS } from './gowin-bugs.js';
import { RARE_BUGS, RARE_DESIGNS } from './rare-bugs.js';
import { REGISTER_BUGS } from './register-bugs.js';
import { RESHAPING_BUGS } from './reshaping-bugs.js';
import { STAGE_BUGS, STAGE_DESIGNS } from './stage-bugs.js';

const eight = (pattern) => [...'abcdefgh'].map(pattern).join(' + ');

export const DESIGNS = {
  ...RARE_DESIGNS,
  ...STAGE_DESIGNS,
  ...EVERYDAY_DESIGNS,
  rotation: `module dut(input [11:0] a, b, c, output [11:0] y); wire [11:0] p = a + b; assign y = p[11] ? c + b : c - b; endmodule`,
  sum: `module dut(input [7:0] a, b, c, d, output [9:0] y); assign y = a + b + c + d; endmodule`,
  tenth: `module dut(input [99:0] a, output [99:0] y); assign y = a / 10; endmodule`,
  widest: `module dut(input [127:0] a, b, output [128:0] y); assign y = a + b; endmodule`,
  count: `module dut(input [95:0] a, output reg [6:0] y); integer k;
    always @* begin y = 0; for (k = 0; k < 96; k = k + 1) y = y + a[k]; end endmodule`,
  ternary: `module dut(input [15:0] a, b, c, output [15:0] y); assign y = a + b + c; endmodule`,
  // The inner sum reaches 256, and so wraps, only when every one of its 41 bits is 1.
  wrap: `module dut(input [4:0] a, b, c, d, e, f, g, h, input i, input [7:0] k, output [9:0] y);
    wire [7:0] inner = ${eight((name) => name)} + {i, 3'b0}; assign y = inner + k + 10'd0; endmodule`,
  compare: `module dut(input [23:0] a, b, c, output y); assign y = a + b + c + 26'd0 <= 26'd23456789; endmodule`,
  above: `module dut(input [5:0] a, b, c, d, e, f, g, h, output y); assign y = ${eight((name) => name)} > 250; endmodule`,
  crowd: `module dut(input [7:0] a, b, output [15:0] y); assign y = a * b; endmodule`,
  masked: `module dut(input [11:0] a, b, c, d, e, output [11:0] y); assign y = (a & b | c & d) + e; endmodule`,
  gates: `module dut(input [7:0] a, b, c, d, output [9:0] y); wire [7:0] same = a ~^ b; assign y = same + c + d; endmodule`,
  signed: `module dut(input signed [5:0] a, b, c, output signed [12:0] y); assign y = a * b + c; endmodule`,
  block: `module dut(input signed [11:0] a, b, c, output signed [24:0] y); assign y = a * b + c; endmodule`,
  accumulate: `module dut(input signed [11:0] a, input signed [7:0] b, input signed [19:0] c, output signed [20:0] y);
    assign y = a * b + c; endmodule`,
  piped: `module dut(input clk, en, input [5:0] a, b, c, output reg [11:0] y = 0); reg [11:0] p = 5, q = 5;
    always @(posedge clk) if (en) begin p <= a * b + c + 5; q <= p; y <= q; end endmodule`,
  front: `module dut(input clk, rst, input [5:0] a, b, output reg [11:0] y = 0); reg [5:0] p = 3, q = 7;
    always @(posedge clk) if (rst) {p, q, y} <= {6'd9, 6'd5, 12'd0}; else {p, q, y} <= {a, b, 12'd0 + p * q}; endmodule`,
  filter: `module dut(input clk, en, input signed [11:0] a, b, c, output reg signed [29:0] y); reg signed [12:0] p, q;
    always @(posedge clk) begin if (en) p <= a - b; q <= c; y <= y + p * q; end endmodule`,
  ...CHAIN_DESIGNS,
  bytes: `module dut(input signed [6:0] a, b, k, output signed [13:0] p, q); assign p = a * k, q = b * k; endmodule`,
  scaled: `module part #(parameter K = 11) (input [5:0] a, b, output [9:0] y); assign y = a * K + b; endmodule
    module dut(input [5:0] a, b, output [9:0] y, z); part one(a, b, y); part #(13) two(a, b, z); endmodule`,
  quotient: `module dut(input signed [9:0] a, output signed [9:0] y, z); assign y = a / 7; assign z = a % 7; endmodule`,
  arms: `module dut(input [1:0] op, input [9:0] a, b, c, output reg [9:0] y);
    always @* case (op) 0: y = a + b; 1: y = a - b; 2: y = c - a; default: y = a ^ c; endcase endmodule`,
  shifted: `module dut(input [7:0] a, b, c, output [8:0] y); wire [15:0] p = a * b; assign y = c - p[15:7]; endmodule`,
  // Only one value in a million tells the two bounds apart.
  bound: `module dut(input [19:0] a, output y); assign y = a > 20'd345678; endmodule`,
  folded: `module dut(input [7:0] a, b, c, d, output [7:0] y);
    function [7:0] fold(input [7:0] p, q); reg [8:0] s; begin s = p + q; fold = s[7:0] + s[8]; end endfunction
    assign y = fold(fold(fold(a, b), c), d); endmodule`,
  matrix: `module dut(input signed [5:0] a, b, output signed [12:0] x, y);
    assign x = 21 * a - 21 * b; assign y = 43 * a - 43 * b; endmodule`,
  counter: `module dut(input [2:0] a, input [5:0] b, c, output [7:0] y);
    wire [1:0] ones = {a[0] & a[1] | a[2] & (a[0] | a[1]), ^a}; assign y = ones + b + c; endmodule`,
  distance: `module dut(input [5:0] a, b, c, output [6:0] y); wire [5:0] d = a > b ? a - b : b - a; assign y = d + c; endmodule`,
  known: `module dut(input [3:0] a, b, c, output [9:0] y); wire [5:0] low = {a, c[1:0]} & {~a[3], ~a[2], c}; assign y = low * b; endmodule`,
  // Bit 0 of the first sum is an inverter, which is both an output and an operand.
  inverted: `module dut(input [7:0] a, b, c, output [7:0] x, output [8:0] y);
    assign x = a + {b, 1'b1} + 2; assign y = x + c; endmodule`,
  wide: `module dut(input [47:0] a, b, output [48:0] y); assign y = a + b; endmodule`,
  // The carry goes round, so the chain lies on a loop.
  around: `module dut(input [3:0] a, b, output [3:0] y); wire [3:0] carries;
    CARRY4 chain(.CI(1'b0), .CYINIT(carries[3]), .S(a ^ b), .DI(a), .O(y), .CO(carries)); endmodule`,
};

const RETIME = ['--retime'];
const BLOCK = ['--dsp', '1'];
const placer = 'src/compress/placer.js';
const placing = 'const id = this.nextId++;';
const stamping = 'return marked(cell, marks);';
const finished = 'target.packing.finish?.(paired, context) ?? paired.cells';
const firstTable = `Object.keys(lut.parameters).find((name) => /INIT|LUT0?$|mask/.test(name))`;

/** `on` limits a bug to the fabrics that have the code. `command` stands in for `opt` on a design. `also` lists further edits. */
export const BUGS = [
  ...RESHAPING_BUGS,
  ...REGISTER_BUGS,
  ...CHAIN_BUGS,
  {
    name: 'a lax bound in recognition',
    file: 'src/extract/expansion.js',
    from: 'range.high - offset <= window.high',
    to: 'range.high - offset <= window.high + 1n',
    design: 'wrap',
  },
  {
    name: 'a lax bound in recognition and the checker',
    file: 'src/netlist/ranges.js',
    from: 'total = plus(total, hull(0n, weight));',
    to: 'total = plus(total, hull(0n, weight > 4n ? weight - 1n : weight));',
    design: 'wrap',
  },
  {
    name: 'a wrong bias for <=',
    file: 'src/netlist/forms.js',
    from: 'summand(-1n, b), summand(-1n)]',
    to: 'summand(-1n, b)]',
    design: 'compare',
  },
  {
    name: 'XNOR read as XOR',
    file: 'src/netlist/gates.js',
    from: "['xnor', (a, b) => not(xor(a, b))]",
    to: "['xnor', xor]",
    design: 'gates',
  },
  {
    name: 'a lost sign',
    file: 'src/netlist/logic/terms.js',
    from: '? -pow2(place) :',
    to: '? pow2(place) :',
    design: 'signed',
  },
  {
    name: 'a wrong truth table',
    file: 'src/fabric/models.js',
    from: 'fromBits(tableOver(fn, pins))',
    to: 'fromBits(tableOver(fn, pins).toReversed().map((bit, row) => bit ^ Number(row === 0)))',
    design: 'signed',
    on: ['ice40', 'xc7', 'xcup', 'vtr'],
  },
  {
    name: 'a wrong truth table beside a chain',
    file: 'src/fabric/models.js',
    from: 'fromBits(tableOver(fn, pins))',
    to: 'fromBits(tableOver(fn, pins).toReversed().map((bit, row) => bit ^ Number(row === 0)))',
    // Other sums may be all carry cells, whose tables are made elsewhere.
    design: 'ternary',
    on: ['ecp5'],
  },
  {
    name: 'operands on fast pins that cannot generate a carry',
    file: 'techlibs/ecp5/halves.js',
    from: 'return isLast ?',
    to: 'return propagate.nets.length ?',
    design: 'sum',
    verdict: /packing changed/,
    on: ['ecp5'],
  },
  {
    name: 'a bit in the wrong column',
    file: 'src/compress/heap/heap.js',
    from: 'columns[place].push({',
    to: 'columns[place === 3 ? 2 : place].push({',
    design: 'sum',
  },
  {
    name: 'a carry that selects the wrong half',
    file: 'src/compress/plan/carry-select.js',
    from: '[0, 1].map(',
    to: '[1, 0].map(',
    design: 'wide',
    options: ['--goal', 'delay'],
    on: ['ice40'],
  },
  {
    name: 'a span of a prefix adder that propagates if either part does',
    file: 'src/compress/plan/prefix-adder.js',
    from: 'propagates: and(high.propagates, low.propagates)',
    to: 'propagates: or(high.propagates, and(low.propagates, low.generates))',
    design: 'widest',
    options: ['--goal', 'delay'],
    verdict: /miscounts/,
    on: ['ice40'],
  },
  {
    // Random vectors never send a carry this far.
    name: 'a long span of a prefix adder that drops the carry from below',
    file: 'src/compress/plan/prefix-adder.js',
    from: 'propagates: this.onNewNet(propagates)',
    to: 'propagates: span.to - span.from < 32 ? this.onNewNet(propagates) : ZERO',
    design: 'widest',
    options: ['--goal', 'delay'],
    verdict: /miscounts/,
    on: ['ice40'],
  },
  {
    name: 'a carry that is lost where a chain gives way to a prefix adder',
    file: 'src/compress/plan/two-rows.js',
    from: 'place(exit, column, [], after);',
    to: ';',
    design: 'widest',
    options: ['--goal', 'delay'],
    verdict: /do not add up/,
    on: ['ice40'],
  },
  {
    name: 'neighbours that both take the same bit',
    file: 'src/compress/heap/neighbours.js',
    from: '= [partner.source, pin.source]',
    to: '= [partner.source, partner.source]',
    design: 'count',
    verdict: /do not add up/,
  },
  {
    name: 'swapped result bits',
    file: placer,
    from: placing,
    to: `const [, , [a, x], [b, y]] = results; results.set(a, y).set(b, x); ${placing}`,
    design: 'sum',
  },
  {
    name: 'an undriven output',
    file: placer,
    from: 'tree.cells.map(stamped)',
    to: 'tree.cells.filter((cell) => !outputNets(cell).includes(tree.bits[0])).map(stamped)',
    design: 'sum',
  },
  {
    name: 'a register spliced at the wrong stage',
    file: placer,
    from: 'track.at(-1)',
    to: 'track.at(0)',
    design: 'piped',
    options: RETIME,
  },
  {
    name: 'a wrong initial value',
    file: placer,
    from: '[net], [value]',
    to: '[net], [1 - value]',
    design: 'piped',
    options: RETIME,
  },
  {
    name: 'a lost initial value',
    file: placer,
    from: 'of tree.initial)',
    to: 'of [])',
    design: 'piped',
    options: RETIME,
  },
  {
    name: 'a register on the wrong edge',
    file: placer,
    from: stamping,
    to: `cell = cell.with({ parameters: { ...cell.parameters, CLK_POLARITY: '0' } }); ${stamping}`,
    design: 'piped',
    options: RETIME,
  },
  {
    name: 'a lost initial value of a register that stays',
    file: 'src/netlist/netlist.js',
    from: 'edit.staleStarts.has(net)',
    to: 'true',
    design: 'piped',
  },
  {
    name: 'a table that is inverted while packing',
    file: 'src/pack/trees.js',
    from: finished,
    to: `((cells) => { const luts = cells.filter((cell) => Object.keys(cell.parameters).some((name) => /INIT|LUT0?$|mask/.test(name)));
      const lut = luts.find((cell) => before.cells.includes(cell)) ?? luts[0]; const name = ${firstTable};
      const parameters = { ...lut.parameters, [name]: lut.parameters[name].replace(/./g, (bit) => 1 - bit) };
      return cells.map((cell) => cell === lut ? lut.with({ parameters }) : cell); })(${finished})`,
    design: 'signed',
    verdict: /packing changed|break a rule/,
  },
  {
    name: 'a finishing step that drives a net outside its group',
    file: 'src/pack/trees.js',
    from: finished,
    to: `[...(${finished}), target.lut.make({ nets: [3], table: [0, 1] }, 2)]`,
    design: 'sum',
    verdict: /second driver/,
    // Where chains are joined, the comparison of their nets may stop it first.
    on: ['ice40', 'xc7', 'xcup', 'versal', 'vtr'],
  },
  {
    name: 'a DSP48 that adds nothing',
    file: 'techlibs/xc7/dsp48.js',
    from: 'addend ? addendGate : ZERO',
    to: 'ZERO',
    design: 'block',
    options: BLOCK,
    on: ['xc7', 'xcup'],
  },
  {
    name: 'a DSP48 with a register left on',
    file: 'techlibs/xc7/dsp48.js',
    from: '...variant.parameters,',
    to: "...variant.parameters, MREG: '1',",
    design: 'block',
    options: BLOCK,
    on: ['xc7', 'xcup'],
  },
  {
    name: 'a DSP58 that adds its cascade',
    file: 'techlibs/xc7/dsp48.js',
    from: 'or(takesC, accumulates)',
    to: 'accumulates',
    design: 'block',
    options: BLOCK,
    on: ['versal'],
  },
  {
    name: 'an SB_MAC16 that drops its middle carry',
    file: 'techlibs/ice40/mac16.js',
    from: 'TOPADDSUB_CARRYSELECT: binary(2, 2)',
    to: 'TOPADDSUB_CARRYSELECT: binary(0, 2)',
    design: 'block',
    options: BLOCK,
    on: ['ice40'],
  },
  {
    name: 'a MULT18X18D with the wrong sign',
    file: 'techlibs/ecp5/mult18.js',
    from: 'SIGNEDA: Number(a.signed)',
    to: 'SIGNEDA: 0',
    design: 'block',
    options: BLOCK,
    on: ['ecp5'],
  },
  {
    name: 'a Cyclone V multiplier with the wrong sign',
    file: 'techlibs/cyclonev/dsp.js',
    from: 'A_SIGNED: binary(Number(a.signed))',
    to: 'A_SIGNED: binary(0)',
    design: 'block',
    options: BLOCK,
    on: ['cyclonev'],
  },
  {
    name: 'a wrong carry in a chain on a loop',
    file: 'techlibs/versal/lowering.js',
    from: 'mux(select, carry, operand)',
    to: 'mux(select, operand, carry)',
    command: ['synth', 'around.v'],
    on: ['versal'],
  },
  {
    name: 'a latency that is one short',
    file: 'src/flow/gen/rtl.js',
    from: 'accumulator ? latency - 1 : latency',
    to: 'accumulator ? latency - 1 : latency - 1',
    command: ['gen', '--mul', '6x6', '--pipeline', '3'],
    on: ['ice40'],
  },
  {
    name: 'an operator that loses a sign',
    file: 'src/flow/gen/operators.js',
    from: 'return signed ? `$signed(${bits})`',
    to: 'return false ? `$signed(${bits})`',
    command: ['gen', '--dot', '2x4x4', '--signed'],
    on: ['ice40'],
  },
  {
    name: 'a tree whose text has the wrong pin',
    file: 'src/commands/rewrite/modules.js',
    from: ".replace(/^ {2}/gm, '')",
    to: ".replace(/^ {2}/gm, '').replaceAll('a[3]', 'a[2]')",
    command: ['rewrite', 'sum.v', '--force'],
  },
  {
    name: 'a tree for the wrong value of a parameter',
    file: 'src/commands/rewrite/modules.js',
    from: 'variant.cells]',
    to: 'variants[0].cells]',
    command: ['rewrite', 'scaled.v', '--force'],
    on: ['ice40'],
  },
  {
    name: 'a swapped pair of LUTs whose outputs stay',
    file: 'techlibs/xc7/pairs.js',
    from: '[o5, o6]).with',
    to: '[o6, o5]).with',
    design: 'crowd',
    options: ['--goal', 'delay'],
    verdict: /packing changed/,
    on: ['xc7', 'xcup'],
  },
  {
    name: 'a five-input LUT that nextpnr would evict',
    file: 'techlibs/xc7/carry.js',
    from: 'needsLut || select.nets.length === 5',
    to: 'needsLut',
    design: 'masked',
    options: ['--arch-option', 'nextpnr', '--goal', 'area'],
    verdict: /would evict/,
    on: ['xc7', 'xcup'],
  },
  ...FPCT_BUGS,
  ...GOWIN_BUGS,
  {
    name: 'an inverter that a chain takes in as a wire',
    file: 'techlibs/cyclonev/chains.js',
    from: 'folded(not(wire(input)),',
    to: 'folded(wire(input),',
    design: 'inverted',
    verdict: /packing changed/,
    on: ['cyclonev'],
  },
  {
    name: 'two cells in an ALM with no tie between them',
    file: 'techlibs/cyclonev/pins.js',
    from: 'if (pinsMatch(low.pins, high.pins))',
    to: 'if (true)',
    design: 'signed',
    verdict: /match on two pins/,
    on: ['cyclonev'],
  },
  {
    name: "a reciprocal's doubled sub-sum in its upper half's place",
    file: 'src/compress/multiply/sharing.js',
    from: 'pairs.map(([low]) =>',
    to: 'pairs.map(([, low]) =>',
    design: 'tenth',
    verdict: /proof failed/,
    on: ['xc7'],
  },
  ...RARE_BUGS,
  ...STAGE_BUGS,
  ...EVERYDAY_BUGS,
];
