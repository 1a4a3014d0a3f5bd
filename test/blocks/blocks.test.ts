import fs from 'node:fs';
import { describe, expect, test } from 'vitest';
import { numberOf, textOf } from '../../src/netlist/values.js';
import { randomDatapaths } from '../support/datapaths.js';
import { compareWithRtl, mapRtl } from '../support/simulate.js';
import { NATIVE } from '../support/tags.js';
import { cellsOf, countCells, fixture, scratch } from '../support/tools.js';

const BLOCK = /^(DSP|SB_MAC16|MULT18)/;
const SHIELD = '$lut';
const caseText = (name) =>
  fs.readFileSync(fixture(`cases/blocks/${name}.v`), 'utf8').replace(/module \w+/, 'module dut');
const typesOf = ({ design }) => cellsOf(design, 'dut').map(({ type }) => type);

async function mapped(rtl, options, more) {
  const session = await mapRtl(rtl, options, more);
  expect(await compareWithRtl(session, 'dut', rtl, { vectors: 150 })).toBe('same');
  return session;
}

describe('a design that fits its blocks needs no other cell', () => {
  const accumulator = (
    next,
  ) => `module dut(input clk, rst, en, restart, input signed [11:0] a, b, output reg signed [29:0] y = 0);
    reg signed [23:0] p = 0; always @(posedge clk) begin p <= a * b; ${next} end endmodule`;
  const staged = `module dut(input clk, input signed [11:0] a, b, c, d, e, f, output reg signed [25:0] y);
    reg signed [23:0] p, q, r; always @(posedge clk) begin p <= a * b; q <= c * d; r <= e * f; y <= p + q + r; end endmodule`;
  const fullWidth = (a, b, width) =>
    `module dut(input clk, input signed [${a - 1}:0] a, input signed [${b - 1}:0] b, output reg signed [${width - 1}:0] y = 0);
    always @(posedge clk) y <= y + a * b; endmodule`;
  const early = `module dut(input clk, input signed [11:0] a, b, output signed [29:0] y);
    reg signed [29:0] held = 0; assign y = held + a * b; always @(posedge clk) held <= y; endmodule`;
  const commonFactor = `module dut(input [7:0] a, b, k, output [15:0] p, q); assign p = a * k, q = k * b; endmodule`;

  test.each([
    ['dot4', caseText('dot4'), '-arch xc7 -dsp 4', 4],
    ['dot4', caseText('dot4'), '-arch versal', 4],
    ['mac_registers', caseText('mac_registers'), '-dsp 1', 1],
    ['mac_registers', caseText('mac_registers'), '-arch xc7 -dsp 1', 1],
    ['two_mul8', caseText('two_mul8'), '-dsp 1', 1],
    ['an accumulator', accumulator('y <= rst ? 0 : y + p;'), '-dsp 1', 1],
    ['an accumulator', accumulator('if (en) y <= (restart ? y : 0) + p;'), '-arch xc7', 1],
    ['an accumulator as wide as the block', fullWidth(18, 18, 48), '-arch xc7', 1],
    ['an accumulator as wide as the block', fullWidth(12, 8, 32), '-dsp 1', 1],
    ['an accumulator that is read before its register', early, '-arch xc7', 1],
    ['registered products and their adders', staged, '-arch xc7', 3],
    ['registered products and their adders', staged, '-dsp 3', 3],
    ['two products with a common factor', commonFactor, '-arch xc7 -dsp 1', 1],
  ])('%s, case %#', NATIVE, async (_, rtl, options, blocks) => {
    const lasting = typesOf(await mapped(rtl, options)).filter((type) => type !== SHIELD);
    expect(lasting).toEqual(Array(blocks).fill(expect.stringMatching(BLOCK)));
  });

  test('a pre-adder that wraps', NATIVE, async () => {
    const [block, ...others] = cellsOf((await mapped(caseText('preadd'), '-arch xc7', { whole: true })).json, 'dut');
    expect([textOf(block.parameters.USE_DPORT), numberOf(block.parameters.DREG), others]).toEqual(['TRUE', 1, []]);
  });
});

test('an accumulator that is wider than the block goes on in the fabric', NATIVE, async () => {
  const rtl = `module dut(input clk, input [11:0] a, input [7:0] b, output reg [32:0] y = 0);
    always @(posedge clk) y <= y + a * b; endmodule`;
  expect(countCells((await mapped(rtl, '-dsp 1')).json, 'dut', BLOCK)).toBe(1);
});

test('signed products with a common factor share a block for one inverter', NATIVE, async () => {
  const rtl = `module dut(input signed [7:0] a, b, k, output signed [15:0] p, q); assign p = a * k, q = k * b; endmodule`;
  expect(typesOf(await mapped(rtl, '-arch xc7 -dsp 1')).sort()).toEqual(['DSP48E1', 'LUT1']);
});

test('products of which one feeds the other share no block', NATIVE, async () => {
  const rtl = `module dut(input [7:0] a, b, c, output [15:0] y); wire [15:0] p = a * b; assign y = p[15:8] * c; endmodule`;
  const [block] = cellsOf((await mapped(rtl, '-dsp 1')).json, 'dut').filter(({ type }) => BLOCK.test(type));
  expect(numberOf(block.parameters.MODE_8x8)).toBe(0);
});

describe('with no budget', () => {
  test.each([
    ['gives its block back under -force', '-force', [0, 16]],
    ['keeps its block where the stock netlist is counted, and has fewer LUTs', '', [1, 0]],
  ])('a product by a cheap constant %s', NATIVE, async (_, option, counts) => {
    const { design } = await mapped(caseText('cheap_constant'), `-arch xc7 ${option}`, { whole: true });
    expect([countCells(design, 'dut', BLOCK), countCells(design, 'dut', /^LUT/)]).toEqual(counts);
  });

  test('the corner of a wide product goes into the tree', NATIVE, async () => {
    const rtl = `module dut(input [19:0] a, b, output [39:0] y); assign y = a * b; endmodule`;
    expect(countCells((await mapped(rtl, '-arch ecp5', { whole: true })).json, 'dut', BLOCK)).toBe(3);
  });

  test('the device sets the budget', () => {
    const script = (device) =>
      scratch().gpcmap(['synth', fixture('mac.v'), '--device', device, '--print-script']).stdout;
    expect([script('up5k'), script('hx8k')]).toEqual([/-dsp 8/, /-dsp 0/].map((own) => expect.stringMatching(own)));
  });
});

test('bench gives the plain flow blocks too, and does not pass off part of a path as the whole', NATIVE, () => {
  const folder = scratch({ 'dut.v': 'module dut(input [15:0] a, b, output [31:0] y); assign y = a * b; endmodule' });
  const { stderr } = folder.gpcmap('bench dut.v --dsp 1 --yosys yosys --nextpnr nextpnr-ice40 -o r.json'.split(' '));
  expect(folder.json('r.json').results.map(({ dsps, delay }) => [dsps, delay])).toEqual(Array(2).fill([1, null]));
  expect(stderr).toMatch(/dut is not timed: a path runs through SB_MAC16/);
});

test.each(['ice40', 'xc7', 'xcup', 'versal', 'ecp5', 'gowin'])(
  'random datapaths on %s keep every cycle',
  NATIVE,
  async (arch) => {
    const rtl = randomDatapaths(arch.charCodeAt(1), { units: 10, widths: [6, 9, 12] });
    const { design } = await mapped(rtl, `-arch ${arch} -dsp 10`);
    const isClocked = ({ type, connections: { CLK, CLK0 } }) =>
      BLOCK.test(type) && typeof (CLK ?? CLK0)?.[0] === 'number';
    // Few of these registers are of a kind that nextpnr writes to an ECP5's bitstream.
    expect(cellsOf(design, 'dut').filter(isClocked).length).toBeGreaterThan(arch === 'ecp5' ? 1 : 2);
  },
);

test("Yosys's own packing of DSP blocks leaves gpcmap's as they are", NATIVE, async () => {
  const rtl = `module dut(input clk, input signed [11:0] a, b, c, d, output reg signed [24:0] y); reg signed [24:0] p = 1;
    always @(posedge clk) begin p <= a * b + c; y <= p; end endmodule`;
  const session = await mapped(rtl, '-arch xc7 -force', { whole: true });
  expect(new Set(typesOf(session))).toEqual(new Set(['DSP48E1', 'FDRE']));
});
