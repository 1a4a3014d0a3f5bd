/** The stock netlist beside gpcmap's: which is kept, and when it comes from the cache. */
// @module-tag native
import fs from 'node:fs';
import { expect, test } from 'vitest';
import { sumIdOf } from '../../src/netlist/attributes.js';
import { plainNetlist, throughStandIn, wholeFlowCase } from '../support/standin.js';
import { scratch } from '../support/tools.js';
import { nativeYosys } from '../support/yosys-versions.js';

const CACHED = /the stock netlist is in the cache/;

function project(files) {
  const work = scratch(files);
  return { work, options: '--effort low', env: { GPCMAP_CACHE: work.at('cache') } };
}

test('a design with nothing to gain gives the bytes of plain Yosys', () => {
  const rtl = 'module top(input clk, input [7:0] a, output reg [7:0] y); always @(posedge clk) y <= y + a; endmodule';
  expect(throughStandIn(rtl, 'synth_ecp5').work.read('out.json') === plainNetlist(rtl, 'synth_ecp5')).toBe(true);
});

test('a second build takes the stock netlist from the cache, and writes the same bytes', () => {
  const settings = project();
  const [first, second] = [0, 1].map(() => {
    const { log, work } = throughStandIn(wholeFlowCase('memory.v'), 'synth_ice40', settings);
    expect(work.read('log')).not.toMatch(/^Warning: No modules selected/m);
    return { isCached: CACHED.test(log), text: work.read('out.json') };
  });
  expect([first.isCached, second.isCached, first.text === second.text]).toEqual([false, true, true]);
});

test("a block RAM's file is read anew when it changes", () => {
  const rtl = `module t(input clk, input [7:0] a, b, c, d, output [9:0] y, output [15:0] q); assign y = a + b + c + d;
    SB_RAM40_4K #(.INIT_FILE("rom.hex")) rom(.RCLK(clk), .RADDR({3'b0, a}), .RDATA(q)); endmodule`;
  const settings = project();
  const firstWords = ['0001', '0002'].map((word) => {
    settings.work.write('rom.hex', `${word}\n`);
    const { cells, log } = throughStandIn(rtl, 'synth_ice40', settings);
    expect(log).not.toMatch(CACHED);
    return cells.find(({ type }) => type === 'SB_RAM40_4K').parameters.INIT_0.slice(-2);
  });
  expect(firstWords).toEqual(['01', '10']);
});

test('a Yosys behind a wrapper script runs the script once', () => {
  const { work, ...settings } = project({ yosys: `#!/bin/sh\nexec '${nativeYosys()}' "$@"\n` });
  fs.chmodSync(work.at('yosys'), 0o755);
  const env = { GPCMAP_YOSYS: work.at('yosys') };
  const { cells } = throughStandIn(wholeFlowCase('memory.v'), 'exec -- echo >> runs; synth_ice40', {
    ...settings,
    work,
    env,
  });
  expect([work.read('runs'), cells.some(sumIdOf)]).toEqual(['\n', true]);
});

test('a block that the design instantiates does not count against the stock netlist', () => {
  const rtl = `module t(input [7:0] a, b, c, d, output [9:0] y, output [31:0] p); assign y = a + b + c + d;
    SB_MAC16 #(.TOPOUTPUT_SELECT(3), .BOTOUTPUT_SELECT(3)) block(.A({a, b}), .B({c, d}), .O(p)); endmodule`;
  const { log } = throughStandIn(rtl, 'synth_ice40', { options: '--effort low' });
  expect(log).toMatch(/^gpcmap: gpcmap gives .*1 DSP block.*with 1 rewrite$/m);
});
