import fs from 'node:fs';
import { describe, expect, test } from 'vitest';
import { randomDatapaths } from '../support/datapaths.js';
import { compareWithRtl, mapRtl } from '../support/simulate.js';
import { NATIVE, SLOW } from '../support/tags.js';
import { countCells, fixture, runPasses } from '../support/tools.js';

test.each(['fir', 'hash', 'multiply_unit'])('%s behaves the same in every cycle', NATIVE, async (top) => {
  const file = fixture(`${top}.v`);
  const session = await runPasses(
    `read_verilog -top ${top} ${file}; gpc_map -effort low -dsp 0 -force; gpc_synth -nodsp`,
  );
  expect(session.outcomes.some(({ rewritten }) => rewritten)).toBe(true);
  expect(countCells(session.json, top, /^\$/)).toBe(0);
  expect(await compareWithRtl(session, top, fs.readFileSync(file, 'utf8'), { vectors: 400 })).toBe('same');
});

describe('retiming', () => {
  const piped = ({ events = 'posedge clk', reset = '', enable = '', start = '', sum = 'a * b - c', extra = '' }) =>
    `module dut(input clk, rst, en, input signed [7:0] a, b, c, output reg signed [16:0] y, output [16:0] probe);
      reg signed [16:0] p, q; ${start && `initial {p, q, y} = {3{17'd${start}}};`}
      always @(${events}) ${reset && `if (rst) {p, q, y} <= {3{17'd${reset}}}; else`} ${enable && 'if (en)'} begin p <= ${sum}; q <= p; y <= q; end
      assign probe = ${extra || 0}; endmodule`;

  test.each([
    ['plain registers', {}],
    ['an enable', { enable: 'en' }],
    ['initial values', { start: '0' }],
    ['a reset and an enable', { reset: '0', enable: 'en', start: '0' }],
    ['an asynchronous reset', { reset: '0', events: 'posedge clk, posedge rst' }],
    ['a reset to the constant of the sum', { reset: '5', start: '5', sum: 'a * b - c + 5' }],
    ['other reset and initial values', { reset: '77', start: '3', enable: 'en' }],
  ])('moves %s into the tree', NATIVE, async (_, parts) => {
    const session = await mapRtl(piped(parts), '-retime');
    expect(session.outcomes.map(({ registers }) => registers)).toEqual([2]);
    expect(await compareWithRtl(session, 'dut', piped(parts))).toBe('same');
  });

  test('moves them round a DSP block too', NATIVE, async () => {
    const session = await mapRtl(piped({ reset: '0' }), '-arch xc7 -dsp 1 -retime');
    expect(session.outcomes).toMatchObject([{ dsps: 1, blocks: [expect.stringMatching(/registers .*M P/)] }]);
    expect(await compareWithRtl(session, 'dut', piped({ reset: '0' }))).toBe('same');
  });

  test('leaves registers that others read, and says why', NATIVE, async () => {
    const session = await mapRtl(piped({ extra: 'p' }), '-retime');
    expect(session.outcomes).toMatchObject([
      { rewritten: true, registers: undefined, reason: expect.stringMatching(/fewer than two registers/) },
    ]);
    expect(await compareWithRtl(session, 'dut', piped({ extra: 'p' }))).toBe('same');
  });

  const caseText = (name) =>
    fs.readFileSync(fixture(`cases/retime/${name}.v`), 'utf8').replace(`module ${name}`, 'module dut');
  const taps = `module dut(input clk, input [5:0] x, output reg [11:0] y = 0); reg [5:0] p = 1, q = 2, r = 3;
    always @(posedge clk) begin p <= x; q <= p; r <= q; y <= 11 * p + 23 * q + 11 * r; end endmodule`;

  test.each([
    ['registers before a product', caseText('in_front'), 2],
    ['a tree with a register at each level', caseText('staged_tree'), 2],
    ['a registered product before an accumulator', caseText('mac_loop'), 1],
    ['the taps of a delay line', taps, 1],
  ])('makes one pipeline of %s', NATIVE, async (_, rtl, registers) => {
    const session = await mapRtl(rtl, '-retime');
    expect(session.outcomes.filter(({ rewritten }) => rewritten)).toMatchObject([{ registers }]);
    expect(await compareWithRtl(session, 'dut', rtl, { vectors: 80 })).toBe('same');
  });

  const withoutStart = fs.readFileSync(fixture('whole_flow/power_up.v'), 'utf8').replace('module top', 'module dut');
  const front = `module dut(input clk, input [5:0] a, b, output reg [11:0] y); reg [5:0] p, q;
    always @(posedge clk) begin p <= a; q <= b; y <= p * q + 77; end endmodule`;

  test.each([
    ['behind a signed product', withoutStart, 'p1, p2;', 'p1 = 0, p2 = 0;'],
    ['before a sum with a constant', front, 'p, q;', 'p = 0, q = 0; initial y = 0;'],
  ])('keeps the zeros that registers %s power up with', NATIVE, async (_, rtl, declared, poweredUp) => {
    const session = await mapRtl(rtl, '-retime', { whole: true });
    expect(session.outcomes.some(({ registers }) => registers)).toBe(true);
    expect(await compareWithRtl(session, 'dut', rtl.replace(declared, poweredUp), { vectors: 40 })).toBe('same');
  });

  test('gives a pipeline the full search, which finds the shorter stage', SLOW, async () => {
    const { outcomes } = await runPasses(`read_verilog ${fixture('cases/retime/mac_loop.v')}; gpc_map -retime`);
    expect(outcomes.find(({ rewritten }) => rewritten).planned.delay).toBeLessThan(9);
  });

  test.each([1, 2])('keeps every cycle of random datapaths, seed %i', NATIVE, async (seed) => {
    const rtl = randomDatapaths(seed, { units: 8, widths: [3, 4] });
    const session = await mapRtl(rtl, '-retime');
    expect(session.outcomes.filter(({ registers }) => registers).length).toBeGreaterThan(3);
    expect(await compareWithRtl(session, 'dut', rtl)).toBe('same');
  });

  test('is suggested where it would gain much, and only there', async () => {
    const suggests = async (rtl) => (await mapRtl(rtl, '')).lines.some((line) => line.startsWith('--retime would'));
    expect([await suggests(caseText('in_front')), await suggests(piped({ extra: 'p' }))]).toEqual([true, false]);
  });

  test('is off by default, and shortens the modelled stage', async () => {
    const [[plain], [retimed]] = [
      (await mapRtl(piped({}), '')).outcomes,
      (await mapRtl(piped({}), '-retime')).outcomes,
    ];
    expect(plain.registers).toBeUndefined();
    expect(retimed.planned.delay).toBeLessThan(0.55 * plain.planned.delay);
  });
});
