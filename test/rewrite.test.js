import fs from 'node:fs';
import { expect, test } from 'vitest';
import { compareVerilog } from './support/simulate.js';
import { fixture, runPasses, scratch } from './support/tools.js';

/** Rewrites top.v, checks that Yosys takes the result and that it simulates like the original, and gives its text. */
async function rewritten(files, top, args = []) {
  const work = scratch(files);
  const { status, stderr } = work.gpcmap([
    'rewrite',
    'top.v',
    '--effort',
    'low',
    '-o',
    'out.v',
    '--models',
    'models.v',
    ...args,
  ]);
  expect(status, stderr).toBe(0);
  expect(work.read('top.v')).toBe(files['top.v']);
  work.run(
    'yosys',
    '-q',
    '-p',
    `read_verilog -lib +/ice40/cells_sim.v; read_verilog -sv out.v; hierarchy -check -top ${top}; proc; check -assert`,
  );

  const text = work.read('out.v');
  const names = [...text.matchAll(/^module (\w+)/gm)].map(([, name]) => name);
  const renamed = text.replace(new RegExp(`\\b(${names.join('|')})\\b`, 'g'), (name) =>
    name === top ? 'mapped' : `new_${name}`,
  );
  const { design } = await runPasses(`read_verilog -top ${top} ${work.at('top.v')}`);
  const { 'top.v': original, ...others } = files;
  expect(
    compareVerilog({
      top,
      module: design.modules[top],
      vectors: 300,
      files: { ...others, 'models.v': work.read('models.v'), 'old.v': original, 'new.v': renamed },
    }),
  ).toBe('same');
  return text;
}

test.each(['fir', 'hash', 'multiply_unit'])('%s is rewritten and keeps its registers and memories', async (top) => {
  const source = fs.readFileSync(fixture(`${top}.v`), 'utf8');
  const text = await rewritten({ 'top.v': source }, top, ['--force']);
  expect(text).toMatch(/\/\/ From top\.v:\d+\n\/\/ Computes .*\nmodule \w+_sum\d/);
  expect(text).toMatch(
    { fir: /reg \[5:0\] gains \[/, hash: /reg \[15:0\] keys \[/, multiply_unit: /registers \[0:3\]/ }[top],
  );
  expect(text).toMatch(
    { fir: /reg (signed )?\[9:0\] filtered/, hash: /reg \[2:0\] round/, multiply_unit: /multiplier core \(a, b, kind/ }[
      top
    ],
  );
});

test('modules without rewritten arithmetic keep their text, whatever parameters they give to the others', async () => {
  const top = `// Stays as it is.
module top (input [11:0] a, b, c, d, output [15:0] narrow, wide, output [19:0] extended);
  /* two sizes of one module */
  total #(6) small_one (a[5:0], b[5:0], c[5:0], d[5:0], narrow[7:0]);
  total #(.WIDTH(12)) large_one (a, b, c, d, wide[13:0]);
  difference #(.BIAS(-7)) third (a, b, c, extended);
  assign narrow[15:8] = 0, wide[15:14] = 0;
endmodule`;
  const source = `\`include "widths.vh"
module total #(parameter WIDTH = \`USUAL, // a comment (with a bracket
  parameter OUT = WIDTH + 2) (input [WIDTH-1:0] a, b, c, d, output [OUT-1:0] y);
  assign y = a + b + c + d;
endmodule
module hold #(parameter signed OFFSET = 0) (input signed [13:0] x, output signed [13:0] y); assign y = OFFSET < 0 ? ~x : x; endmodule
module difference (a, b, c, y);
  parameter BIAS = 1;
  input signed [11:0] a, b, c;
  output signed [13:0] y;
  hold #(.OFFSET(BIAS)) last (a - b - c + 14'sd0 + BIAS, y);
endmodule
${top}
`;
  const text = await rewritten({ 'top.v': source, 'widths.vh': '`define USUAL 4\n' }, 'top', ['--force']);
  expect(text).toContain(top);
  expect(text).toMatch(/module total_variant2/);
  expect(text).not.toContain('`include');
});

test('a rewritten module refuses parameters that it was not built for', () => {
  const work = scratch({
    'top.v':
      'module total #(parameter W = 8) (input [W-1:0] a, b, c, d, output [W+1:0] y); assign y = a + b + c + d; endmodule',
    'user.v': 'module user; total #(9) t(); endmodule',
  });
  work.gpcmap(['rewrite', 'top.v', '-o', 'out.v', '--models', 'models.v', '--effort', 'low']);
  expect(work.spawn('iverilog', ['-s', 'user', 'out.v', 'user.v', 'models.v']).stderr).toMatch(
    /gpcmap_rewrote_this_module_for_other_parameters/,
  );
});

test('an input is never overwritten, under any name', () => {
  const work = scratch({
    'top.v': '`include "part.v"\n',
    'part.v': 'module part(input [7:0] a, output [7:0] y); assign y = a * a; endmodule\n',
  });
  fs.symlinkSync('top.v', work.at('link.v'));
  for (const output of ['top.v', 'link.v', 'part.v'])
    expect(work.gpcmap(['rewrite', 'top.v', '-o', output]).stderr).toMatch(/it is one of the inputs/);
  expect(work.read('part.v')).toMatch(/a \* a/);
});
