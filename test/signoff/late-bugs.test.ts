/** Bugs in the steps that come after the proof and the second check, which only the final check can stop. */
// @module-tag native
import { afterAll, expect, test } from 'vitest';
import { BuggyBuild } from '../support/planting.js';
import { tryStandIn, wholeFlowCase } from '../support/standin.js';

const build = new BuggyBuild();
afterAll(() => build.remove());

const SUM =
  'module top(input [7:0] a, b, c, d, e, output [3:0] y); wire [10:0] s = a + b + c + d + e; assign y = s[10:7]; endmodule';
const COUNT = `module top(input [14:0] a, output reg [3:0] y); integer k;
  always @* begin y = 0; for (k = 0; k < 15; k = k + 1) y = y + a[k]; end endmodule`;
const ACTIVE_LOW = wholeFlowCase('tristate_shared.v').replace("oe ? {4'b0, d} : 8'bz", "!oe ? 8'bz : {4'b0, d}");

test.each([
  [
    'an iCE40 LUT that is opened with its pins reversed',
    ['techlibs/ice40/hand-over.js', 'pinsOf(lut).map(wire)', 'pinsOf(lut).toReversed().map(wire)'],
    COUNT,
    'synth_ice40',
  ],
  [
    "a lone carry that is read through its partner's sum",
    ['techlibs/ice40/hand-over.js', 'plainLut(wire(carried)', 'plainLut(wire(sum)'],
    SUM,
    'synth_ice40',
  ],
  [
    'a box that comes back without its last parameter',
    ['src/fabric/boxes.js', 'passed(Object.keys(box.parameters))', 'passed(Object.keys(box.parameters).slice(0, 3))'],
    SUM,
    'synth_ecp5',
  ],
  [
    "a box that comes back with a chain's inner carry open",
    ['src/fabric/boxes.js', 'name === box.open ?', "name === 'CIN' ?"],
    SUM,
    'synth_ecp5',
  ],
  [
    'a Gowin box that comes back with its table shifted',
    ['src/fabric/boxes.js', ': name})', ": name === 'INIT' ? 'INIT >> 1' : name})"],
    COUNT,
    'synth_gowin',
  ],
  [
    'a Cyclone V box that comes back with two pins exchanged',
    ['src/fabric/boxes.js', ': name})', ": { A: 'B', B: 'A', C: 'A' }[name] ?? name})"],
    COUNT,
    'synth_intel_alm',
  ],
  [
    'a shared bus whose driver has the wrong polarity',
    ['src/flow/tools/shared-buses.js', 'isActiveLow: open === 1', 'isActiveLow: open === 0'],
    ACTIVE_LOW,
    'synth_ecp5 -noflatten -top top',
  ],
  [
    "a black box's parameter that loses its sign",
    [
      'src/netlist/rtlil/syntax.js',
      'export function constantText(value) {',
      "export function constantText(value) { if (/^1{29}/.test(value)) return '5';",
    ],
    wholeFlowCase('system.v'),
    'synth_ice40 -top top',
  ],
])('%s', async (_, [file, from, to], rtl, command) => {
  const settings = { standIn: build.at('dist/src/commands/yosys.js'), options: '--force --effort low --goal area' };
  const { status, stderr } = await build.with([{ file, from, to }], () => tryStandIn(rtl, command, settings));
  expect([status, stderr]).toEqual([1, expect.stringMatching(/^gpcmap: fault: .*the final check failed/m)]);
});
