/** With the real tools: Debian's yosys, nextpnr-ice40 and icepack, and the WebAssembly nextpnr. */
import fs from 'node:fs';
import { expect, test } from 'vitest';
import { encodeDesign } from '../../src/netlist/json-write.js';
import { parseRtlil } from '../../src/netlist/rtlil/read.js';
import { NATIVE, SLOW } from '../support/tags.js';
import { CLI, fixture, NATIVE_YOSYS, ROOT, scratch } from '../support/tools.js';

/** A folder with the recipes in it and gpcmap on the path. */
function project() {
  const work = scratch({ 'bin/gpcmap': `#!/bin/sh\nexec '${process.execPath}' '${CLI}' "$@"\n` });
  fs.chmodSync(work.at('bin/gpcmap'), 0o755);
  fs.cpSync(fixture('flow'), work.folder, { recursive: true });
  const run = (program, ...args) => {
    const { status, stderr } = work.spawn(program, args, {
      env: { ...process.env, PATH: `${work.at('bin')}:${process.env.PATH}` },
    });
    expect(status, stderr).toBe(0);
  };
  const netlist = (file) => (file.endsWith('.il') ? encodeDesign(parseRtlil(work.read(file), file)) : work.json(file));
  const cells = (file, type) => Object.values(netlist(file).modules.top.cells).filter((cell) => cell.type === type);
  return { ...work, run, cells, count: (file, type) => cells(file, type).length };
}

test("the Yosys recipe keeps gpcmap's cells and its gain", NATIVE, () => {
  const work = project();
  work.run('yosys', '-q', 'synth.ys');
  work.run('yosys', '-q', '-p', 'synth_ice40 -top top -json plain.json', 'top.v');
  // Yosys drops a carry that only passes one net into a chain, and nextpnr puts it back.
  const adds = ({ connections: { I0, I1, CI } }) => [I0, I1, CI].filter(([bit]) => typeof bit === 'number').length > 1;
  expect(work.count('top.json', 'SB_CARRY')).toBe(work.cells('after.il', 'SB_CARRY').filter(adds).length);
  expect(work.count('top.json', 'SB_LUT4')).toBeLessThanOrEqual(work.count('after.il', 'SB_LUT4'));
  expect(work.count('top.json', 'SB_LUT4')).toBeLessThan(0.75 * work.count('plain.json', 'SB_LUT4'));
});

test('the Makefile recipe gives a bitstream', NATIVE, () => {
  const work = project();
  work.run('make');
  expect(fs.statSync(work.at('top.bin')).size).toBeGreaterThan(30_000);
});

test.each([
  ['script', ['yosys', '-q', 'synth.ys']],
  ['Makefile', ['make', 'top.json']],
])("the %s recipe keeps a black box's parameters, and its generated names apart", NATIVE, (_, command) => {
  const work = project();
  const read = (name) => fs.readFileSync(fixture(`cases/flow/${name}.v`), 'utf8');
  const bank = 'regbank bank(i[0], {20{i}}, {a, b}, q);';
  work.write(
    'top.v',
    read('regbank') +
      read('blackbox_params').replace('[7:0] o);\n  wire', `[7:0] o, input [7:0] i, output [11:0] q);\n${bank} wire`),
  );
  work.run(...command);
  expect(work.cells('top.json', 'vendor_ip')).toMatchObject([
    { parameters: { MODE: 'FAST', DIV: expect.stringMatching(/^0+1100$/) } },
  ]);
  expect(work.count('top.json', 'SB_DFFE')).toBe(160 * 12);
});

test('the docs show the script as it is tested', () => {
  const page = fs.readFileSync(`${ROOT}/docs/flows.md`, 'utf8');
  expect(page).toContain(fs.readFileSync(fixture('flow/synth.ys'), 'utf8'));
});

test('synth uses native tools on request, and its output goes into nextpnr as it is', NATIVE, () => {
  const work = project();
  const { stderr } = work.gpcmap([
    'synth',
    'top.v',
    '-o',
    'top.json',
    ...NATIVE_YOSYS,
    '--nextpnr',
    'nextpnr-ice40',
    '--device',
    'hx1k',
    '--pcf',
    'top.pcf',
    '--effort',
    'low',
  ]);
  expect(stderr).toMatch(/top takes \d+ logic cells of the hx1k and is routed for/);
  expect(work.json('top.json').creator).toContain(work.spawn('yosys', ['-V']).stdout.trim());
  work.run('nextpnr-ice40', '-q', '--hx1k', '--package', 'tq144', '--json', 'top.json', '--pcf', 'top.pcf');
});

test('bench routes both sides with the built-in tools', SLOW, () => {
  const work = scratch();
  const { stdout, stderr } = work.gpcmap([
    'bench',
    fixture('mac.v'),
    '--booth',
    '--device',
    'hx1k',
    '--effort',
    'low',
    '-o',
    'r.json',
    '-o',
    'r.html',
  ]);
  expect(stdout, stderr).toMatch(/logic cells.*routed MHz.*mac +plain.*mac +booth.*mac +gpcmap balanced/s);
  const [plain, , ours] = work.json('r.json').results;
  expect(ours.sites).toBeLessThan(0.6 * plain.sites);
  expect(ours).toMatchObject({ delayKind: 'routed', device: 'hx1k', delay: expect.any(Number) });
  expect(work.read('r.html')).toMatch(/mac\.v:3.*Tiling of the 8 × 8 product.*stage 1.*result/s);
  expect(work.read('r.html')).not.toMatch(/<script|src=|href=/);
});

test('a design too large for the device gets one message', NATIVE, () => {
  const work = scratch({ 'big.v': 'module big(input [23:0] a, b, output [47:0] y); assign y = a * b; endmodule' });
  const { status, stderr } = work.gpcmap([
    'synth',
    'big.v',
    '-o',
    'out.json',
    '--device',
    'lp384',
    ...NATIVE_YOSYS,
    '--nextpnr',
    'nextpnr-ice40',
    '--effort',
    'low',
    '-q',
  ]);
  expect(stderr).toMatch(/^gpcmap: big needs \d+ logic cells and the lp384 has 384; choose a larger --device[^\n]*\n$/);
  expect([status, work.list()]).toEqual([1, ['big.v']]);
});

test('the packed package runs from any folder', NATIVE, () => {
  const work = scratch();
  const [{ filename }] = JSON.parse(work.run('npm', 'pack', '--json', '--ignore-scripts', ROOT).replace(/^[^[]*/, ''));
  work.run('tar', 'xzf', filename);
  fs.symlinkSync(`${ROOT}/node_modules`, work.at('package/node_modules'));
  const program = work.at(`package/${work.json('package/package.json').bin.gpcmap}`);
  expect(work.run(process.execPath, program, 'gen', '--popcount', '12', '-o', '-')).toContain('SB_LUT4');
});
