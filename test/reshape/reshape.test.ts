import { describe, expect, test } from 'vitest';
import { evaluator } from '../support/evaluate.js';
import { Builder, constant } from '../support/netlist.js';
import { xc7, mapChecked, mapJson, QUICK } from '../support/mapping.js';
import { compareWithRtl, mapRtl } from '../support/simulate.js';
import { NATIVE } from '../support/tags.js';
import { countCells, runPasses, scratch } from '../support/tools.js';

const fileOf = (rtl) => scratch({ 'dut.v': rtl }).at('dut.v');
const elaborate = async (rtl) => (await runPasses(`read_verilog -top dut ${fileOf(rtl)}`)).json;
const comb = (ports, body) => `module dut(${ports}); integer i; always @* begin ${body} end endmodule`;
const reasonsOf = ({ rewritten }) => rewritten.map(({ reason }) => reason).join('; ');

describe('arithmetic that is not written as one sum', () => {
  test.each([
    [
      'the arms of a case',
      'input [1:0] op, input [9:0] a, b, c, output reg [9:0] y',
      'case (op) 0: y = a + b; 1: y = a - b; 2: y = c - a; default: y = a ^ c; endcase',
      /selects on its operands/,
    ],
    ['a quotient and remainder', 'input [10:0] x, output reg [11:0] y', "y = {8'(x / 11), 4'(x % 11)};", /reciprocal/],
    ['a signed quotient', 'input signed [9:0] x, output reg signed [9:0] y', 'y = x / -12;', /reciprocal/],
    ['a signed remainder', 'input signed [9:0] x, output reg signed [4:0] y', 'y = x % 7;', /reciprocal/],
    ['a window', 'input [11:0] x, output reg y', 'y = x >= 700 && x < 2345;', /gates; .*gates/],
    [
      'an end-around carry',
      'input [39:0] h, output reg [7:0] y, output reg [0:0] z',
      `y = h[7:0]; z = 0; for (i = 1; i < 5; i = i + 1) begin : step reg [8:0] s; s = y + h[8 * i +: 8]; y = s[7:0] + s[8]; end`,
      /folded at its end/,
    ],
    [
      'a constant matrix',
      'input signed [5:0] a, b, output reg signed [12:0] x, y, z',
      'x = 21 * a + 21 * b; y = 21 * a - 11 * b; z = 42 * a + 42 * b - a;',
      /shared sub-sum/,
    ],
    [
      'absolute differences',
      'input [5:0] a, b, c, d, output reg [6:0] y',
      "y = 7'(6'(a >= b ? a - b : b - a)) + 7'(6'(c < d ? d - c : c - d));",
      /one subtraction/,
    ],
  ])('%s', async (_, ports, body, reason) => {
    const mapped = mapChecked(await elaborate(comb(ports, body)));
    expect(reasonsOf(mapped)).toMatch(reason);
    expect(mapped.left.filter((type) => /div|mod|\$[lg][te]/.test(type))).toEqual([]);
  });

  test.each([
    [
      'a right shift between two sums',
      'input [7:0] a, b, c, output reg [8:0] y',
      "y = c + 9'((16'(a) * b + 64) >> 7);",
    ],
    ['a constant fraction', 'input [7:0] x, output reg [7:0] y', 'y = x * 60 / 251;'],
  ])('%s is one tree', async (_, ports, body) => {
    const { rewritten, left } = mapChecked(await elaborate(comb(ports, body)), { force: true });
    expect(rewritten.filter(({ planned }) => planned)).toHaveLength(1);
    expect(left).toEqual([]);
  });

  test('a table that counts leaves no table behind', async () => {
    const rtl = `module dut(input [8:0] x, output [3:0] n);
      function [1:0] ones(input [2:0] v); case (v) 0: ones = 0; 1, 2, 4: ones = 1; 7: ones = 3; default: ones = 2; endcase endfunction
      assign n = ones(x[2:0]) + ones(x[5:3]) + ones(x[8:6]); endmodule`;
    expect(mapChecked(await elaborate(rtl), { force: true }).left).toEqual([]);
  });
});

describe('known bits', () => {
  const wide = (start) => `module dut(input clk, s, input [3:0] a, input [11:0] b, output [23:0] y);
    reg [11:0] held = ${start}; wire [11:0] next = s ? {8'b0, a} : held >> 1;
    always @(posedge clk) held <= next; assign y = held * b; endmodule`;
  const lutsOf = async (rtl) => countCells((await mapRtl(rtl, '-arch ice40 -force')).json, 'dut', /LUT/);

  test('a register that only ever holds small values is narrow, unless it starts large', async () => {
    expect(await lutsOf(wide(3))).toBeLessThan(0.5 * (await lutsOf(wide(4000))));
  });

  test.each([3, 4000])('and one that starts at %i keeps its values', NATIVE, async (start) => {
    expect(await compareWithRtl(await mapRtl(wide(start), '-arch ice40 -force'), 'dut', wide(start))).toBe('same');
  });
});

test('bits that only one input in four billion sets are not taken for constants', async () => {
  const rtl = `module dut(input [31:0] k, input [3:0] a, b, output [11:0] y);
    wire [7:0] wide = k == 32'h6b8b4567 ? 200 : a; assign y = wide * b; endmodule`;
  const { design } = mapChecked(await elaborate(rtl), { force: true });
  expect(evaluator(design.modules.dut)({ k: 0x6b8b4567n, a: 0n, b: 3n }).y).toBe(600n);
});

test('arms whose selects may be on together stay apart', async () => {
  const body = "y = a; (* parallel_case *) case (1'b1) s[0]: y = a + b; s[1]: y = a - b; s[2]: y = b - a; endcase";
  const design = await elaborate(comb('input [2:0] s, input [9:0] a, b, output reg [9:0] y', body));
  expect(mapJson(design, QUICK).outcomes.filter(({ rewritten }) => rewritten)).toEqual([]);
});

test.each([10n, 7n, 1000003n])('100 bits divided by %s are right, whether or not the reciprocal repeats', (divisor) => {
  const net = new Builder();
  net.output(net.op('$div', net.input(100), constant(divisor, 20), 100));
  const { rewritten, left } = mapChecked(net.design, { target: xc7 });
  expect(left).toEqual([]);
  // One row for each digit would take over 2,000 sites.
  if (divisor <= 10n) expect(rewritten.find(({ planned }) => planned).planned.area).toBeLessThan(1100);
});
