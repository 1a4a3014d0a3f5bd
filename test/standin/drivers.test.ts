/** Every way of giving Yosys its commands gets the trees, or one line that says why not. */
// @module-tag native
import { describe, expect, test } from 'vitest';
import { sumIdOf } from '../../src/netlist/attributes.js';
import { STAND_IN } from '../support/standin.js';
import { scratch } from '../support/tools.js';
import { nativeYosys, YOSYS } from '../support/yosys-versions.js';

const SUM = 'module top(input [4:0] a, b, c, d, e, f, output [7:0] y); assign y = a + b + c + d + e + f; endmodule';
const NO_SUM = 'module top(input clk, input [7:0] a, output reg [7:0] y); always @(posedge clk) y <= y ^ a; endmodule';
const SYNTH = 'synth_ice40 -top top -json out.json';
const WHOLE = `read_verilog top.v\n${SYNTH}\n`;

/** Each is a command line, its files, and its standard input. */
const DRIVERS = {
  'Tcl that computes its command': [
    ['-c', 'my run.tcl'],
    {
      'my run.tcl': `yosys -import\nread_verilog top.v\ncd [file dirname [info script]]/sub
        foreach family {ice40} { synth_$family {*}[list -top top] }\ncd ..\nwrite_json out.json\n`,
      'sub/empty': '',
    },
  ],
  'Tcl with arguments, which calls a script': [
    ['-p', 'tcl run.tcl inner.ys'],
    { 'run.tcl': 'yosys "script [lindex $argv 0]"\n', 'inner.ys': WHOLE },
  ],
  'nested scripts, with labels, of which one is written on the way': [
    ['outer.ys'],
    {
      'outer.ys': 'script middle.ys here:there\n',
      'middle.ys': `synth_ecp5\nhere:\nwrite_file inner.ys next.txt\nscript inner.ys\nthere:\nsynth_ecp5\n`,
      'inner.ys': 'log stale\n',
      'next.txt': WHOLE,
    },
  ],
  'a command under tee': [['-p', `tee -q -o tee.log ${SYNTH}`, 'top.v']],
  'runs of labels in a row': [
    ['-p', 'synth_ice40 -top top -run :map_ram; synth_ice40 -json out.json -run map_ram:', 'top.v'],
  ],
  'a script on standard input': [['-s', '-'], {}, WHOLE],
  'commands at the prompt, with a wrong one': [[], {}, `no_such_command\n${WHOLE}`],
};

function drive([words, files = {}, input], rtl, { env = YOSYS[0.69](), program = [process.execPath, STAND_IN] } = {}) {
  const work = scratch({ 'top.v': rtl, ...files });
  const result = work.spawn(program[0], [...program.slice(1), '-l', 'log', ...words], {
    input,
    env: { ...process.env, GPCMAP_OPTIONS: '--effort low', ...env },
  });
  expect(result.status, result.stderr).toBe(0);
  expect(work.list().filter((name) => name.startsWith('.'))).toEqual([]);
  return { ...result, work };
}

const treeCells = (work) => Object.values(work.json('out.json').modules.top.cells).filter(sumIdOf).length;

describe.each(Object.entries(DRIVERS))('%s', (name, driver) => {
  test.each([0.69, 0.23])('gets the trees and the final check, with Yosys %s', (version) => {
    const { work } = drive(driver, SUM, { env: YOSYS[version]() });
    expect(treeCells(work)).toBeGreaterThan(5);
    const log = work.read(name.includes('tee') ? 'tee.log' : 'log');
    expect(log).toMatch(/Executing Verilog[^]*^gpcmap: final check .* no difference[^]*Executing JSON backend/m);
    expect(log).not.toMatch(/stops early|stale/);
  });

  test('writes the bytes of plain Yosys where nothing gains', () => {
    const [ours, plain] = [undefined, { program: [nativeYosys()] }].map((how) =>
      drive(driver, NO_SUM, how).work.read('out.json'),
    );
    expect(ours === plain).toBe(true);
  });
});

test('a report between two runs of labels sees the trees', () => {
  const script = 'synth_ice40 -top top -run :map_ffs; tee -o stat.txt stat; synth_ice40 -json out.json -run map_ffs:';
  const { work } = drive([['-p', script, 'top.v']], SUM);
  expect([treeCells(work) > 5, work.read('stat.txt')]).toEqual([true, expect.stringContaining('SB_LUT4')]);
});

test('the dependencies name a nested script, and none of its copies', () => {
  const { work } = drive([['-E', 'deps', '-p', 'script inner.ys'], { 'inner.ys': WHOLE }], NO_SUM);
  expect(work.read('deps')).toContain(' inner.ys');
  expect(work.read('deps')).not.toContain('.gpcmap-');
});

test("an error in a Tcl script is Yosys's own", () => {
  const work = scratch({ 'run.tcl': 'yosys synth_ice40 -top absent\n' });
  const { status, stderr } = work.spawn(process.execPath, [STAND_IN, '-q', '-c', 'run.tcl'], {
    env: { ...process.env, ...YOSYS[0.69]() },
  });
  expect([status, stderr]).toEqual([1, expect.stringMatching(/^ERROR: .*absent/)]);
});

test.each([
  [['-p', 'synth -top top -run :coarse'], 'gpcmap has no fabric for synth'],
  [['-p', 'synth_gowin -top top -noalu -run :coarse'], 'gpcmap cannot build its carry chains for synth_gowin -noalu'],
  [['-p', 'synth_ice40 -run :flatten'], 'no synth_ice40 runs through the label coarse, where gpcmap steps in'],
  [['-c', 'run.tcl'], 'the script runs no synth_* command'],
])('%j runs unchanged, and one line says why', (words, reason) => {
  const { stderr } = drive([['-q', ...words, 'top.v'], { 'run.tcl': 'yosys log no synth here\n' }], SUM);
  expect(stderr).toBe(`gpcmap-yosys: ${reason}, so it runs unchanged\n`);
});
