// @module-tag native
import fs from 'node:fs';
import { beforeAll, describe, expect, test } from 'vitest';
import { originalLines } from '../../src/commands/rewrite/places.js';
import { applyEdits, removal } from '../../src/commands/rewrite/verilog/edits.js';
import { compareTraces, trace } from '../support/icarus.js';
import { newWarnings } from '../support/lint.js';
import { modelsOf } from '../support/simulate.js';
import { fixture, NATIVE_YOSYS, runPasses, scratch } from '../support/tools.js';

const QUICK = ['--effort', 'low', '--force'];
let models;
beforeAll(async () => (models = await modelsOf(await runPasses('gpc_map'))));

/** The part of a result that stands before the trees. */
const hostOf = (text) => text.split('\n// Compressor trees')[0];

/** Rewrites top.v into out.v. Some sum must have been rewritten. */
function rewrite(files, args = NATIVE_YOSYS) {
  const work = scratch({ ...files, 'models.v': models });
  const { status, stderr } = work.gpcmap(['rewrite', 'top.v', ...QUICK, '-o', 'out.v', ...args]);
  expect(status, stderr).toBe(0);
  expect(work.read('top.v')).toBe(files['top.v']);
  expect(stderr).toMatch(/read the result back and simulated [1-9]/);
  return { work, log: stderr, text: work.read('out.v') };
}

async function portsOf(work, top, files = 'top.v') {
  work.run('yosys', '-q', '-p', `read_verilog -sv ${files}; hierarchy -top ${top}; blackbox *; write_json ports.json`);
  return work.json('ports.json').modules[top];
}

/** Simulates the result beside its original: on the cells, and as plain RTL with no models of them. */
async function expectSame({ work, text }, top, { files = {}, ...options } = {}) {
  const module = await portsOf(
    work,
    top,
    ['top.v', ...Object.keys(files).filter((name) => name.endsWith('.v'))].join(' '),
  );
  const original = { top, files: { 'models.v': models, 'top.v': work.read('top.v'), ...files } };
  for (const result of [
    { files: { 'models.v': models, 'top.v': text, ...files }, flags: ['-DGPCMAP_CELLS'] },
    { files: { 'top.v': text, ...files } },
  ])
    expect(await compareTraces(original, { top, ...result }, module, options)).toBe('same');
}

describe('sums as people write them', () => {
  const source = fs.readFileSync(fixture('forms.sv'), 'utf8');
  const moduleIn = (text, name) => new RegExp(`^module ${name} .*?^endmodule\n`, 'ms').exec(text)[0];
  const names = [...source.matchAll(/^module (\w+)/gm)].map(([, name]) => name);

  test('are all edited, simulate as before, draw no new warning, and stay as they are in a second run', async () => {
    const result = rewrite({ 'top.v': source }, []);
    const { work, text, log } = result;
    expect(log).not.toMatch(/cannot be edited/);
    await expect(hostOf(text)).toMatchFileSnapshot('expected/forms.sv');
    for (const name of names) {
      expect(moduleIn(text, name), name).toMatch(/_tree/);
      await expectSame(result, name, { vectors: 80, startsInReset: true });
      expect(newWarnings(work.folder, name, ['top.v'], ['out.v']), name).toEqual([]);
    }
    work.run(
      'yosys',
      '-q',
      '-p',
      'read_verilog -lib +/ice40/cells_sim.v; read_verilog -sv out.v; hierarchy -check; proc; check -assert',
    );
    expect(work.gpcmap(['rewrite', 'out.v', ...QUICK, '-o', '-']).stdout).toBe(text);
  });

  test.each([
    ['popcount', '#(.N(13))', 13, 4],
    ['popcount', '#(.N(24))', 24, 5],
    ['chained', '#(.N(3))', 24, 11],
  ])('keep their parameters free: %s %s', async (name, settings, inputs, outputs) => {
    const user = `module user(input [${inputs - 1}:0] x, output [${outputs - 1}:0] y); ${name} ${settings} u(x, y); endmodule`;
    await expectSame(rewrite({ 'top.v': moduleIn(source, name), 'user.v': user }), 'user', {
      files: { 'user.v': user },
    });
  });

  test('use their cells for the parameters that they were planned for, and only for those', () => {
    const { work } = rewrite({ 'top.v': moduleIn(source, 'popcount') });
    const carries = (count) => {
      work.write(
        'user.v',
        `module user(input [${count - 1}:0] x, output [4:0] y); popcount #(${count}) u(x, y); endmodule`,
      );
      return work
        .run(
          'yosys',
          '-p',
          'read_verilog -sv out.v user.v; hierarchy -top user; proc; flatten; select -count t:SB_LUT4',
        )
        .match(/(\d+) objects/)[1];
    };
    expect([carries(24) > 10, carries(23)]).toEqual([true, '0']);
  });
});

describe('all else stays as it is', () => {
  const folder = fixture('cases/rewrite');
  const caseText = (name) => fs.readFileSync(`${folder}/${name}`, 'utf8');
  const table = { 'table.hex': caseText('table.hex') };
  /** The lines of the original that the result does not have. */
  const lostLines = (source, text) => source.split('\n').filter((line) => !text.split('\n').includes(line));

  test.each([
    ['blackbox_param.v', 'top'],
    ['const_z.v', 'top'],
    ['default_changed.v', 'top'],
    ['default_outside.v', 'other', ['--top', 'top']],
    ['fill_param.sv', 'top'],
    ['body_macro.v', 'top'],
    ['readmem_own.v', 'top'],
    ['readmem_param.v', 'top'],
    ['regname.v', 'regname'],
    ['sign_default.v', 'top'],
  ])('in %s', async (name, top, args = []) => {
    const result = rewrite({ 'top.v': caseText(name), ...table }, [...NATIVE_YOSYS, ...args]);
    expect(lostLines(caseText(name), result.text)).toEqual([expect.stringMatching(/(assign y|total_q <)=? .*\+/)]);
    await expectSame(result, top, { files: table, mayIdle: name === 'const_z.v' });
  });

  // With this declaration Yosys need not read all of the 7-series' library, which takes it seconds each time.
  const PLL = `(* blackbox *) module PLLE2_BASE #(parameter real CLKIN1_PERIOD = 0.0, CLKOUT0_PHASE = 0.0,
    parameter CLKFBOUT_MULT = 5, CLKOUT0_DIVIDE = 1) (input CLKIN1, CLKFBIN, RST, PWRDWN, output CLKFBOUT, CLKOUT0); endmodule`;

  test.each([
    ['inout_alias.v', []],
    ['pll_phase.v', ['pll.v', '--arch', 'xc7']],
  ])('in %s, which is not simulated', (name, args) => {
    const { text } = rewrite({ 'top.v': caseText(name), 'pll.v': PLL }, [...args, ...NATIVE_YOSYS]);
    expect(lostLines(caseText(name), text)).toEqual([expect.stringMatching(/assign y = a \+/)]);
  });

  test('where a function with a local parameter gives an operand', async () => {
    await expectSame(rewrite({ 'top.v': caseText('func_local.v') }), 'top');
  });

  test.each(['retime_named_x.v', 'retime_wide_x.v'])('in %s, whose registers move', async (name) => {
    const result = rewrite({ 'top.v': caseText(name) }, [...NATIVE_YOSYS, '--retime']);
    expect(result.log).toMatch(/2 stages/);
    expect(hostOf(result.text)).not.toMatch(/x <=|reg \[\d+:0\] x/);
    await expectSame(result, 'top');
  });

  test('where registers with a reset and an enable move', async () => {
    const source = `module top(input clk, rst, en, input [7:0] a, b, output reg [15:0] y);
  reg [15:0] p, q;
  always @(posedge clk, posedge rst)
    if (rst) begin p <= 0; q <= 0; y <= 0; end
    else if (en) begin p <= a * b; q <= p; y <= q; end
endmodule\n`;
    const result = rewrite({ 'top.v': source }, [...NATIVE_YOSYS, '--retime']);
    expect(result.log).toMatch(/3 stages/);
    await expectSame(result, 'top');
  });

  test.each(['fir', 'multiply_unit'])('in the design %s', async (top) => {
    await expectSame(rewrite({ 'top.v': fs.readFileSync(fixture(`${top}.v`), 'utf8') }), top, { vectors: 300 });
  });

  test('in a file that has a part which the parser cannot read', async () => {
    const source = `\`define END_OF_PORTS );
module part(input a, output y \`END_OF_PORTS assign y = ~a; endmodule
module top(input [7:0] a, b, c, d, output [9:0] y, output z);
  part p(a[0], z);
  assign y = a + b + c + d;
endmodule\n`;
    await expectSame(rewrite({ 'top.v': source }), 'top');
  });

  test('a tree gives the value that the original does, by the sign of its parameter', async () => {
    const { work, text } = rewrite({ 'top.v': caseText('sign_default.v') });
    const fixed = "module fixed(input x, output [15:0] y, z); top t(6'h3d, 6'h39, 6'h2a, y, z); endmodule";
    work.write('fixed.v', fixed);
    const [[y, z]] = await trace(
      { top: 'fixed', files: { 'models.v': models, 'top.v': text, 'fixed.v': fixed }, flags: ['-DGPCMAP_CELLS'] },
      await portsOf(work, 'fixed', 'top.v fixed.v'),
      { vectors: 1 },
    );
    expect([parseInt(y, 2), parseInt(z, 2)]).toEqual([0x194, 0x10000 - 15 - 7 - 22]);
  });
});

describe('what the module shows of an operand', () => {
  const lutsOf = ({ text }) => text.match(/SB_LUT4/g).length;
  const polynomial = (more) => `module top(input [5:0] x, output [15:0] y, z);
  wire [23:0] inner = (5 * x >> 4) + 9;
  assign y = inner * x + 1;
  assign z = ${more};
endmodule\n`;

  test('goes into the tree with the arithmetic that shows it, unless others read that too', async () => {
    const [alone, shared] = ['0', 'inner'].map((more) => rewrite({ 'top.v': polynomial(more) }));
    expect([alone, shared].map(({ text }) => hostOf(text).includes('inner'))).toEqual([false, true]);
    expect(lutsOf(alone)).toBeLessThan(60);
    await expectSame(alone, 'top');
  });

  test('includes taps that are zero', async () => {
    const source = `module top(input [31:0] x, output [15:0] y);
  localparam [31:0] H = 32'h00005b00;
  wire [15:0] product [0:3], partial [0:4];
  assign partial[0] = 0;
  for (genvar i = 0; i < 4; i = i + 1) begin : tap assign product[i] = x[8*i +: 8] * H[8*i +: 8]; end
  for (genvar i = 0; i < 4; i = i + 1) begin : chain assign partial[i + 1] = partial[i] + product[i]; end
  assign y = partial[4] + 64;
endmodule\n`;
    const result = rewrite({ 'top.v': source });
    expect(result.text.match(/^module top_\w+/gm)).toHaveLength(1);
    await expectSame(result, 'top');
  });
});

test('a paragraph that is removed leaves one blank line, and a remark for a tool stays', () => {
  const text = 'a\n\n  X // on X\n\n  X\n  X\n\nb\n  X // verilator lint_on\n';
  const edits = [...text.matchAll(/(?<= {2})X/g)].map(({ index }) => removal({ from: index, to: index + 1 }));
  expect(applyEdits(text, edits)).toBe('a\n\nb\n  // verilator lint_on\n');
});

test('a line of the edited text is reported as the line that the user wrote', () => {
  const lineOf = originalLines('a\nb\nc\nd\ne\n', 'new\na\nB\nd\ne\n');
  expect([2, 3, 4, 5].map(lineOf)).toEqual([1, 3, 4, 5]);
});

test.each([
  [
    'a macro with arguments',
    '`define TWICE(x) ((x) << 1)\n',
    'assign y = a + b + c + `TWICE(d);',
    /the macro `TWICE is no plain constant/,
  ],
  [
    'a condition of the preprocessor',
    '',
    'reg [9:0] t; assign y = t; always @* begin t = a + b;\n`ifdef MORE\nt = t + 1;\n`endif\nt = t + c + d; end',
    /an `ifdef decides/,
  ],
  [
    'a task',
    '',
    'reg [9:0] t; assign y = t; task add; t = a + b + c + d; endtask always @(a, b, c, d) add;',
    /it stands in a task/,
  ],
])('a sum with %s stays, and the log says why', (_, before, body, reason) => {
  const source = `${before}module top(input [7:0] a, b, c, d, output [9:0] y);\n${body}\nendmodule\n`;
  const { stdout, stderr } = scratch({ 'top.v': source }).gpcmap([
    'rewrite',
    'top.v',
    '-o',
    '-',
    ...QUICK,
    ...NATIVE_YOSYS,
  ]);
  expect(stderr).toMatch(reason);
  expect(stdout).toBe(source);
});

describe('in a repository', () => {
  const TOP =
    '// Größe\n`include "width.vh"\nmodule top(input [`W-1:0] a, b, c, d, output [9:0] y, output z);\n  part p(a[0], z);\n  assign y = a + b + c + d;\nendmodule';
  const FILES = {
    'rtl/my top.v': TOP,
    'rtl/part.v': 'module part(input a, output y); assign y = ~a; endmodule\n',
    'rtl/width.vh': '`define W 8\n',
  };
  const INPUTS = ['rtl/my top.v', 'rtl/part.v'];
  const bytesOf = (work, name) => fs.readFileSync(work.at(name));

  test.each([
    ['UTF-8', (text) => Buffer.from(text)],
    ['Latin-1 with CRLF', (text) => Buffer.from(text.replaceAll('\n', '\r\n'), 'latin1')],
    ['UTF-16 with a mark', (text) => Buffer.from(`\ufeff${text}`, 'utf16le')],
  ])('a mirror and a patch give the same files, stored as %s like the original', (_, store) => {
    const work = scratch({ ...FILES, 'rtl/my top.v': store(TOP) });
    const { status, stderr } = work.gpcmap([
      'rewrite',
      ...INPUTS,
      '--out-dir',
      'new/copy',
      '--diff',
      'sums.patch',
      ...QUICK,
      ...NATIVE_YOSYS,
    ]);
    expect(status, stderr).toBe(0);
    const edited = TOP.replace(
      '  assign y = a + b + c + d;',
      '  wire [9:0] y_sum;\n  top_y_tree #(.W(`W)) y_tree (.a(a), .b(b), .c(c), .d(d), .sum(y_sum));\n  assign y = y_sum;',
    );
    expect(bytesOf(work, 'new/copy/rtl/my top.v')).toEqual(store(edited));
    work.run('git', 'init', '-q');
    work.run('git', 'apply', 'sums.patch');
    const all = [...Object.keys(FILES), 'rtl/gpcmap_trees.v'];
    for (const name of all) expect(bytesOf(work, name), name).toEqual(bytesOf(work, `new/copy/${name}`));
    expect(
      work.gpcmap(['rewrite', ...INPUTS, 'rtl/gpcmap_trees.v', '--diff', ...QUICK, ...NATIVE_YOSYS]),
    ).toMatchObject({ status: 0, stdout: '' });
  });

  test('a later sum joins the trees that there are', () => {
    const work = scratch(FILES);
    work.run('git', 'init', '-q');
    const apply = (...more) => {
      work.write(
        'sums.patch',
        work.gpcmap(['rewrite', ...INPUTS, ...more, '--diff', ...QUICK, ...NATIVE_YOSYS]).stdout,
      );
      work.run('git', 'apply', 'sums.patch');
    };
    apply();
    work.write(
      'rtl/part.v',
      'module part(input a, output y); wire [7:0] v; assign y = v[0]; endmodule\nmodule cube(input [5:0] x, output [17:0] y); assign y = x * x * x; endmodule\n',
    );
    apply('rtl/gpcmap_trees.v');
    expect(work.read('rtl/gpcmap_trees.v').match(/^module \w+/gm)).toEqual(['module top_y_tree', 'module cube_y_tree']);
  });

  test('one file stands alone', () => {
    const work = scratch({ ...FILES, 'models.v': models });
    work.gpcmap(['rewrite', ...INPUTS, '-o', 'out.v', ...QUICK, ...NATIVE_YOSYS]);
    expect(work.read('out.v')).toMatch(/^\/\/ Größe\n`define W 8\n.*module part.*SB_CARRY/s);
    work.run('iverilog', '-s', 'top', 'out.v');
    work.run('iverilog', '-DGPCMAP_CELLS', '-s', 'top', 'out.v', 'models.v');
  });

  test('an input is never overwritten, under any name', () => {
    const work = scratch(FILES);
    fs.symlinkSync('rtl/part.v', work.at('link.v'));
    fs.symlinkSync('rtl/width.vh', work.at('included.v'));
    for (const output of [
      ['-o', 'rtl/part.v'],
      ['-o', 'link.v'],
      ['-o', 'included.v'],
      ['--out-dir', '.'],
    ])
      expect(work.gpcmap(['rewrite', ...INPUTS, ...output, ...QUICK, ...NATIVE_YOSYS]).stderr).toMatch(
        /it is one of the inputs/,
      );
    expect([work.read('rtl/my top.v'), fs.readdirSync(work.at('rtl')).length]).toEqual([TOP, 3]);
  });
});
