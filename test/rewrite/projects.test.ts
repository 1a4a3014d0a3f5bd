/** SystemVerilog and file lists as projects have them, and edits that must pay. */
// @module-tag native
import fs from 'node:fs';
import { beforeAll, describe, expect, test } from 'vitest';
import { compareTraces } from '../support/icarus.js';
import { newWarnings } from '../support/lint.js';
import { modelsOf } from '../support/simulate.js';
import { fixture, runPasses, scratch } from '../support/tools.js';
import { nativeYosys } from '../support/yosys-versions.js';

let models;
beforeAll(async () => (models = await modelsOf(await runPasses('gpc_map'))));

const caseText = (name) => fs.readFileSync(fixture(`cases/rewrite_sv/${name}`), 'utf8');
const rewrite = (work, ...args) => work.gpcmap(['rewrite', ...args, '--effort', 'low', '--yosys', nativeYosys()]);
const editsIn = (log) => log.match(/^rewrote /gm)?.length ?? 0;

/** Slang flattens what Icarus Verilog cannot read. The cells stay instances, and are simulated by their models. */
function flattened(work, file, top) {
  const script = `read_slang --ignore-timing -D GPCMAP_HAS_CELLS --top ${top} --blackboxed-module SB_LUT4 --blackboxed-module SB_CARRY ${file} models.v`;
  work.run(nativeYosys(), '-q', '-p', `${script}; write_verilog -noattr flat.v; blackbox *; write_json ports.json`);
  return { top, files: { 'models.v': models, 'flat.v': work.read('flat.v') } };
}

test.each([
  ['both_arms.v', 1],
  ['delayed_assign.v', 1, /assign #1 y = y_sum;/],
  ['header_import.sv', 1],
  ['interface_member.sv', 1],
  ['package_types.sv', 4],
  ['packed_words.sv', 1],
  ['plus_equals.sv', 2],
  ['second_sum.v', 2],
  ['table_index.v', 1, /gains\[/],
])('%s gets %i edits, which change no value and draw no warning', async (name, edits, kept = /_tree/) => {
  const top = name.replace(/\..*/, '');
  const work = scratch({ [name]: caseText(name), 'models.v': models });
  const { status, stderr } = rewrite(work, name, '--no-count', '-o', 'out.sv');
  expect([status, editsIn(stderr)], stderr).toEqual([0, edits]);
  expect(work.read('out.sv').split('// Compressor trees')[0]).toMatch(kept);
  const [before, after] = [name, 'out.sv'].map((file) => flattened(work, file, top));
  expect(after.files['flat.v']).toContain('SB_LUT4');
  expect(await compareTraces(before, after, work.json('ports.json').modules[top], { vectors: 300 })).toBe('same');
  expect(newWarnings(work.folder, top, [name], ['out.sv'])).toEqual([]);
});

test.each([
  ['ice40', 'SB_LUT4'],
  ['ecp5', 'CCU2C'],
])('a design that needs slang still builds with read_slang alone, for %s', (arch, cell) => {
  const work = scratch({ 'top.sv': caseText('header_import.sv') });
  expect(rewrite(work, 'top.sv', '--arch', arch, '--dsp', '0', '--force', '--out-dir', 'out').status).toBe(0);
  const script = `read_slang --top header_import out/top.sv out/gpcmap_trees.v; select -assert-any t:${cell}`;
  work.run(nativeYosys(), '-q', '-p', `${script}; synth_${arch} -top header_import -run :map_ram`);
});

test('a design that needs slang is counted as a whole too', () => {
  const top = 'module top(input [7:0] a, b, output [15:0] y); header_import unit (a, b, y); endmodule';
  const work = scratch({ 'top.sv': `${caseText('header_import.sv')}${top}\n` });
  expect(rewrite(work, 'top.sv', '--top', 'top', '--out-dir', 'out').stderr).toMatch(/^top as a whole goes from/m);
});

test('wires that a comment marks stay, and so do their remarks', () => {
  const { stdout } = rewrite(scratch({ 'top.v': caseText('marked_wires.v') }), 'top.v', '--force', '-o', '-');
  expect(stdout).toMatch(/product \/\* verilator public \*\/;.*held \/\* synthesis keep \*\/;/s);
  expect(stdout).toMatch(/assign product = product_sum; {2}\/\/ 6\.6 format/);
});

describe('an edit must pay', () => {
  test.each([
    ['no_gain_edit.v', 'ice40'],
    ['log_ratio.v', 'xc7'],
    ['gowin_product.v', 'gowin'],
  ])('%s gets none on %s', (name, arch) => {
    expect(rewrite(scratch({ [name]: caseText(name) }), name, '--arch', arch, '--diff')).toMatchObject({
      status: 0,
      stdout: '',
    });
  });

  test.each([
    ['all of the product', 'y', 1, /^top as a whole goes from \d+ to \d+ logic cells/m],
    ['two bits of the product', 'y[1:0]', 0, /^left +top\.v:2: a \* b: .*top as a whole goes from/m],
  ])('in the flattened design too, which reads %s', (_, read, edits, line) => {
    const text = `module product (input [7:0] a, b, output [15:0] y);
      assign y = a * b;
    endmodule
    module top (input [7:0] a, b, output [15:0] q);
      wire [15:0] y;
      product unit (a, b, y);
      assign q = ${read};
    endmodule\n`;
    const { stdout, stderr } = rewrite(scratch({ 'top.v': text }), 'top.v', '--top', 'top', '--diff');
    expect([editsIn(stderr), stdout === ''], stderr).toEqual([edits, !edits]);
    expect(stderr).toMatch(line);
  });

  test('by the counts of synthesis before and after it, and by at least --min-gain', () => {
    const work = scratch({ 'top.v': caseText('delayed_assign.v') });
    const { stdout, stderr } = rewrite(work, 'top.v', '--diff');
    const [, before, after] = /^rewrote top\.v:2: .*goes from (\d+) to (\d+) logic cells/m.exec(stderr);
    expect(before - after).toBeGreaterThan(30);
    expect(stdout).toContain('+++ b/gpcmap_trees.v');
    expect(stderr).toMatch(/add gpcmap_trees\.v to the project's build/);
    expect(rewrite(work, 'top.v', '--diff', '--goal', 'area', '--min-gain', '500')).toMatchObject({
      stdout: '',
      stderr: expect.stringMatching(/^left +top\.v:2: .*less than --min-gain/m),
    });
    work.write('sums.patch', stdout);
    work.run('git', 'init', '-q');
    work.run('git', 'apply', 'sums.patch');
    expect(rewrite(work, 'top.v', '--diff')).toMatchObject({
      stdout: '',
      stderr: expect.stringMatching(/not counted again: top\.v/),
    });
  });
});

describe('a file list', () => {
  const PROJECT = {
    'all.f': '// The core\n+incdir+inc\n+define+SQUARE\n-F rtl/rtl.f\n-GW=7\n--top-module top\n',
    'rtl/rtl.f': 'top.sv\n-y lib\n',
    'inc/times.svh': '`define WIDE (2 * W)\n',
    'rtl/top.sv': `\`include "times.svh"
module top #(parameter W = 2) (input [W-1:0] a, b, output [\`WIDE-1:0] y);
\`ifdef SQUARE
  times #(W) u (a, b, y);
\`endif
endmodule\n`,
    'rtl/lib/times.sv':
      'module times #(parameter W = 1) (input [W-1:0] a, b, output [2*W-1:0] y);\n  assign y = a * b;\nendmodule\n',
  };

  test('gives the files, folders, macros and parameters, and a second run changes nothing', () => {
    const work = scratch(PROJECT);
    const { stdout, stderr } = rewrite(work, '-f', 'all.f', '--no-count', '--diff');
    expect(stdout, stderr).toMatch(/^\+\+\+ b\/rtl\/lib\/times\.sv$.*W === 7\)/ms);
    work.write('sums.patch', stdout);
    work.run('git', 'init', '-q');
    work.run('git', 'apply', 'sums.patch');
    expect(rewrite(work, '-f', 'all.f', '--no-count', '--diff')).toMatchObject({ status: 0, stdout: '' });
  });

  test.each([
    ['-f all.f', /all\.f: the list names itself/],
    ['${NO_SUCH_FOLDER}/top.sv', /all\.f: .*set the variable NO_SUCH_FOLDER/],
    ['top.sv -y', /all\.f: it ends in -y/],
  ])('with "%s" gets one message', (text, message) => {
    const { status, stderr } = rewrite(scratch({ 'all.f': text }), '-f', 'all.f', '--diff');
    expect([status, stderr.trim().split('\n')]).toEqual([1, [expect.stringMatching(message)]]);
  });
});
