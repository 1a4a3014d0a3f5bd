import { expect, test } from 'vitest';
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
  expect(brief).toMatch(/^left +2 single adders; --verbose lists them$/m);
  expect(brief).toMatch(/^simulated 1 changed module against the original: no difference in \d+ vectors$/m);
  expect(brief).toMatch(/\nsaved [1-9]\d* logic cells in all against the stock flow, counted in both netlists\n$/);
  expect(log('--verbose')).toMatch(/^left +dut\.v:6: [nm] \+ [pq].*it is a single adder/m);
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
