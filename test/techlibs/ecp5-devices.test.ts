/** The final check's models of the ECP5, against Yosys's own and against what synth_ecp5 makes of memories and products. */
// @module-tag native
import { expect, test } from 'vitest';
import { signOff } from '../../src/check/signoff/signoff.js';
import { devices } from '../../techlibs/ecp5/devices.js';
import { againstStockFlow, againstYosysModels, moduleAfter } from '../support/devices.js';

const CLEAN = { gaps: [], runs: 32, cycles: expect.any(Number) };

test("logic cells, flip-flops, LUT RAM and buffers behave as Yosys's models do", async () => {
  const carry = (injects, at) =>
    `CCU2C #(.INIT0(16'h96a6), .INIT1(16'h5ce1), .INJECT1_0("${injects[0]}"), .INJECT1_1("${injects[1]}"))
      carry${at}(a[8], ${[0, 1, 2, 3, 4, 5, 6, 7].map((pin) => `a[${pin}]`)}, s[${3 * at}], s[${3 * at + 1}], s[${3 * at + 2}]);`;
  const flipFlops = [
    '.CEMUX("1")',
    '.CEMUX("CE"), .REGSET("SET")',
    '.CEMUX("INV"), .SRMODE("ASYNC")',
    '.CEMUX("0"), .LSRMUX("INV"), .REGSET("SET")',
    '.CEMUX("CE"), .CLKMUX("INV")',
  ].map(
    (settings, at) => `TRELLIS_FF #(${settings}) ff${at}(.CLK(clk), .LSR(rst), .CE(a[1]), .DI(a[2]), .Q(q[${at}]));`,
  );
  const rtl = `module top(input clk, rst, input [12:0] a, output [2:0] z, output [5:0] s, output [4:0] q, output [7:0] r, output t);
    LUT4 #(.INIT(16'h1b74)) lut(a[0], a[1], a[2], a[3], z[0]);
    PFUMX five(.ALUT(a[0]), .BLUT(a[1]), .C0(a[2]), .Z(z[1]));
    L6MUX21 six(.D0(a[0]), .D1(a[1]), .SD(a[2]), .Z(z[2]));
    ${[
      ['NO', 'YES'],
      ['YES', 'NO'],
    ]
      .map(carry)
      .join('\n')}
    ${flipFlops.join('\n')}
    TRELLIS_DPR16X4 #(.INITVAL(64'h0123456789abcdef)) one(a[3:0], a[7:4], a[12], clk, a[11:8], r[3:0]);
    TRELLIS_DPR16X4 #(.WCKMUX("INV"), .WREMUX("INV")) two(a[3:0], a[7:4], a[12], clk, a[11:8], r[7:4]);
    OBZ pad(.I(a[0]), .T(a[1]), .O(t));
  endmodule`;
  expect(await againstYosysModels('ecp5', rtl, '-overwrite +/ecp5/cells_sim.v')).toEqual(CLEAN);
});

test("Diamond's flip-flops behave as what synth_ecp5 makes of them", async () => {
  const rtl = `module top(input clk, rst, en, d, output [5:0] q);
    FD1S3BX a(.CK(clk), .PD(rst), .D(d), .Q(q[0]));
    FD1P3AY b(.CK(clk), .SP(en), .D(d), .Q(q[1]));
    FD1P3IX c(.CK(clk), .SP(en), .CD(rst), .D(d), .Q(q[2]));
    FD1S3AX e(.CK(clk), .D(d), .Q(q[3]));
    IFS1P3DX f(.SCLK(clk), .SP(en), .CD(rst), .D(d), .Q(q[4]));
    OFS1P3JX g(.SCLK(clk), .SP(en), .PD(rst), .D(d), .Q(q[5]));
  endmodule`;
  expect(await againstStockFlow('ecp5', rtl, 'synth_ecp5')).toEqual({ ...CLEAN, types: new Set(['TRELLIS_FF']) });
});

/** Each reads and writes near the top and the bottom of its addresses, so that the vectors meet again. */
const memory = (name, width, bits, body) => `reg [${width - 1}:0] ${name} [0:${2 ** bits - 1}];
  wire [${bits - 1}:0] ${name}_a = {a[4], {${bits - 5}{a[3]}}, a[3:0]}, ${name}_b = {b[4], {${bits - 5}{b[3]}}, b[3:0]};
  initial for (i = 0; i < 16; i = i + 1) begin ${name}[i] = i * 36'h9e3779b97 >> 3; ${name}[${2 ** bits - 1} - i] = i * 36'h3779b979e >> 5; end
  always @(posedge clk) begin ${body.replaceAll('M', name).replace(/\[([ab])\]/g, `[${name}_$1]`)} end`;

const MEMORIES = `module top(input clk, rst, en, input [3:0] we, input [4:0] a, b, input [35:0] d, output reg [35:0] wide, output reg [17:0] bytes,
    output reg [8:0] first, second, output reg [3:0] fresh, output reg [1:0] held, output reg single, output reg [3:0] part, output [3:0] soon);
  integer i;
  ${memory('m36', 36, 9, 'for (i = 0; i < 4; i = i + 1) if (we[i]) M[a][9*i +: 9] <= d[9*i +: 9]; if (rst) wide <= 0; else if (en) wide <= M[b];')}
  ${memory('m18', 18, 10, 'if (we[0]) M[a][8:0] <= d; if (we[1]) M[a][17:9] <= d[17:9]; bytes <= M[a];')}
  ${memory('m9', 9, 11, 'if (we[0]) M[a] <= d; first <= M[a]; second <= M[b];')}
  ${memory('m4', 4, 12, 'if (we[0]) M[a] <= d; fresh <= we[0] ? d[3:0] : M[a];')}
  ${memory('m2', 2, 13, 'if (en) if (we[0]) M[a] <= d; else held <= M[a];')}
  ${memory('m1', 1, 14, 'if (we[0]) M[a] <= d; single <= M[b];')}
  ${memory('mixed', 4, 11, 'if (we[0]) for (i = 0; i < 4; i = i + 1) M[{M_a[10:2], i[1:0]}] <= d[4*i +: 4]; part <= M[b];')}
  reg [3:0] little [0:15];
  initial for (i = 0; i < 16; i = i + 1) little[i] = 15 - i;
  always @(posedge clk) if (we[2]) little[a[3:0]] <= d;
  assign soon = little[b[3:0]];
endmodule`;

test.each([['0.69'], ['0.23', 'yosys']])('memories of every width, as Yosys %s maps them', async (_, yosys) => {
  const { types, ...result } = await againstStockFlow('ecp5', MEMORIES, 'synth_ecp5', yosys);
  expect(result).toEqual(CLEAN);
  expect([...types]).toEqual(expect.arrayContaining(['DP16KD', 'TRELLIS_DPR16X4']));
});

test('products of either sign, as Yosys maps them', async () => {
  const rtl = `module top(input [19:0] a, b, output [35:0] p, output signed [37:0] q);
    assign p = a[17:0] * b[17:0], q = $signed(a) * $signed(b[17:0]); endmodule`;
  const { types, ...result } = await againstStockFlow('ecp5', rtl, 'synth_ecp5');
  expect([result, types.has('MULT18X18D')]).toEqual([CLEAN, true]);
});

const pins = (port, word, width, first = 0) =>
  Array.from({ length: width }, (_, at) => `.${port}${first + at}(${word}[${at}])`).join(', ');

/** Two bodies for one module: the first in RTL, the second of primitives. */
function compared(ports, ...bodies) {
  const script = 'read_verilog -lib +/ecp5/cells_bb.v; read_verilog -sv in.v; hierarchy -top top; proc';
  const [source, finished] = bodies.map((body) => moduleAfter(`module top(${ports}); ${body} endmodule`, script));
  return signOff({ source, finished, devices });
}

test.each([
  ['CE0', undefined],
  ['CE3', expect.stringMatching(/^p\[\d+\] is /)],
])("a multiplier's output register heeds its enable only on CE0, here on %s", (enable, difference) => {
  const result = compared(
    'input clk, en, input [3:0] a, b, output [7:0] p',
    'reg [7:0] held = 0; always @(posedge clk) if (en) held <= a * b; assign p = held;',
    `MULT18X18D #(.REG_OUTPUT_CLK("CLK0"), .REG_OUTPUT_CE("${enable}"))
      block(.CLK0(clk), .${enable}(en), ${pins('A', 'a', 4)}, ${pins('B', 'b', 4)}, ${pins('P', 'p', 8)});`,
  );
  expect(result.difference).toEqual(difference);
});

test('PDPW16KD gives the halves of a word of 36 bits exchanged, as nextpnr wires them', () => {
  const result = compared(
    'input clk, we, input [3:0] be, input [1:0] a, b, input [35:0] d, output [35:0] q',
    `reg [35:0] words [0:3], held = 0;
    always @(posedge clk) begin
      for (int i = 0; i < 4; i++) if (we && be[i]) words[a][9*i +: 9] <= d[9*i +: 9];
      held <= words[b];
    end
    assign q = {held[17:0], held[35:18]};`,
    `PDPW16KD block(.CLKW(clk), .CLKR(clk), .CEW(we), ${pins('BE', 'be', 4)}, ${pins('ADW', 'a', 2)},
      ${pins('ADR', 'b', 2, 5)}, ${pins('DI', 'd', 36)}, ${pins('DO', 'q', 36)});`,
  );
  expect(result).toEqual(CLEAN);
});
