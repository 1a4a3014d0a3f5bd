import fs from 'node:fs';
import { expect, test } from 'vitest';
import { compareTraces } from './support/icarus.js';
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
  const { design } = await runPasses(`read_verilog -top ${top} ${work.at('top.v')}`);
  const { 'top.v': original, ...others } = files;
  const side = (source) => ({ top, files: { ...others, 'models.v': work.read('models.v'), 'top.v': source } });
  expect(await compareTraces(side(original), side(text), design.modules[top], { vectors: 300 })).toBe('same');
  expect(text).toContain('SB_CARRY');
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

const SUM = 'assign y[9:0] = x[7:0] + x[15:8] + x[23:16] + x[31:24];';

test('overrides keep their width, sign and text', async () => {
  const source =
    `module use_it #(parameter K = 1, NAME = "none", A_LONG_NAME_THAT_MAKES_YOSYS_HASH = 0) (input signed [7:0] a, output [19:0] y);
  assign y = NAME == "plain" ? a * K : {a, K} + A_LONG_NAME_THAT_MAKES_YOSYS_HASH;
endmodule
module top (input [31:0] x, output [69:0] y);
  ${SUM}
  use_it #(.K(-8'sd3), .NAME("plain")) first (x[7:0], y[29:10]);
  use_it #(32'd5, "plain", 7) second (x[7:0], y[49:30]);
  use_it #(.K(4'd3)) third (x[7:0], y[69:50]);
endmodule
`.replace('module use_it', '(* gpcmap_skip *)\nmodule use_it');
  expect(await rewritten({ 'top.v': source }, 'top', ['--force'])).toMatch(
    /use_it #\(\.K\(8'shfd\), \.NAME\("plain"\)\) first/,
  );
});

test.each([
  [
    'a real override',
    `module gain #(parameter real G = 1.0) (input [7:0] a, output [7:0] y); localparam integer K = G * 100; assign y = a ^ K; endmodule
module top (input [31:0] x, output [17:0] y); ${SUM} gain #(.G(0.7071)) u (x[7:0], y[17:10]); endmodule\n`,
    /such as a real/,
  ],
  [
    'variants that only a width tells apart',
    `module m #(parameter C = 0) (input [31:0] x, output [9:0] y); assign y = {x[3:0], C} + x[15:8] + x[23:16]; endmodule
module top (input [31:0] x, output [19:0] y); m #(4'd3) u (x, y[9:0]); m #(3) v (x, y[19:10]); endmodule\n`,
    /width or sign/,
  ],
  [
    'a conditional parameter',
    `module top (x, y);\n\`ifdef WIDE\nparameter W = 64;\n\`else\nparameter W = 32;\n\`endif\ninput [W-1:0] x; output [9:0] y; ${SUM} endmodule\n`,
    /ifdef decides/,
  ],
])('a module with %s keeps its text, and the log says why', (_, source, reason) => {
  const { stdout, stderr } = scratch({ 'top.v': source }).gpcmap([
    'rewrite',
    'top.v',
    '-o',
    '-',
    '--force',
    '--effort',
    'low',
  ]);
  expect(stderr).toMatch(reason);
  expect(stdout).toBe(source);
});

test('attributes, macros, primitives and a signed address come through', async () => {
  const source = `module top (input clk, input [31:0] x, output [9:0] y, output reg signed [3:0] at, output [7:0] word, output q);
\`define AFTER 1
  ${SUM}
  (* ram_style = "block" *) reg [7:0] memory [0:15];
  integer i;
  initial for (i = 0; i < 16; i = i + 1) memory[i] = i;
  initial at = 0;
  always @(posedge clk) begin at <= x[3:0]; memory[$unsigned(at)] <= x[15:8]; end
  assign word = memory[x[19:16]];
  SB_DFF flop (.C(clk), .D(x[0]), .Q(q));
endmodule
module other (output y); assign y = \`AFTER; endmodule
`;
  expect(await rewritten({ 'top.v': source }, 'top', ['--force'])).toContain('ram_style = "block"');
});
