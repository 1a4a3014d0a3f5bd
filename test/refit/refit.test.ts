// @module-tag native
import fs from 'node:fs';
import { describe, expect, test } from 'vitest';
import { randomEveryday } from '../support/everyday.js';
import { compareWithRtl } from '../support/simulate.js';
import { throughStandIn } from '../support/standin.js';
import { fixture, runPasses, scratch } from '../support/tools.js';

const rtlOf = (name) => fs.readFileSync(fixture(`cases/chains/${name}.v`), 'utf8');
const sitesIn = (log) => Number([...log.matchAll(/gpcmap gives (\d+)/g)].at(-1)[1]);

describe('through the stand-in', () => {
  test.each([
    ['a load beside a constant operand', 'load_count', 'synth_ice40', 29],
    ['a jump beside two steps', 'set_or_add', 'synth_ice40', 30],
    ['a select by the last carry', 'divide_step', 'synth_ice40', 54],
    ['a step either way', 'up_down', 'synth_ice40', 17],
    ['a clamp', 'clamped_total', 'synth_ice40', 35],
    ['a load in the LUT before the carry', 'set_or_add', 'synth_ecp5', 31],
    ['an equality along a chain', 'wide_equal', 'synth_ecp5', 30],
    ['a late increment', 'round_even', 'synth_ecp5', 33],
  ])('%s takes no more sites than by hand', (_, name, command, most) => {
    const { log } = throughStandIn(rtlOf(name), command);
    expect(log).not.toMatch(/netlist is kept/);
    expect(sitesIn(log)).toBeLessThanOrEqual(most);
  });

  test('two selects in a row become one LUT and the chain', () => {
    const { log } = throughStandIn(rtlOf('timer'), 'synth_ice40', { options: '--goal area' });
    expect(sitesIn(log)).toBeLessThanOrEqual(41);
  });

  test.each([
    ['under --no-refit', rtlOf('load_count'), '--no-refit'],
    ['in a module that is marked to be left', `(* gpcmap_skip *) ${rtlOf('load_count')}`, ''],
    ['before a marked signal', rtlOf('load_count').replace('output reg', '(* gpcmap_skip *) output reg'), ''],
  ])('nothing is refitted %s', (_, rtl, options) => {
    expect(throughStandIn(rtl, 'synth_ice40', { options }).count('SB_LUT4')).toBeGreaterThan(44);
  });

  test("the user's own LUTs and kept wires stay", () => {
    const own = `wire inner; (* keep *) wire [23:0] less = left - 24'd1; assign z = ~inner;
      SB_LUT4 #(.LUT_INIT(16'h5555)) mine (.I0(load), .I1(1'b0), .I2(1'b0), .I3(1'b0), .O(inner));
      reg [15:0] other; assign w = other; always @(posedge clk) other <= load ? preset : other + 1;`;
    const rtl = rtlOf('load_count')
      .replace('(input clk', '(output z, output [15:0] w, input clk')
      .replace('initial', `${own} initial`);
    const { top, log } = throughStandIn(rtl, 'synth_ice40');
    expect(log).toMatch(/by refitting/);
    expect(top.cells.mine.parameters.LUT_INIT).toBe('01'.repeat(8));
    expect(top.netnames.less.bits.filter((bit) => typeof bit === 'number')).toHaveLength(24);
  });
});

test.each([
  ['ice40', 21],
  ['ecp5', 22],
  ['gowin', 23],
  ['xc7', 24],
  ['xc7 -arch-option nextpnr', 25],
])("everyday logic on %s is refitted, and keeps its function on Yosys's models", async (arch, seed) => {
  const rtl = randomEveryday(seed, 8);
  const file = scratch({ 'dut.v': rtl }).at('dut.v');
  const session = await runPasses(
    `read_verilog -top dut -arch ${arch} ${file}; gpc_synth -nodsp; gpc_refit -goal area`,
  );
  expect(session.lines.at(-1)).toMatch(/^refitted and proven/);
  expect(await compareWithRtl(session, 'dut', rtl)).toBe('same');
});
