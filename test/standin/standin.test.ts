/** `gpcmap-yosys` with Debian's Yosys and the built-in one. */
// @module-tag native
import fs from 'node:fs';
import path from 'node:path';
import { describe, expect, test } from 'vitest';
import { parseArguments, wordsOf } from '../../src/commands/standin/arguments.js';
import { commandsIn } from '../../src/commands/standin/script.js';
import { sumIdOf } from '../../src/netlist/attributes.js';

import { ROOT, scratch } from '../support/tools.js';

const STAND_IN = path.join(ROOT, 'dist/bin/yosys.js');
const DESIGN = `module part(input [\`W - 1:0] a, b, c, d, output [9:0] y); assign y = a * b + c + d; endmodule
module top(input [\`W - 1:0] a, b, c, d, output [9:0] y); part one(a, b, c, d, y); endmodule`;

/** A folder with the stand-in on the path, under these names. */
function project(files = {}, names = ['gpcmap-yosys']) {
  const work = scratch({ 'top.v': `\`define W 5\n${DESIGN}`, ...files });
  fs.chmodSync(STAND_IN, 0o755);
  fs.mkdirSync(work.at('bin'), { recursive: true });
  for (const name of names) fs.symlinkSync(STAND_IN, work.at(`bin/${name}`));
  const call = (program, args, env) =>
    work.spawn(program, args, {
      env: {
        ...process.env,
        PATH: `${work.at('bin')}:${process.env.PATH}`,
        GPCMAP_OPTIONS: '--effort low --force',
        ...env,
      },
    });
  const ours = (file, module = 'top') => Object.values(work.json(file).modules[module].cells).filter(sumIdOf);
  return { ...work, call, ours, yosys: (args, env) => call('gpcmap-yosys', args, env) };
}

test('scripts are split as Yosys splits them', () => {
  const script = 'a "x; y" z;; b # c; d\n!e; f\nread_verilog <<EOT\nsynth_ice40\nEOT\ng \\\n h;i';
  const commands = [['a', '"x; y"', 'z'], ['b'], ['read_verilog', '<<EOT'], ['g', 'h;i']];
  expect(commandsIn(script).map(({ words }) => words)).toEqual(commands);
  const words = ['-Qql', 'a.log', '-DX=1', '--commands=stat', '-p', '-q', 'top.v'];
  expect(wordsOf(parseArguments(words)).join(' ')).toBe('-Q -q -l a.log -D X=1 -p stat -p -q top.v');
});

describe.each([
  ["Debian's Yosys", {}],
  ['the built-in Yosys', { GPCMAP_YOSYS: 'built-in' }],
])('with %s', (_, env) => {
  test("the arithmetic is mapped, and the script's state, log and outputs stay", () => {
    const work = project({
      'rtl/top.v': DESIGN,
      'late.v': 'module late(output [4:0] y); assign y = `MORE; endmodule',
      'my script.ys': `verilog_defaults -add -DMORE=1\nscratchpad -set mine kept\nread_verilog rtl/top.v
        synth_ice40 -top top -json top.json; scratchpad -assert mine kept # both halves\nread_verilog late.v\n`,
    });
    const { status, stdout, stderr } = work.yosys(
      ['-ql', 'log', '-D', 'W=5', '-E', 'deps', '-o', 'out.blif', 'my script.ys'],
      env,
    );
    expect([status, stdout, stderr]).toEqual([0, '', '']);
    expect(work.ours('top.json').length).toBeGreaterThan(15);
    expect(work.read('log')).toMatch(/^gpcmap: 1 rewritten and proven/m);
    expect(work.read('out.blif')).toContain('.model late');
    expect(work.read('deps') + work.list()).not.toContain('gpcmap-');
  });

  test("an error and its exit status are Yosys's", () => {
    const { status, stderr } = project().yosys(['-q', '-p', 'synth_ice40 -top absent', 'top.v'], env);
    expect([status, stderr]).toEqual([1, expect.stringMatching(/^ERROR: Module `absent' not found/)]);
  });
});

test('-run and -noflatten keep their meaning', () => {
  const work = project();
  const synth = 'synth_ice40 -top top -noflatten -run';
  const script = `${synth} :coarse; write_json early.json; ${synth} coarse:map_luts; write_json middle.json`;
  expect(work.yosys(['-q', '-p', script, 'top.v']).status).toBe(0);
  expect(['early.json', 'middle.json'].map((file) => work.ours(file, 'part').length > 0)).toEqual([false, true]);
  expect(Object.values(work.json('middle.json').modules.top.cells)).toMatchObject([{ type: 'part' }]);
});

test.each([
  ['synth_ice40 -dsp', 'SB_MAC16', 1],
  ['synth_ecp5 -nodsp', 'MULT18X18D', 0],
  ['synth_xilinx -flatten', 'DSP48E1', 1],
  ['synth_gowin', 'MULT18X18', 0],
])('%s sets the fabric and the use of blocks', (command, type, count) => {
  const work = project({ 'top.v': `\`define W 8\n${DESIGN.replaceAll('[9:0]', '[16:0]')}` });
  expect(work.yosys(['-q', '-p', `${command} -top top; write_json top.json`, 'top.v']).stderr).toBe('');
  const types = work.ours('top.json').map((cell) => cell.type);
  expect([types.length > 0, types.filter((own) => own === type).length]).toEqual([true, count]);
});

test('any other script runs unchanged, with one line that says so', () => {
  const work = project();
  const args = ['-q', '-p', 'synth -top top; write_json', 'top.v'];
  const { stdout, stderr } = work.yosys(args);
  expect(stdout).toBe(work.run('yosys', ...args));
  expect(stderr).toMatch(/^gpcmap-yosys: .* runs unchanged\n$/);
  expect(work.yosys(['-V'])).toMatchObject({ stdout: work.run('yosys', '-V'), stderr: '' });
});

test('a wrong option in the environment stops it before Yosys starts', () => {
  const { status, stderr } = project().yosys(['-p', 'synth_ice40', 'top.v'], { GPCMAP_OPTIONS: '--gaol area' });
  expect([status, stderr]).toEqual([2, expect.stringMatching(/GPCMAP_OPTIONS: "--gaol" is no option/)]);
});

test('a wrapper named yosys that calls it back does not make it loop', () => {
  const work = project({ 'bin/yosys': '#!/bin/sh\nexec gpcmap-yosys "$@"\n' });
  fs.chmodSync(work.at('bin/yosys'), 0o755);
  expect(work.call('yosys', ['-q', '-p', 'synth_ice40 -json top.json', 'top.v']).status).toBe(0);
  expect(work.ours('top.json').length).toBeGreaterThan(15);
});
