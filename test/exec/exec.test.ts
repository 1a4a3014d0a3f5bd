/** `gpcmap exec` round real builds. */
// @module-tag native
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import fs from 'node:fs';
import path from 'node:path';
import { describe, expect, test, vi } from 'vitest';
import { installFromPypi } from '../../scripts/support/pypi.js';
import { CLI, fixture, scratch } from '../support/tools.js';
import { nativeYosys } from '../support/yosys-versions.js';

const example = (name) => fs.readFileSync(fixture(`flow/${name}`), 'utf8');

const MAKEFILE = `PART = hx1k
%.asc: %.json
\tnextpnr-ice40 -q --$(PART) --package tq144 --freq $(CLOCK) \\
\t  --json $< --pcf top.pcf --asc $@ --log routed.log --seed 2
%.json: %.v
\t$(FOLDER)yosys -q -p 'synth_ice40 -top top -json $@' $<
`;

function project(files = { Makefile: MAKEFILE, 'top.v': example('top.v'), 'top.pcf': example('top.pcf') }) {
  const work = scratch(files);
  const PATH = `${path.dirname(nativeYosys())}:${process.env.PATH}`;
  const exec = (words, env) =>
    work.gpcmap(['exec', '--effort', 'low', ...words], { env: { ...process.env, PATH, ...env } });
  return { ...work, exec };
}

const figures = (text, name) => new RegExp(`^  ${name} +([\\d.]+) +([\\d.]+)`, 'm').exec(text).slice(1).map(Number);

test('the summary has the counts of both netlists, and the clock rate that the build reaches', () => {
  const work = project();
  const { status, stderr } = work.exec(['--seeds', '2', '--report', 'r.html', 'make', 'top.asc', 'CLOCK=30']);
  expect(status, stderr).toBe(0);
  const log = work.read('routed.log');
  expect(figures(stderr, 'clk in MHz, routed')[1]).toBeCloseTo(
    Number([...log.matchAll(/: ([\d.]+) MHz \(/g)].at(-1)[1]),
    0,
  );
  // nextpnr adds up to two cells for constants.
  expect(Number(/ICESTORM_LC: +(\d+)/.exec(log)[1]) - figures(stderr, 'logic cells')[1]).toBeOneOf([0, 1, 2]);
  work.run(nativeYosys(), '-q', '-p', 'synth_ice40 -top top -json plain.json', 'top.v');
  const plain = Object.values(work.json('plain.json').modules.top.cells).filter(
    ({ type }) => type === 'SB_LUT4',
  ).length;
  expect([figures(stderr, 'LUTs')[0], figures(stderr, 'flip-flops')]).toEqual([plain, [65, 65]]);
  expect(figures(stderr, 'LUTs')[1]).toBeLessThan(0.75 * plain);
  expect(stderr).toMatch(/^ {2}top\.v:12 +\d+ +total > 1000/m);
  expect(stderr).toMatch(/part hx1k, from nextpnr's options\n.*target clock 30 MHz, from nextpnr's --freq/);
  expect(work.read('r.html')).toMatch(/plain Yosys.*logic cells.*top\.v:12.*total &gt; 1000.*<svg/s);
  expect(work.list()).toEqual(['Makefile', 'plain.json', 'r.html', 'routed.log', 'top.asc', 'top.pcf', 'top.v']);
});

test('the build does its work once, and a make that it calls still tells the clock', () => {
  const work = project({
    Makefile:
      'X := $(shell echo shell >> done)\nall:\n\t+echo plus >> done\n\t$(MAKE) -v && echo both >> done\n\t$(MAKE) -f inner.mk top.asc CLOCK=30\n',
    'inner.mk': MAKEFILE,
    'top.v': example('top.v'),
    'top.pcf': example('top.pcf'),
  });
  expect(work.exec(['make']).stderr).toContain('target clock 30 MHz');
  expect(work.read('done')).toBe('shell\nplus\nboth\n');
});

test('it says where nextpnr got another clock or netlist than was thought', () => {
  const work = project({
    Makefile: 'unused:\n\tnextpnr-ice40 --freq 12 --json top.json\n',
    'top.v': example('top.v'),
    'top.pcf': example('top.pcf'),
  });
  const build = `yosys -q -p 'synth_ice40 -top top; delete o:above %ci1 t:SB_DFF %i; write_json top.json' top.v
    nextpnr-ice40 -q --hx1k --package tq144 --freq 20 --json top.json`;
  const { stderr } = work.exec(['--seeds', '1', 'sh', '-c', build]);
  expect(stderr).toMatch(/asked for 20 MHz; build again with --fmax 20\n.*changes the netlist after synth_ice40/);
});

test("a descriptor of the caller's reaches Yosys, and a command that is left beside another is named", () => {
  const work = project();
  const build = `yosys -q -p 'design -save rtl; synth_ice40 -nocarry; design -load rtl; synth_ice40; write_json /dev/fd/3' top.v 3> out.json`;
  expect(work.exec(['sh', '-c', build]).stderr).toMatch(/Yosys ran without gpcmap: .*synth_ice40 -nocarry/);
  expect(work.json('out.json').modules).toHaveProperty('top');
});

test('it says so when Yosys is never called', () => {
  const work = project({ Makefile: MAKEFILE, 'top.v': 'module top(input a, output y); assign y = a; endmodule' });
  const folder = `${path.dirname(nativeYosys())}/`;
  expect(work.exec(['--', 'make', 'top.json', `FOLDER=${folder}`]).stderr).toContain(
    `Yosys was never called through gpcmap, so nothing was changed. The build names it as ${folder}yosys`,
  );
  expect(work.exec(['make', 'top.json']).stderr).toMatch(/^gpcmap: Yosys was never called.*up to date.*\n$/);
});

test("the command's words, input and exit status pass through", () => {
  const work = project({});
  expect(
    work.gpcmap(['exec', 'sh', '-c', 'cat; echo "$@"; exit 7', '', '--help', '--', '-q'], { input: 'in ' }),
  ).toMatchObject({
    status: 7,
    stdout: 'in --help -- -q\n',
    stderr: expect.stringContaining('the build failed, with exit status 7'),
  });
  expect(work.exec(['no-such-program'])).toMatchObject({
    status: 127,
    stderr: expect.stringMatching(/^gpcmap: no-such-program: there is no such command.*\n$/),
  });
  for (const words of [
    ['--goal', 'fast', 'touch', 'ran'],
    ['--yosys', './absent', 'touch', 'ran'],
    ['--', ''],
  ])
    expect(work.exec(words).status).toBe(2);
  expect(work.exec(['--report', 'absent/r.html', 'touch', 'ran']).status).toBe(1);
  expect(work.list()).toEqual([]);
});

test('a signal reaches the build, and ends gpcmap too', async () => {
  const work = scratch({ 'tmp/mine': '' });
  const build = "trap 'touch told; trap - TERM; kill $$' TERM; touch started; sleep 100 & wait";
  const env = { ...process.env, TMPDIR: work.at('tmp') };
  const child = spawn(process.execPath, [CLI, 'exec', 'sh', '-c', build], { cwd: work.folder, env, stdio: 'ignore' });
  const ended = once(child, 'exit');
  await vi.waitUntil(() => work.list().includes('started'), { timeout: 60_000 });
  child.kill('SIGTERM');
  expect([await ended, work.list(), fs.readdirSync(work.at('tmp'))]).toEqual([
    [null, 'SIGTERM'],
    ['started', 'tmp', 'told'],
    ['mine'],
  ]);
});

describe('a bitstream, with a clock from the build,', () => {
  /** Debian's nextpnr refuses the `$scopeinfo` cells that a newer Yosys leaves under Amaranth's script. */
  const DEBIAN = { PATH: process.env.PATH };
  const JINJA = ['jinja2==3.1.6', 'markupsafe==3.0.4'];

  test.each([
    ['Amaranth', ['amaranth==0.5.10', ...JINJA, 'pyvcd==0.4.2', 'jschon==0.11.1', 'rfc3986==2.0.0'], 'top.pcf'],
    ['LiteX', ['litex==2024.12', 'migen==0.10.0', 'packaging==26.4', 'pyserial==3.5'], 'top_pre_pack.py'],
    ['edalize', ['edalize==0.6.8', ...JINJA], "nextpnr's --freq"],
  ])('from %s', (client, packages, origin) => {
    const work = project({
      'build.py': example(`with_${client.toLowerCase()}.py`),
      'top.v': example('top.v'),
      'top.pcf': example('top.pcf'),
    });
    const { status, stderr } = work.exec(['python3', 'build.py'], {
      ...(client === 'Amaranth' && DEBIAN),
      PYTHONPATH: installFromPypi('gpcmap-tools', packages),
    });
    expect(status, stderr).toBe(0);
    const [plain, ours] = figures(stderr, 'LUTs');
    expect(ours).toBeLessThan(0.8 * plain);
    expect(stderr).toContain(`target clock 12 MHz, from ${origin}`);
    expect(fs.statSync(work.at('build/top.bin')).size).toBeGreaterThan(30_000);
  });
});
