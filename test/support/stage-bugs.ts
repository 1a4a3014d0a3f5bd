/** Bugs from recognition to the DSP blocks, in the form of bugs.ts. Several have a second edit that blinds the proof. */
import fs from 'node:fs';

const twoStages = (
  second,
) => `module dut(input clk, en, go, input [5:0] a, b, c, output reg [11:0] y = 0); reg [11:0] p = 0, q = 0;
  always @(posedge clk) if (en) begin p <= a * b + c; y <= q; end always ${second} q <= p; endmodule`;

export const STAGE_DESIGNS = {
  rows: `module dut(input [3:0] a, b, output [7:0] y);
    assign y = (a & {4{b[0]}}) + ((a & {4{b[1]}}) << 1) + ((a & {4{b[2]}}) << 2) + ((a[2:0] & {3{b[3]}}) << 3); endmodule`,
  complement: `module dut(input [7:0] a, b, c, output [7:0] y); assign y = ~(a + b) + c; endmodule`,
  narrower: `module dut(input [7:0] a, b, c, output [8:0] y); wire [7:0] inner = a + b; assign y = inner + c; endmodule`,
  square: `module dut(input [9:0] a, output [19:0] y); assign y = a * a; endmodule`,
  multiple: `module dut(input [7:0] a, b, output [7:0] y); assign y = a * 8'd149 + b; endmodule`,
  limit: `module dut(input [31:0] a, b, c, d, output y); assign y = a + b + c + 34'd0 < (d ^ 34'h1_9e37_79b9); endmodule`,
  scrambled: `module dut(input [127:0] a, b, output [128:0] y); wire [127:0] s = b ^ {4{32'h9e3779b9}}; assign y = a + s; endmodule`,
  powerUp: fs.readFileSync(new URL('../../fixtures/whole_flow/power_up.v', import.meta.url), 'utf8'),
  enables: twoStages('@(posedge clk) if (go)'),
  edges: twoStages('@(negedge clk) if (en)'),
  beside: `module dut(input clk, rst, input [5:0] a, b, c, output reg [11:0] y, output [3:0] z); reg [15:0] p; assign z = p[15:12];
    always @(posedge clk) if (rst) {p, y} <= {16'h9000, 12'd0}; else {p, y} <= {c[3:0], 12'd0 + a * b + c, p[11:0]}; endmodule`,
  cascaded: `module dut(input signed [19:0] a, input signed [29:0] b, output signed [49:0] y); assign y = a * b; endmodule`,
  overfull: `module dut(input signed [25:0] a, input signed [9:0] b, output signed [35:0] y); assign y = a * b; endmodule`,
  mixed: `module dut(input signed [15:0] a, input [15:0] b, output signed [31:0] y); assign y = a * $signed({1'b0, b}); endmodule`,
  cleared: `module dut(input clk, en, rst, input [11:0] a, b, output reg [23:0] y); reg [11:0] p, q;
    always @(posedge clk) if (rst) {p, q, y} <= 0; else if (en) begin p <= a; q <= b; y <= p * q; end endmodule`,
  stalled: `module dut(input clk, en, go, input [11:0] a, b, output [23:0] y); reg [11:0] p, q;
    always @(posedge clk) begin if (en) p <= a; if (go) q <= p; end assign y = q * b; endmodule`,
  wrapping: `module dut(input signed [11:0] a, b, c, output signed [23:0] y); wire signed [11:0] d = a + b; assign y = d * c; endmodule`,
};

const edit = (file, from, to) => ({ file: `${file}.js`, from, to });
const bug = (name, design, settings, first, ...also) => ({ name, design, on: ['ice40'], ...settings, ...first, also });
const [PLAIN, RETIMED] = [{}, { options: ['--retime'] }];
const inBlocks = (fabric, count = 1) => ({ options: ['--dsp', String(count)], on: [fabric] });

const ANY_REMAINDER = edit('src/check/proof/check', 'if (left) {', 'if (false) {');
const ANY_COUNT = edit('src/check/proof/identity', 'if (total !== 0 &&', 'if (false &&');
const ANY_SIGNATURE = edit('src/check/proof/blocks', 'if (wanted !== got)', 'if (false)');

export const STAGE_BUGS = [
  bug(
    'rows with a gap that are taken for a whole product',
    'rows',
    PLAIN,
    edit('src/extract/boards', 'return whole ?', 'return true ?'),
  ),
  bug(
    'a complement without its constant',
    'complement',
    PLAIN,
    edit('src/extract/expansion', 'this.add(gate.table[0], weight);', ''),
  ),
  bug(
    'an inner sum that is merged although one bit short',
    'narrower',
    PLAIN,
    edit('src/extract/expansion', 'wraps: width === needed', 'wraps: width >= needed - 1'),
  ),
  bug(
    "a square's first row that is counted once",
    'square',
    PLAIN,
    edit('src/compress/multiply/square', 'BigInt(digit.to + 1)', 'BigInt(digit.to + Number(digit.from > 0))'),
  ),
  bug(
    'a constant that loses its top digit',
    'multiple',
    PLAIN,
    edit('src/netlist/logic/integer', 'if (place >= width)', 'if (place >= width - 1)'),
  ),
  bug(
    'a recoded digit in the wrong place',
    'least',
    { on: ['xc7'] },
    edit('src/compress/multiply/recode', 'shift: from,', 'shift: from === 4 ? 5 : from,'),
  ),
  bug(
    'a count that loses its top bit, and a proof that takes any remainder',
    'full',
    PLAIN,
    edit(
      'src/compress/heap/emit',
      'plan.results.map((bit) => (bit ?',
      'plan.results.map((bit, place) => (bit && (place < 6 || !plan.placements.length) ?',
    ),
    ANY_REMAINDER,
  ),
  bug(
    'a prefix adder that drops a long carry, and a proof that takes any count',
    'scrambled',
    { options: ['--goal', 'delay'] },
    edit(
      'src/compress/plan/prefix-adder',
      'propagates: this.onNewNet(propagates)',
      'propagates: span.to - span.from < 32 ? this.onNewNet(propagates) : ZERO',
    ),
    ANY_COUNT,
  ),
  bug(
    'LUTs that merge with an input inverted',
    'signed',
    PLAIN,
    edit(
      'src/fabric/lut-packing',
      'input === net ? inner :',
      'input === net ? { ...inner, table: inner.table.toReversed() } :',
    ),
  ),
  bug(
    "a comparison's lowest carry, lost after the last proof",
    'limit',
    PLAIN,
    edit(
      'src/pack/trees',
      "edit.add(wait(), 'cell')",
      "edit.add(((cells, carry = cells.find(({ type }) => type === 'SB_CARRY')) => cells.map((cell) => cell === carry ? cell.with({ connections: { ...cell.connections, I0: [0], I1: [0] } }) : cell))(wait()), 'cell')",
    ),
  ),
  bug(
    'reset values that stay in place when bits leave a register',
    'beside',
    RETIMED,
    edit('src/netlist/registers', '.filter(stays)),', '.slice(0, kept[0][1].length)),'),
  ),
  bug(
    'a pipeline that ignores the power-up state',
    'powerUp',
    RETIMED,
    edit('src/extract/extraction', 'if (stated || hasFlag(', 'if (true || hasFlag('),
  ),
  bug(
    'registers that count as alike whatever their enables',
    'enables',
    RETIMED,
    edit('src/netlist/registers', "port !== 'D' &&", "port !== 'D' && port !== 'EN' &&"),
  ),
  bug(
    'registers that count as alike whatever their edges',
    'edges',
    RETIMED,
    edit('src/netlist/registers', "name.endsWith('_POLARITY')", "name.endsWith('T_POLARITY')"),
  ),
  bug(
    'a pipeline with one path that is a stage short',
    'powerUp',
    RETIMED,
    edit('src/fabric/stages', 'return copy;', 'return net % 7 === 0 ? net : copy;'),
  ),
  bug(
    'a code for the shifted cascade that the mapping and the proof both have wrong',
    'cascaded',
    inBlocks('xc7', 2),
    edit('techlibs/xc7/dsp48', 'or(takesC, takesCascade), or(takesC, accumulates)', 'takesC, takesCascade'),
    edit('techlibs/xc7/dsp-model', 'y1, z0, z1, z2,', 'y1, z1, z0, z2,'),
  ),
  bug(
    'a multiplier port that both take for 26 bits',
    'overfull',
    inBlocks('xc7'),
    edit('techlibs/xc7/index', 'a: 25', 'a: 26'),
    edit('techlibs/xc7/dsp-model', 'a: 25', 'a: 26'),
  ),
  bug(
    'two enables that both take in the wrong order',
    'stalled',
    inBlocks('xc7'),
    edit('techlibs/xc7/dsp48', "['CEA1', 'CEA2']", "['CEA2', 'CEA1']"),
    edit('techlibs/xc7/dsp48', "['CEB1', 'CEB2']", "['CEB2', 'CEB1']"),
    edit('techlibs/xc7/dsp-model', '[`${port}1`, `${port}2`]', '[`${port}2`, `${port}1`]'),
  ),
  bug(
    "two signs that both take for each other's",
    'mixed',
    inBlocks('ice40'),
    edit('techlibs/ice40/mac16', 'A_SIGNED: flag(a.signed)', 'A_SIGNED: flag(b.signed)'),
    edit('techlibs/ice40/mac16', 'B_SIGNED: flag(b.signed)', 'B_SIGNED: flag(a.signed)'),
    edit(
      'techlibs/ice40/mac16-model',
      'signed: parameter(cell, `${port}_SIGNED`)',
      "signed: parameter(cell, port === 'A' ? 'B_SIGNED' : 'A_SIGNED')",
    ),
  ),
  bug(
    'a reset that both take for synchronous by default',
    'cleared',
    inBlocks('gowin'),
    edit('techlibs/gowin/mult18', 'clocking && { MULT_RESET_MODE', 'clocking?.isAsync && { MULT_RESET_MODE'),
    edit('techlibs/gowin/mult18', "!== 'SYNC'", "=== 'ASYNC'"),
  ),
  bug(
    'an output enable that both take to reach the bitstream',
    'cleared',
    inBlocks('ecp5'),
    edit('techlibs/ecp5/mult18', 'asNet(enable) === 1 && isZero(reset)', 'true'),
    edit('techlibs/ecp5/mult18', "stage === 'OUTPUT' ?", 'false ?'),
  ),
  bug(
    'a pre-adder that does not wrap, and a proof that takes any signature',
    'wrapping',
    inBlocks('xc7'),
    edit('src/pack/absorb', 'holdsRange(sum, preSumRange(adder))', 'true'),
    ANY_SIGNATURE,
  ),
];
