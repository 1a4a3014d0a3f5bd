import fs from 'node:fs';
import { describe, expect, test } from 'vitest';
import { modelledMeasurement } from '../../src/flow/measure.js';
import { numberOf, textOf } from '../../src/netlist/values.js';
import { CHAIN_DESIGNS } from '../support/chain-bugs.js';
import { randomFilters } from '../support/filters.js';
import { compareWithRtl } from '../support/simulate.js';
import { NATIVE } from '../support/tags.js';
import { cellsOf, countCells, fixture, runPasses, scratch } from '../support/tools.js';

const BLOCK = /^(DSP|SB_MAC16|MULT)/;
const caseText = (name) =>
  fs.readFileSync(fixture(`cases/blocks/${name}.v`), 'utf8').replace(/module \w+/, 'module dut');
const blocksOf = ({ json }) => cellsOf(json, 'dut').filter(({ type }) => BLOCK.test(type));
const contentsOf = ({ outcomes }) => outcomes.flatMap(({ blocks }) => blocks ?? []);
const adders = ({ json }) => countCells(json, 'dut', /^(\$add|\$sub|\$mul|CARRY|SB_CARRY|CCU2C|ALU)/);

async function mapped(rtl, options, rest = '') {
  const file = scratch({ 'dut.v': rtl }).at('dut.v');
  const session = await runPasses(`read_verilog -top dut ${file}; gpc_map -effort low ${options}${rest}`);
  expect(await compareWithRtl(session, 'dut', rtl, { vectors: 150 })).toBe('same');
  return session;
}

test.each([
  ['energy', '-dsp 2', 4, /^40 bits \+ .*\nthe cascade \+ /],
  ['fixed_taps', '-dsp 6 -goal area', 2, /(the cascade \+ .*A from the block before\n?){5}/],
  ['folded_pair', '-dsp 1', 2, /^its own result, if selected, \+ \(16 bits \+ 16 bits\) × 16 bits/],
  ['up_or_down', '-dsp 2', 24, /^16384 \+ .*\nthe cascade ± /],
])('%s stays in its blocks', NATIVE, async (name, options, sites, contents) => {
  const session = await mapped(caseText(name), `-arch xc7 -force ${options}`, '; gpc_synth -nodsp');
  expect(contentsOf(session).join('\n')).toMatch(contents);
  expect(session.lines.join('\n')).toContain(`block 1: ${contentsOf(session)[0]}`);
  expect(modelledMeasurement(session.design.modules.dut, session.target).sites).toBeLessThanOrEqual(sites);
});

describe('no adder is left in the fabric', () => {
  const { mixer, taps, signs, loaded, phase } = CHAIN_DESIGNS;
  const combinational = (body) =>
    `module dut(input signed [9:0] a, b, input signed [19:0] c, d, e, output signed [23:0] y); ${body} endmodule`;
  const tree = `module dut(input clk, input signed [7:0] a, b, c, d, e, f, g, h, output reg signed [17:0] y);
    reg signed [15:0] p, q, r, s; reg signed [16:0] t, u;
    always @(posedge clk) begin p <= a * b; q <= c * d; r <= e * f; s <= g * h; t <= p + q; u <= r - s; y <= t + u; end endmodule`;

  test.each(
    [
      ['a sign and a rounding', mixer, ['xc7', 'xcup', 'ice40'], 2],
      ['a delay line', taps, ['xc7', 'xcup', 'ice40'], 3],
      ['a registered tree', tree, ['xc7', 'ice40'], 4],
      ['three products of one factor', signs, ['xc7'], 2],
      ['an accumulator that loads', loaded, ['xc7', 'ice40'], 1],
      ['an accumulator with no product', phase, ['xc7', 'ice40'], 1],
      ['a subtracted addend', combinational('assign y = a * b - c;'), ['xc7', 'xcup'], 1],
      [
        'a shifted product',
        combinational('wire signed [19:0] p = a * b; assign y = c + (p >>> 5);'),
        ['xc7', 'ice40'],
        1,
      ],
      ['three words beside a product', combinational('assign y = a * b + c + d + e;'), ['xc7'], 2],
      ['a word for each of two products', combinational('assign y = a * b + c + a * a + d;'), ['xcup'], 2],
      ['a first tap with no register', signs, ['xcup'], 3],
      ['one sum at two widths', CHAIN_DESIGNS.repeated, ['xc7'], 2],
      ['a cheap constant', combinational('assign y = c * 5 + d;'), ['xc7'], 1],
    ].flatMap(([name, rtl, fabrics, blocks]) => fabrics.map((arch) => [name, arch, rtl, blocks])),
  )('%s on %s', NATIVE, async (_, arch, rtl, blocks) => {
    const session = await mapped(rtl, `-arch ${arch} -dsp ${blocks} -goal area`);
    expect([blocksOf(session).length, adders(session)]).toEqual([blocks, 0]);
  });
});

test('no register moves across the border between two clocks', NATIVE, async () => {
  const rtl = `module dut(input clk_a, clk_b, input signed [7:0] a, b, input signed [15:0] c, output reg signed [16:0] y = 0);
    reg signed [15:0] p = 0; always @(posedge clk_a) p <= a * b; always @(posedge clk_b) y <= p + c; endmodule`;
  const { json } = await mapped(rtl, '-arch xc7 -dsp 1 -goal area');
  const registers = cellsOf(json, 'dut').filter(({ type }) => type === '$dff');
  expect(registers.map(({ connections }) => connections.Q)).toEqual([json.modules.dut.ports.y.bits]);
});

test('a block adds no plain words unless the goal is area', NATIVE, async () => {
  expect(blocksOf(await mapped(CHAIN_DESIGNS.phase, '-arch xc7 -dsp 1'))).toEqual([]);
});

test('a constant that is more than a rounding stays behind its register', NATIVE, async () => {
  const [{ parameters }] = blocksOf(await mapped(CHAIN_DESIGNS.offset, '-arch xc7 -dsp 1 -goal area'));
  expect([parameters.MREG, parameters.PREG].map(numberOf)).toEqual([1, 0]);
});

test('with -retime, a filter becomes a systolic chain', NATIVE, async () => {
  const session = await mapped(caseText('fixed_taps'), '-arch xc7 -dsp 6 -retime');
  expect(blocksOf(session).map(({ parameters }) => [parameters.MREG, parameters.PREG].map(numberOf))).toEqual(
    Array(6).fill([1, 1]),
  );
  expect(adders(session)).toBe(0);
});

test('no cascade is longer than a column, and a slow one is cut', NATIVE, async () => {
  const rtl = `module dut(input [95:0] a, b, output reg [12:0] y); integer i;
    always @* begin y = 0; for (i = 0; i < 24; i = i + 1) y = y + a[4*i +: 4] * b[4*i +: 4]; end endmodule`;
  const cascaded = async (goal) =>
    blocksOf(await mapped(rtl, `-arch xc7 -dsp 24 -goal ${goal}`)).filter(({ connections }) => connections.PCIN).length;
  expect(await cascaded('area')).toBe(22);
  expect(await cascaded('delay')).toBeLessThan(22);
});

test('a word that is wider than the block leaves only its top in the fabric', NATIVE, async () => {
  const rtl =
    'module dut(input signed [15:0] a, b, input [51:0] c, output [51:0] y); wire signed [51:0] p = a * b; assign y = p + c; endmodule';
  const session = await mapped(rtl, '-arch xc7 -dsp 1 -force', '; gpc_synth -nodsp');
  expect(countCells(session.json, 'dut', 'CARRY4')).toBe(2);
});

test.each(['ecp5', 'gowin'])('registered products of one factor become one on %s', NATIVE, async (arch) => {
  expect(blocksOf(await mapped(CHAIN_DESIGNS.signs, `-arch ${arch} -dsp 3 -goal area`))).toHaveLength(1);
});

test('an ECP5 block leaves the register of a late factor in the fabric', NATIVE, async () => {
  const rtl = (next) => `module dut(input clk, input [17:0] a, b, c, output [35:0] y); reg [17:0] p, q;
    always @(posedge clk) begin p <= ${next}; q <= c; end assign y = p * q; endmodule`;
  const clocked = async (next) =>
    blocksOf(await mapped(rtl(next), '-arch ecp5 -dsp 1')).map(({ parameters }) =>
      textOf(parameters.REG_INPUTA_CLK ?? 'NONE'),
    );
  expect([await clocked('a'), await clocked('(a << b[4:0]) + b >> c[4:0]')]).toEqual([['CLK0'], ['NONE']]);
});

test.each([
  [
    'two small products',
    'input [8:0] a, b, c, d, output [17:0] y, z); assign y = a * b, z = c * d;',
    1,
    ['MULT9X9', 'MULT9X9'],
  ],
  ['a wide product', 'input signed [33:0] a, b, output signed [67:0] y); assign y = a * b;', 4, ['MULT36X36']],
])("Gowin's other multipliers take %s", NATIVE, async (_, text, budget, types) => {
  const session = await mapped(`module dut(${text} endmodule`, `-arch gowin -dsp ${budget}`);
  expect(cellsOf(session.json, 'dut').map(({ type }) => type)).toEqual(types);
});

test.each([
  ['xc7', '-goal area', 1],
  ['xc7', '-retime', 2],
  ['xcup', '-goal area', 3],
  ['ice40', '-goal area', 4],
  ['versal', '-goal area', 5],
])('random filters on %s with %s keep every cycle', NATIVE, async (arch, options, seed) => {
  // Yosys's model of the DSP48E1 sleeps until an input changes, which the fabric's flip-flops do as they power up.
  const rest = arch === 'xc7' ? '; gpc_synth -nodsp' : '';
  const rtl = randomFilters(seed, { units: 8, widths: [4, 7, 10] });
  const session = await mapped(rtl, `-arch ${arch} -dsp 40 -force ${options}`, rest);
  expect(contentsOf(session).filter((text) => /[+±-] /.test(text)).length).toBeGreaterThan(3);
});
