import { expect, test } from 'vitest';
import { mapJson, QUICK } from '../support/mapping.js';
import { compareWithRtl, mapRtl } from '../support/simulate.js';
import { NATIVE } from '../support/tags.js';
import { NATIVE_YOSYS, runPasses, scratch } from '../support/tools.js';

const PRODUCT = 'module dut(input [11:0] a, b, output [23:0] y); assign y = a * b; endmodule';
const elaborate = async (rtl) =>
  (await runPasses(`read_verilog -top dut ${scratch({ 'dut.v': rtl }).at('dut.v')}`)).json;
const planned = (design, options) => mapJson(design, { ...QUICK, ...options }).outcomes[0].planned;

test('a sum with slack is smaller than the same sum on the critical path', async () => {
  const alone = planned(await elaborate(PRODUCT), { goal: 'delay', effort: 'normal' });
  const slow = PRODUCT.replace('y);', 'y, input [23:0] p, q, output [23:0] z); assign z = p / q;');
  const { outcomes } = mapJson(await elaborate(slow), { ...QUICK, goal: 'delay', effort: 'normal' });
  expect(outcomes.find(({ rewritten }) => rewritten).planned.area).toBeLessThan(0.9 * alone.area);
});

test('a slower clock takes fewer sites, and each clock is met', async () => {
  const design = await elaborate(PRODUCT);
  const [fast, slow] = [75, 30].map((fmax) => mapJson(design, { ...QUICK, effort: 'normal', fmax }));
  expect(slow.outcomes[0].planned.area).toBeLessThan(fast.outcomes[0].planned.area);
  expect(fast.forecast.period + QUICK.target.register.delay).toBeLessThanOrEqual(1000 / 75);
});

test.each([4, 6])('a second run leaves what the first left of %i distances', async (count) => {
  const design = await elaborate(`module dut(input [${8 * count - 1}:0] a, b, output reg [11:0] y); integer k;
    always @* begin
      y = 0;
      for (k = 0; k < ${8 * count}; k = k + 8) y = y + (a[k+:8] >= b[k+:8] ? {4'd0, a[k+:8] - b[k+:8]} : {4'd0, b[k+:8] - a[k+:8]});
    end endmodule`);
  const first = mapJson(design, QUICK);
  expect(first.outcomes.some(({ rewritten }) => !rewritten)).toBe(true);
  expect(mapJson(first.design, QUICK).outcomes.filter(({ rewritten }) => rewritten)).toEqual([]);
});

test.each(['opt', 'synth', 'rewrite'])('%s says by how much a clock is missed', NATIVE, async (command) => {
  const folder = scratch({ 'dut.v': PRODUCT });
  await runPasses(`read_verilog ${folder.at('dut.v')}; write_json ${folder.at('dut.json')}`);
  const [input, output] = command === 'opt' ? ['dut.json', 'out.json'] : ['dut.v', 'out.v'];
  const { stderr } = folder.gpcmap([
    command,
    folder.at(input),
    '--arch',
    'ice40',
    '--effort',
    'low',
    ...(command === 'opt' ? [] : NATIVE_YOSYS),
    '--fmax',
    '500',
    '-o',
    folder.at(output),
  ]);
  expect(stderr).toMatch(/500 MHz.* missed by \d+\.\d+ ns/);
});

test('synth keeps the stock netlist where a tree only looks better', NATIVE, async () => {
  // The two operands are one value, which ABC sees and a tree hides from it.
  const rtl = `module dut(input [2:0] k, output [7:0] y); wire [7:0] a = {k, k, k[1:0]} ^ 8'h5a, b = {k[1:0], k, k} ^ {8{^k}};
    assign y = a + b + (a & b) + (b >> 1); endmodule`;
  const folder = scratch({ 'dut.v': rtl });
  const { stderr } = folder.gpcmap([
    'synth',
    folder.at('dut.v'),
    ...NATIVE_YOSYS,
    '--no-refit',
    '-o',
    folder.at('out.json'),
  ]);
  expect(stderr).toMatch(/gpcmap gives \d+ logic cells.*it is larger\nthe stock flow's netlist is kept/);
});

test('high effort routes several plans', NATIVE, async () => {
  const folder = scratch({
    'dut.v': 'module dut(input [3:0] a, b, c, d, output [5:0] y); assign y = a + b + c + d; endmodule',
  });
  const { stderr } = folder.gpcmap([
    'synth',
    folder.at('dut.v'),
    '--arch',
    'ice40',
    '--effort',
    'high',
    ...NATIVE_YOSYS,
    '--force',
    '--planner',
    'search',
    '-o',
    folder.at('out.json'),
  ]);
  expect(stderr.match(/routes to \d+ logic cells/g)).toHaveLength(3);
});

test.each(['a + b', 'a - b', '~a + ~b'])(
  "%s is carry-selected for the goal delay, and is right on Yosys's models",
  NATIVE,
  async (sum) => {
    const rtl = `module dut(input [47:0] a, b, output [48:0] y); assign y = ${sum}; endmodule`;
    const session = await mapRtl(rtl, '-goal delay -force');
    expect(session.outcomes[0].plans[0].placements.at(-1).atom.name).toMatch(/carry-selected/);
    expect(await compareWithRtl(session, 'dut', rtl)).toBe('same');
  },
);
