import fs from 'node:fs';
import { describe, expect, test } from 'vitest';
import { compareWithRtl, mapRtl } from './support/simulate.js';
import { countCells, fixture, runPasses } from './support/tools.js';

test.each([
  ['fir', 'ice40'],
  ['hash', 'ice40'],
  ['multiply_unit', 'ice40'],
  ['fir', 'xc7'],
])('%s on %s behaves the same in every cycle', async (top, arch) => {
  const file = fixture(`${top}.v`);
  const session = await runPasses(
    `read_verilog -arch ${arch} -top ${top} ${file}; gpc_map -effort low -dsp 0 -force; gpc_synth -nodsp`,
  );
  expect(session.outcomes.some(({ rewritten }) => rewritten)).toBe(true);
  expect(countCells(session.design, top, /^\$/)).toBe(0);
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
  ])('moves %s into the tree', async (_, parts) => {
    const session = await mapRtl(piped(parts), '-retime');
    expect(session.outcomes.map(({ registers }) => registers)).toEqual([2]);
    expect(await compareWithRtl(session, 'dut', piped(parts))).toBe('same');
  });

  test('moves them round a DSP block too', async () => {
    const session = await mapRtl(piped({ reset: '0' }), '-arch xc7 -dsp 1 -retime');
    expect(session.outcomes).toMatchObject([{ registers: 2, dsps: 1 }]);
    expect(await compareWithRtl(session, 'dut', piped({ reset: '0' }))).toBe('same');
  });

  test.each([
    [{ reset: '77' }, /reset or initial value/],
    [{ start: '3' }, /reset or initial value/],
    [{ extra: 'p' }, /fewer than two registers/],
  ])('leaves registers as in %o, and says why', async (parts, reason) => {
    const session = await mapRtl(piped(parts), '-retime');
    expect(session.outcomes).toMatchObject([
      { rewritten: true, registers: undefined, reason: expect.stringMatching(reason) },
    ]);
    expect(await compareWithRtl(session, 'dut', piped(parts))).toBe('same');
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
