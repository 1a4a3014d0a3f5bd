/** The final check's models of Gowin's primitives. */
// @module-tag native
import { describe, expect, test } from 'vitest';
import { signOff } from '../../src/check/signoff/signoff.js';
import { devices } from '../../techlibs/gowin/devices.js';
import { moduleAfter } from '../support/devices.js';

const READ = 'read_verilog -sv in.v; hierarchy -top top; proc';

function expectSame(source, finished) {
  const { difference, startsOtherwise, gaps } = signOff({ source, finished, devices });
  expect([difference, startsOtherwise, gaps]).toEqual([undefined, undefined, []]);
}

/** Each instance is a type with its parameters, and then its input pins. */
function instantiating(instances, output) {
  const lines = instances.map(([type, ...pins], at) => {
    const inputs = pins.map((pin, place) => `.${pin}(${pin === 'CLK' ? 'clk' : `x[${place}]`})`);
    return `${type} u${at}(${[...inputs, `.${output}(y[${at}])`].join(', ')});`;
  });
  return `module top(input clk, input [3:0] x, output [${instances.length - 1}:0] y); ${lines.join('\n')} endmodule`;
}

describe("against Yosys's models", () => {
  const forced = (kinds) =>
    Object.entries(kinds).flatMap(([name, pins]) =>
      ['', 'N'].flatMap((edge) => [
        [name.replace('?', edge), 'CLK', 'D', ...pins],
        [`${name.replace('?', edge)}E`, 'CLK', 'D', 'CE', ...pins],
      ]),
    );
  const alus = [0, 1, 2].map((mode) => [`ALU #(${mode})`, 'I0', 'I1', 'I3', 'CIN']);
  const flipFlops = { 'DFF?': [], 'DFF?R': ['RESET'], 'DFF?S': ['SET'], 'DFF?C': ['CLEAR'], 'DFF?P': ['PRESET'] };
  const luts = ["LUT1 #(2'h1)", "LUT2 #(4'h2)", "LUT3 #(8'hc5)", "LUT4 #(16'h1b74)"];

  test.each([
    [
      'LUTs',
      instantiating(
        luts.map((type, at) => [type, ...['I0', 'I1', 'I2', 'I3'].slice(0, at + 1)]),
        'F',
      ),
    ],
    [
      'multiplexers and buffers',
      instantiating(
        [
          ...[5, 6, 7, 8].map((size) => [`MUX2_LUT${size}`, 'I0', 'I1', 'S0']),
          ['IBUF', 'I'],
          ['OBUF', 'I'],
          ['TBUF', 'I', 'OEN'],
        ],
        'O',
      ),
    ],
    ["an ALU's sum", instantiating(alus, 'SUM')],
    ["an ALU's carry", instantiating(alus, 'COUT')],
    ['flip-flops', instantiating(forced(flipFlops), 'Q')],
    // Yosys starts a latch with a preset at 0, and gowin_pack at 1.
    [
      'latches',
      instantiating(forced({ 'DL?': [], 'DL?C': ['CLEAR'], 'DL?P': ['PRESET'] }), 'Q').replace(/DLN?PE? /g, '$&#(1) '),
    ],
    [
      'LUT RAM',
      `module top(input clk, w, input [3:0] a, b, d, output [3:0] y, output [1:0] z);
        RAM16SDP4 #(16'h1234, 16'hf0e1, 16'h0, 16'h9a6c) dual(.DO(y), .DI(d), .WAD(a), .RAD(b), .WRE(w), .CLK(clk));
        RAM16S2 #(16'hbeef, 16'h4711) single(.DO(z), .DI(d[1:0]), .AD(a), .WRE(w), .CLK(clk)); endmodule`,
    ],
  ])('%s', (_, rtl) => {
    expectSame(
      ...['-defer', '-lib'].map((how) => moduleAfter(rtl, `read_verilog ${how} +/gowin/cells_sim.v; ${READ}`)),
    );
  });
});

/** The width, the address bits and the ports of a memory `m`, which `a` and `b` address and `p` and `q` show. */
const MEMORIES = {
  holding: [18, 10, 'always @(posedge clk) if (e) if (w) m[a] <= d; else p <= m[a];'],
  showing_new: [4, 12, 'always @(posedge clk) begin p <= m[a]; if (w) begin m[a] <= d; p <= d; end end'],
  showing_old: [9, 11, 'always @(posedge clk) begin if (w) m[a] <= d; p <= rst ? 0 : m[a]; end'],
  bytes: [
    36,
    9,
    `always @(posedge clk) begin for (k = 0; k < 4; k = k + 1) if (lanes[k]) m[a][9*k +: 9] <= d[9*k +: 9];
    if (e) p <= m[b]; end`,
  ],
  cleared: [
    2,
    13,
    `always @(posedge clk) if (w) m[a] <= d;
    always @(negedge clk, posedge rst) if (rst) p <= 0; else p <= m[b];`,
  ],
  two_ports: [
    8,
    11,
    `always @(posedge clk) if (w) m[a] <= d; else p <= m[a];
    always @(negedge clk) if (e) m[b] <= ~d; else q <= m[b];`,
  ],
  // Yosys drops half of a read port that is the wider one.
  two_widths: [
    4,
    12,
    `always @(posedge clk) if (w) begin m[{a[11:1], 1'b0}] <= d; m[{a[11:1], 1'b1}] <= ~d; end
    always @(negedge clk) p <= m[b];`,
  ],
};

/** Only a few words are used, so that reads meet writes, but they lie all over each memory. */
function withMemories(names) {
  const blocks = names.map((name) => {
    const [width, bits, ports] = MEMORIES[name];
    return `output [${2 * width - 1}:0] ${name}; if (1) begin : of_${name}
      reg [${width - 1}:0] m [0:${2 ** bits - 1}], p = 0, q = 0; integer k;
      wire [${width - 1}:0] d = data; wire [${bits - 1}:0] a = {7{i}}, b = {7{j}};
      initial begin m[0] = 5; m[${2 ** bits - 1}] = 2; m[${0x5555 % 2 ** bits}] = 3; end
      ${ports} assign ${name} = {p, q}; end`;
  });
  return `module top(clk, rst, w, e, i, j, lanes, data, ${names});
    input clk, rst, w, e; input [1:0] i, j; input [3:0] lanes; input [35:0] data; ${blocks.join('\n')} endmodule`;
}

describe('against the RTL of stock netlists', () => {
  function check(rtl, types, yosys) {
    const finished = moduleAfter(rtl, 'read_verilog -sv in.v; synth_gowin -top top', yosys);
    expect([...new Set(Object.values(finished.cells).map(({ type }) => type))]).toEqual(expect.arrayContaining(types));
    expectSame(moduleAfter(rtl, READ, yosys), finished);
  }

  test('block RAM', () => check(withMemories(Object.keys(MEMORIES)), ['SP', 'SPX9', 'DPX9B', 'SDPX9B']));

  test("the older block RAM of Debian's Yosys", () =>
    check(withMemories(['two_ports', 'two_widths']), ['DPX9'], 'yosys'));

  test('multipliers of each size, and a pin that goes both ways', () =>
    check(
      `module top(input [23:0] a, b, input drive, inout pin, output seen, output [15:0] x, output [27:0] y, output [47:0] z);
        assign x = a[7:0] * b[7:0], y = $signed(a[13:0]) * $signed(b[13:0]), z = $signed(a) * $signed(b);
        assign pin = drive ? a[0] : 1'bz, seen = pin; endmodule`,
      ['MULT9X9', 'MULT18X18', 'MULT36X36', 'IOBUF'],
    ));
});
