import fs from 'node:fs';
import { describe, expect, test } from 'vitest';
import { formatScript, parseScript } from '../../src/flow/script.js';
import { definePass, optimize, runScript, synthesize, UserError } from '../../src/index.js';
import { Builder } from '../support/netlist.js';
import { NATIVE, SLOW } from '../support/tags.js';
import { CLI, fixture, NATIVE_YOSYS, scratch } from '../support/tools.js';

function tree(spoil = () => {}) {
  const net = new Builder();
  net.output(
    net.sum(
      [1, 2, 3, 4, 5].map(() => net.input(8)),
      11,
    ),
    'y',
  );
  spoil(net);
  return JSON.stringify(net.design);
}

const RTL = '// Größe\nmodule dut(input [7:0] a, b, c, d, output [9:0] y);\n  assign y = a + b + c + d;\nendmodule\n';
const LOW = ['--effort', 'low'];

describe('scripts', () => {
  test('are read as Yosys reads them, and printed so that they read back', () => {
    expect(parseScript('a -x 1; b "c; d" # e; f\n\ng;;h \\i;j k')).toEqual([
      ['a', '-x', '1'],
      ['b', 'c; d'],
      ['g'],
      ['h', '\\i;j', 'k'],
    ]);
    const commands = [
      ['read_json', 'a "b"; c #d\\'],
      ['x', ''],
    ];
    expect(parseScript(formatScript(commands))).toEqual(commands);
  });

  test('that opt prints do what opt does', () => {
    const work = scratch({ 'in put.json': tree() });
    const args = ['opt', 'in put.json', '--arch', 'xc7', '--goal', 'area', ...LOW];
    work.write('flow.ys', work.gpcmap([...args, '-o', 'scripted.json', '--print-script']).stdout);
    expect(work.gpcmap(['run', 'flow.ys']).status).toBe(0);
    expect(work.gpcmap([...args, '-o', '-']).stdout).toBe(work.read('scripted.json'));
  });

  test('have help, stat, a choice of modules and passes of your own', () => {
    const { dut } = JSON.parse(tree()).modules;
    const work = scratch({
      'in.json': JSON.stringify({ modules: { left: dut, right: dut } }),
      'mine.mjs': `export default { name: 'shout', summary: 'says the names', operands: '[MODULE...]', options: { mark: { type: 'text', default: '!', help: 'what follows' } },
        run(context, { mark }, patterns) { context.log(context.selected(patterns).join() + mark); } };`,
    });
    const { stdout, stderr } = work.gpcmap([
      'run',
      '-m',
      'mine.mjs',
      '-p',
      'read_json in.json; gpc_extract; select l*; gpc_map -effort low; shout -mark ?; select; stat; help; help shout',
    ]);
    expect(stderr).toMatch(/found .*i0 \+ i1 \+ i2 \+ i3 \+ i4$/m);
    expect(stderr).toContain('left?');
    expect(stdout).toMatch(/module left.*SB_CARRY.*module right +4\n +\$add +4/s);
    expect(stdout).toMatch(/gpc_map +rebuild.*-mark VALUE\n +what follows \(default: !\)/s);
  });
});

test('opt works in a pipe, and loads neither Yosys nor nextpnr', () => {
  const hook =
    'export const resolve = (name, context, next) => { if (/yowasp|highs$|xml-parser/.test(name)) throw new Error(name); return next(name, context); };';
  const work = scratch({
    'hook.mjs': hook,
    'watch.mjs': "import { register } from 'node:module'; register('./hook.mjs', import.meta.url);",
  });
  const { stdout, stderr } = work.spawn(
    process.execPath,
    ['--import', './watch.mjs', CLI, 'opt', '-', '-o', '-', ...LOW],
    { input: tree() },
  );
  expect(stderr).toMatch(/1 rewritten and proven, 0 left/);
  expect(JSON.parse(stdout).modules.dut.ports.y.bits).toHaveLength(11);
});

test('counters lists cost, delay, efficiency and strength', () => {
  expect(scratch().gpcmap(['counters', '--arch', 'xc7']).stdout).toMatch(
    /^\(6:1,1,1\) +6:1,1,1 +3\.00 +0\.62 +1\.00 +2\.00 +floating$/m,
  );
});

test('synth takes include folders, defines, parameters and memory files', NATIVE, () => {
  const work = scratch({
    'rtl/top.v': `\`include "width.vh"
      module top #(parameter COUNT = 2, parameter FILE = "none.hex") (input [COUNT*\`WIDTH-1:0] x, output [\`OUT-1:0] y, output [7:0] z);
        reg [7:0] rom [0:1]; initial $readmemh(FILE, rom); assign z = rom[1]; assign y = $countones(x); endmodule`,
    'inc dir/width.vh': '`define WIDTH 5\n',
    'rtl/rom data.hex': '12\n81\n',
  });
  const { stderr } = work.gpcmap([
    'synth',
    'rtl/top.v',
    '--top',
    'top',
    '-I',
    'inc dir',
    '-DOUT=6',
    '-P',
    'COUNT=6',
    '-P',
    'FILE=rom data.hex',
    ...NATIVE_YOSYS,
    '-o',
    'out.json',
    ...LOW,
  ]);
  expect(stderr).toMatch(/rewrote rtl\/top\.v:3/);
  const { x, y, z } = work.json('out.json').modules.top.ports;
  expect([x.bits.length, y.bits.length, z.bits.join('')]).toEqual([30, 6, '10000001']);
});

test('files as people save them give the same result', NATIVE, () => {
  const utf16 = (text) => Buffer.from(`\ufeff${text}`, 'utf16le');
  const forms = (text) => [
    text,
    `\ufeff${text}`,
    utf16(text),
    utf16(text).swap16(),
    text.replaceAll('\n', '\r\n'),
    Buffer.from(text, 'latin1'),
  ];
  for (const [command, name, text] of [
    [['synth', ...NATIVE_YOSYS], 'mon dessin é.v', RTL],
    [['opt'], 'a b é.json', `${tree()}\n`],
  ]) {
    const results = forms(text).map(
      (content) => scratch({ [name]: content }).gpcmap([...command, name, '-o', '-', ...LOW]).stdout,
    );
    expect(results[0]).toContain('SB_CARRY');
    expect(new Set(results).size).toBe(1);
  }
});

test("users' names stay text", NATIVE, () => {
  const top = '=1+<script>"a";b\'c';
  const work = scratch({
    'x; y".v': `module \\${top} (input [7:0] \\<b>;a , b, c, d, output [9:0] \\y"</code> ); assign \\y"</code>  = \\<b>;a  + b + c + d; endmodule`,
  });
  const { status, stderr } = work.gpcmap([
    'bench',
    'x; y".v',
    '--top',
    top,
    '--arch',
    'cyclonev',
    '-o',
    'r.html',
    '-o',
    'r.csv',
    '-o',
    'r.json',
    '--force',
    ...LOW,
  ]);
  expect(status, stderr).toBe(0);
  expect(work.read('r.html')).not.toMatch(/<script|<b>;/);
  expect(work.read('r.html')).toContain('&lt;b&gt;;a');
  expect(work.read('r.csv')).toContain(`,"'=1+<script>""a"";b'c",plain,`);
  expect(work.json('r.json')).toMatchObject({
    version: 1,
    results: [{ design: top, delayKind: 'modelled' }, { design: top }],
  });
  expect(work.gpcmap(['rewrite', 'x; y".v', '-o', 'out.v', '--models', 'models.v', '--no-count', ...LOW]).status).toBe(
    0,
  );
  work.run('iverilog', '-DGPCMAP_CELLS', '-s', top, 'out.v', 'models.v');
});

describe('bad input gets one message, and leaves no output', () => {
  const files = {
    'good.json': tree(),
    'cut.json': tree().slice(0, 300),
    'foreign.json': '{"name": "a package"}',
    'portless.json': tree((net) => delete net.last.connections.B),
    'narrow.json': tree((net) => net.last.connections.B.pop()),
    'wide.json': tree((net) => net.output(net.op('$add', net.input(20_000), net.input(2), 8))),
    'huge.json': tree((net) => net.output(net.op('$mul', net.input(900), net.input(900), 1800))),
    'good.v': RTL,
    'bad syntax.v': 'module dut(input a);\n  assign = ;\nendmodule\n',
    'broken.mjs': 'export default 5;',
    'empty.json': '\n',
    'empty.il': '',
    'empty.v': '// nothing\n',
  };

  test.each([
    [['opt', 'cut.json'], 1, /cut\.json: it is not valid JSON.*cut short/],
    [['opt', 'empty.json'], 1, /empty\.json: it is empty/],
    [['opt', 'empty.il'], 1, /empty\.il: it holds no module/],
    [['synth', 'empty.v'], 1, /empty\.v: there is no module with any contents/],
    [['opt', 'foreign.json'], 1, /foreign\.json: .*no Yosys netlist/],
    [['opt', 'good.v'], 1, /good\.v: it is not valid JSON/],
    [['opt', 'portless.json'], 1, /portless\.json: cell c\d+ of module dut has no port B/],
    [['opt', 'narrow.json'], 1, /narrow\.json: cell c\d+ of module dut has 7 bits on port B, but B_WIDTH is 8/],
    [['opt', 'wide.json'], 1, /20000 bits, over the limit of 16384/],
    [['opt', 'huge.json'], 1, /over the limit of 300000/],
    [['opt', 'missing.json'], 1, /missing\.json: cannot read it/],
    [['opt', 'good.json', '--top', 'other'], 1, /no module other; --top can name dut/],
    [['opt', 'good.json', '--arch', 'xc9'], 2, /no architecture "xc9"; choose from ice40/],
    [['opt', 'good.json', '--goal', 'fast'], 2, /--goal cannot be "fast"/],
    [['opt', 'good.json', '--dsp', '1.5'], 2, /--dsp cannot be "1.5"/],
    [['opt', 'good.json', '--frobnicate'], 2, /Unknown argument: frobnicate/],
    [['opt', 'good.json', '-o', 'no/folder.json'], 1, /no\/folder\.json: cannot write it/],
    [['opt', 'good.json', '-o', 'out.txt'], 2, /format follows its extension/],
    [['synth', 'good.v', '--top', 'other'], 1, /good\.v: there is no module other/],
    [['synth', 'bad syntax.v'], 1, /bad syntax\.v:2: ERROR: syntax error/],
    [['synth', 'good.v', '--yosys', './nowhere'], 1, /nowhere: cannot run it as Yosys/],
    [['synth', 'good.v', '--device', 'hx9k'], 2, /no ice40 device "hx9k"/],
    [['gen', '--heap', '3,x'], 2, /heap cannot be "3,x"/],
    [['gen', '--heap', '400000'], 1, /over the limit/],
    [['gen', '--heap', '3', '--square', '4'], 2, /exactly one operator/],
  ])('%j', SLOW, (args, exitStatus, message) => {
    const work = scratch(files);
    const { status, stderr } = work.gpcmap([...args, '-q', ...(args.includes('-o') ? [] : ['-o', 'out.json'])]);
    expect(stderr).toMatch(message);
    expect([status, stderr.split('\n').length, work.list()]).toEqual([exitStatus, 2, Object.keys(files).sort()]);
  });

  test.each([
    [['-p', 'read_json good.json; write_json out.json; frobnicate'], 2, /no pass frobnicate/],
    [['-p', 'gpc_map -speed 3'], 2, /gpc_map has no option -speed/],
    [['-m', 'broken.mjs', '-p', 'help'], 1, /broken\.mjs: its default export is no pass/],
  ])('run %j', (args, exitStatus, message) => {
    const work = scratch(files);
    expect(work.gpcmap(['run', ...args])).toMatchObject({ status: exitStatus, stderr: expect.stringMatching(message) });
    expect(work.list()).not.toContain('out.json');
  });

  test('a file beyond the size limit is not read', () => {
    const work = scratch({ 'big.json': '' });
    fs.truncateSync(work.at('big.json'), 600e6);
    expect(work.gpcmap(['opt', 'big.json', '-o', 'out.json']).stderr).toMatch(
      /big\.json: it is larger than the limit of 500 MB/,
    );
  });
});

test.runIf(fs.existsSync('/dev/full'))('a patch that cannot be written is an error', NATIVE, () => {
  const work = scratch({ 'dut.v': RTL });
  const full = fs.openSync('/dev/full', 'w');
  const args = ['rewrite', 'dut.v', '--diff', '--force', '--effort', 'low', '-q', ...NATIVE_YOSYS];
  const { status, stderr } = work.gpcmap(args, { stdio: ['ignore', full, 'pipe'] });
  fs.closeSync(full);
  expect([status, stderr]).toEqual([1, expect.stringMatching(/^gpcmap: standard output: .*disk is full.*\n$/)]);
});

test('Ctrl-C in the middle of a write leaves the whole file and nothing else', () => {
  const files = new URL('../../dist/src/files.js', import.meta.url);
  const work = scratch({
    'write.mjs': `import { writeOutput } from '${files}';
    await writeOutput('out.txt', (function* () { yield 'first '; process.kill(process.pid, 'SIGINT'); yield 'second'; })());
    await new Promise((done) => setTimeout(done, 60000));`,
  });
  expect(work.spawn(process.execPath, ['write.mjs']).signal).toBe('SIGINT');
  expect([work.list(), work.read('out.txt')]).toEqual([['out.txt', 'write.mjs'], 'first second']);
});

test('the library does what the commands do', async () => {
  const design = JSON.parse(tree());
  const { design: after, sums } = await optimize(design, { arch: 'xc7', effort: 'low' });
  expect(sums).toMatchObject([{ module: 'dut', rewritten: true }]);
  expect([JSON.stringify(design), JSON.stringify(after).includes('CARRY4')]).toEqual([tree(), true]);
  expect((await synthesize([fixture('mac.v')], { effort: 'low' })).sums[0].expression).toMatch(/a \* b/);
  await expect(optimize({})).rejects.toBeInstanceOf(UserError);
  const rename = definePass({
    name: 'sign',
    summary: '',
    run: (context) => void (context.design = { ...context.design, creator: 'me' }),
  });
  expect((await runScript('sign', { passes: [rename] })).design.creator).toBe('me');
});
