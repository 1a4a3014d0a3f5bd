/** The final check's models of the iCE40, against Yosys's own and against what synth_ice40 makes of memories and products. */
// @module-tag native
import { expect, test } from 'vitest';
import { range } from '../../src/collections.js';
import { againstStockFlow, againstYosysModels } from '../support/devices.js';

const MODELS = '-D NO_ICE40_DEFAULT_ASSIGNMENTS +/ice40/cells_sim.v';
const CLEAN = { gaps: [], runs: 32, cycles: expect.any(Number) };

test("LUTs, carries and all flip-flops behave as Yosys's models do", async () => {
  const types = ['', 'N', 'E', 'NE'].flatMap((start) => ['', 'R', 'S', 'SR', 'SS'].map((end) => [start, end]));
  const flipFlops = types.map(([start, end], at) => {
    const pins = [start.endsWith('E') && '.E(a[1])', end && `.${end.at(-1)}(rst)`].filter(Boolean);
    return `SB_DFF${start}${end} ff${at}(${['.C(clk)', '.D(a[0])', `.Q(q[${at}])`, ...pins]});`;
  });
  const rtl = `module top(input clk, rst, input [3:0] a, output y, z, output [19:0] q);
    SB_LUT4 #(.LUT_INIT(16'h1b74)) lut(y, a[0], a[1], a[2], a[3]);
    SB_CARRY carry(z, a[0], a[1], a[2]);
    ${flipFlops.join('\n')}
  endmodule`;
  expect(await againstYosysModels('ice40', rtl, MODELS)).toEqual(CLEAN);
});

test("block RAM of each width and edge behaves as Yosys's model does", async () => {
  const contents = range(8).map((at) => (0x9e3779b9 * (at + 1)).toString(16).slice(-8));
  const rams = ['', 'NR', 'NW', 'NRNW'].map((edges, mode) => {
    const clock = (side) => `.${side}CLK${edges.includes(`N${side}`) ? 'N' : ''}(clk)`;
    return `SB_RAM40_4K${edges} #(.READ_MODE(${mode}), .WRITE_MODE(${(mode + 1) % 4}), .INIT_0(256'h${contents.join('')}))
      ram${mode}(${clock('R')}, ${clock('W')}, .RE(c[0]), .RCLKE(c[1]), .WE(c[2]), .WCLKE(c[3]), .MASK(mask), .WDATA(d),
      .RADDR({a[4:2], 6'd0, a[1:0]}), .WADDR({b[4:2], 6'd0, b[1:0]}), .RDATA(q[${16 * mode} +: 16]));`;
  });
  const rtl = `module top(input clk, input [4:0] a, b, input [3:0] c, input [15:0] d, mask, output [63:0] q);
    ${rams.join('\n')}
  endmodule`;
  expect(await againstYosysModels('ice40', rtl, MODELS)).toEqual(CLEAN);
});

test("SB_MAC16 behaves as Yosys's model does, in each value of each setting", async () => {
  const halves = (name, top, bottom = top) => ({ [`TOP${name}`]: top, [`BOT${name}`]: bottom });
  const adders = (output, lower, upper, carry) => ({
    ...halves('OUTPUT_SELECT', ...output),
    ...halves('ADDSUB_LOWERINPUT', ...lower),
    ...halves('ADDSUB_UPPERINPUT', ...upper),
    ...halves('ADDSUB_CARRYSELECT', ...carry),
  });
  const modes = [
    { ...adders([0], [2], [1], [2, 0]), A_SIGNED: 1, A_REG: 1, D_REG: 1 },
    { ...adders([1], [2], [0], [3, 3]), B_SIGNED: 1, B_REG: 1, PIPELINE_16x16_MULT_REG2: 1 },
    { ...adders([3], [0], [1], [0, 1]), A_SIGNED: 1, B_SIGNED: 1, TOP_8x8_MULT_REG: 1, PIPELINE_16x16_MULT_REG1: 1 },
    { ...adders([2], [1], [1], [1, 2]), A_SIGNED: 1, B_SIGNED: 1, MODE_8x8: 1, BOT_8x8_MULT_REG: 1 },
    { ...adders([0, 1], [3, 1], [1, 0], [3, 2]), MODE_8x8: 1, C_REG: 1 },
    { ...adders([1, 0], [0, 3], [0, 1], [1, 1]) },
  ];
  const pins =
    'CE AHOLD BHOLD CHOLD DHOLD OLOADTOP OLOADBOT ADDSUBTOP ADDSUBBOT OHOLDTOP OHOLDBOT CI ACCUMCI SIGNEXTIN';
  const resets = ['IRSTTOP', 'IRSTBOT', 'ORSTTOP', 'ORSTBOT'].map((pin, at) => `.${pin}(rst | &r[${3 * at} +: 3])`);
  const blocks = modes.map(
    (settings, at) => `SB_MAC16 #(${Object.entries(settings).map(([name, value]) => `.${name}(${value})`)})
      block${at}(.CLK(clk), .A(a), .B(b), .C(c), .D(d), ${pins.split(' ').map((pin, place) => `.${pin}(p[${place}])`)}, ${resets},
      .O(y${at}[31:0]), .CO(y${at}[32]), .ACCUMCO(y${at}[33]), .SIGNEXTOUT(y${at}[34]));`,
  );
  const rtl = `module top(input clk, rst, input [15:0] a, b, c, d, input [13:0] p, input [11:0] r, output [34:0] ${modes.map((_, at) => `y${at}`)});
    ${blocks.join('\n')}
  endmodule`;
  expect(await againstYosysModels('ice40', rtl, MODELS)).toEqual(CLEAN);
});

// Yosys cannot elaborate its own model of the single-port RAM in any useful time.
test('what synth_ice40 makes of memories and products raises no alarm', async () => {
  const memory = (width, bits, body) => `reg [${width - 1}:0] m${width} [0:${2 ** bits - 1}];
    initial for (i = 0; i < 8; i = i + 1) m${width}[i] = i * 32'h9e3779b9 >> 5;
    always @(posedge clk) begin ${body.replaceAll('M', `m${width}`).replace(/\[([ab])\]/g, `[{{${bits - 2}{$1[2]}}, $1[1:0]} ^ $1[3] << ${bits - 1}]`)} end`;
  const rtl = `module top(input clk, en, input [1:0] we, input [3:0] a, b, input [15:0] d, e, output reg [15:0] bytes, large_word,
      output reg [7:0] first, output reg [3:0] fresh, output reg [1:0] held, output reg [31:0] sum = 0, output [31:0] product);
    integer i;
    ${memory(16, 8, 'if (we[0]) M[a][7:0] <= d; if (we[1]) M[a][15:8] <= d[15:8]; if (en) bytes <= M[b];')}
    ${memory(8, 9, 'if (we[0]) M[a] <= d; first <= M[a];')}
    ${memory(4, 10, 'if (we[0]) M[a] <= d; fresh <= we[0] ? d[3:0] : M[a];')}
    ${memory(2, 11, 'if (we[0]) M[a] <= d; else held <= M[b];')}
    (* ram_style = "huge" *) reg [15:0] huge [0:16383];
    always @(posedge clk) if (en) if (we[1]) huge[{a[0], 12'd0, b[0]}] <= d; else large_word <= huge[{a[0], 12'd0, b[0]}];
    always @(posedge clk) if (en) sum <= sum + d * e;
    assign product = $signed(d) * $signed(~e);
  endmodule`;
  const { types, ...result } = await againstStockFlow('ice40', rtl, 'synth_ice40 -dsp -spram');
  expect([...types]).toEqual(expect.arrayContaining(['SB_RAM40_4K', 'SB_SPRAM256KA', 'SB_MAC16']));
  expect(result).toEqual(CLEAN);
});
