import { expect, test } from 'vitest';
import { outcomeLines } from '../../src/flow/log.js';
import { NATIVE } from '../support/tags.js';
import { NATIVE_YOSYS, runPasses, scratch } from '../support/tools.js';

const RTL = `module dut(input clk, sub, input [31:0] a, b, input [7:0] p, q, r, s, output [31:0] y, output above, output reg [7:0] n, m);
  assign y = sub ? a - b : a + b;
  wire [10:0] total = p + q + /* é */ r
    + s;
  assign above = total > 1001;
  always @(posedge clk) begin n <= n + p; m <= m + q; end
endmodule`;

test('the log quotes the source, counts single adders and ends with the saving', NATIVE, () => {
  const log = (...more) =>
    scratch({ 'dut.v': RTL }).gpcmap(['synth', 'dut.v', ...NATIVE_YOSYS, '--effort', 'low', '-o', 'out.json', ...more])
      .stderr;
  const brief = log();
  expect(brief).toMatch(/^rewrote dut\.v:2: sub \? a - b : a \+ b \(modelled/m);
  expect(brief).toMatch(/^rewrote dut\.v:5: total > 1001, with p \+ q \+ r \+ s \(modelled/m);
  expect(brief).toMatch(/\(modelled: \d+ to \d+ logic cells, [\d.]+ to [\d.]+ ns\)$/m);
  expect(brief).toMatch(/^2 rewritten and proven, 2 left; --verbose lists them all$/m);
  expect(brief).not.toMatch(/sites|simulated/);
  expect(brief).toMatch(/\nsaved [1-9]\d* logic cells in all against the stock flow, counted in both netlists\n$/);
  const whole = log('--verbose');
  expect(whole).toMatch(/^left +dut\.v:6: [nm] \+ [pq].*it is a single adder/m);
  expect(whole).toMatch(/^simulated 1 changed module against the original: no difference in \d+ vectors$/m);
});

test('the short log names the sums that gain most, however many there are', () => {
  const sum = (line, rewritten) => ({
    source: `a.v:${line}`,
    expression: 'x',
    rewritten,
    stock: { area: 20 + line, delay: 1 },
    planned: { area: 10, delay: 1 },
  });
  const outcomes = Array.from({ length: 200 }, (_, line) => sum(line, line < 100));
  const lines = outcomeLines(outcomes, 'LUT4s', 'few');
  expect([lines.length, lines[0]]).toEqual([9, 'rewrote a.v:99: x (modelled: 119 to 10 LUT4s, 1.0 to 1.0 ns)']);
  expect(outcomeLines(outcomes, 'LUT4s', 'all')).toHaveLength(201);
});

test('without the source, a sum is spelled by its cells', async () => {
  const work = scratch({ 'dut.v': RTL });
  const { json: design } = await runPasses(`read_verilog ${work.at('dut.v')}`);
  work.write('dut.v', '// Another file by now.\n');
  const { outcomes } = await runPasses('gpc_map -effort low', design);
  expect(
    outcomes
      .filter(({ rewritten }) => rewritten)
      .map(({ expression }) => expression)
      .sort(),
  ).toEqual([
    expect.stringMatching(/^[pqrs]( \+ [pqrs]){3} > 1001$/),
    expect.stringMatching(/^sub \? a - b : (a \+ b|b \+ a)$/),
  ]);
});
