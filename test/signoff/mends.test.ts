/** With a mend taken out of a copy of the build, the final check stops the netlist that the mend had put right. */
// @module-tag native
import { afterAll, expect, test } from 'vitest';
import { BuggyBuild } from '../support/planting.js';
import { tryStandIn, wholeFlowCase } from '../support/standin.js';
import { fixture } from '../support/tools.js';

const build = new BuggyBuild();
afterAll(() => build.remove());

const edit = (file, from, to) => ({ file: `${file}.js`, from, to });
const NO_SECOND_CHECK = edit('src/check/checks', 'if (!comparison.difference)', 'if (true)');

test.each([
  [
    'cascade_skipped.v',
    'synth_xilinx',
    [edit('src/pack/shield', 'for (const block of blocks)', 'for (const block of [])')],
    /y\[/,
  ],
  [
    'tristate.v',
    'synth_xilinx',
    [
      edit('src/netlist/floating', 'if (!floating.size)', 'floating.clear(); if (true)'),
      edit('src/netlist/floating', 'nets.includes(Z)', 'false'),
      NO_SECOND_CHECK,
    ],
    /bus\[[4-7]\] is 0 .* should be z/,
  ],
  [
    'tristate_shared.v',
    'synth_ecp5 -noflatten -top top',
    [edit('src/flow/tools/shared-buses', 'if (!atRisk.length)', 'if (true)')],
    /y\[/,
  ],
  [
    'string_parameter.v',
    'synth_ice40',
    [edit('src/netlist/rtlil/syntax', "'\\\\': '\\\\\\\\'", "'\\\\': '\\\\134'")],
    /FILE of the box u/,
  ],
  [
    'system.v',
    'synth_ice40 -top top',
    [edit('src/netlist/rtlil/syntax', 'code.length > 1 ?', 'false ?')],
    /misreads .*NAME/,
  ],
])('%s under %s', async (name, command, edits, cause) => {
  const settings = { standIn: build.at('dist/src/commands/yosys.js'), options: '--force --effort low' };
  const { status, stderr, work } = await build.with(edits, () => tryStandIn(wholeFlowCase(name), command, settings));
  expect(stderr).toMatch(/^gpcmap: fault: .*the final check failed/m);
  expect(stderr).toMatch(cause);
  expect([status, work.list()]).toEqual([1, ['in.v', 'log']]);
});

test.each([
  ['below_minus.v', 'ice40', edit('src/flow/tools/built-in', "=== 'string')", "=== 'none')"), /under\[0\] is/],
  ['stalled_line.v', 'xc7', edit('techlibs/xc7/shift-enables', '_VERSION = 69', '_VERSION = 0'), /late\[/],
])('%s under synth for %s, with the built-in Yosys', async (name, arch, mend, cause) => {
  const args = [
    'synth',
    fixture(`whole_flow/${name}`),
    '--arch',
    arch,
    '--effort',
    'low',
    '--no-cache',
    '--yosys',
    'built-in',
  ];
  const { status, message } = await build.with([mend], () => build.gpcmap([...args, '-o', 'out.json']));
  expect([status, message]).toEqual([1, expect.stringMatching(/the final check failed/)]);
  expect(message).toMatch(cause);
});
