/** Whatever goes wrong in gpcmap, the build goes on; and whatever ends the build, nothing is left behind. */
// @module-tag native
import { spawn, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import fs from 'node:fs';
import { afterAll, describe, expect, test, vi } from 'vitest';
import { BuggyBuild } from '../support/planting.js';
import { plainNetlist, STAND_IN, tryStandIn, wholeFlowCase } from '../support/standin.js';
import { CLI, scratch } from '../support/tools.js';
import { nativeYosys } from '../support/yosys-versions.js';

const build = new BuggyBuild();
afterAll(() => build.remove());

const RTL = wholeFlowCase('memory.v');
const LENIENT = { GPCMAP_STRICT: '' };
const before = (file, from, code) => [{ file: `src/${file}.js`, from, to: `${code}; ${from}` }];
const THROW = "throw new TypeError('planted')";
const withFault = (edits, settings) =>
  build.with(edits, () =>
    tryStandIn(RTL, 'synth_ice40', {
      standIn: build.at('dist/src/commands/yosys.js'),
      options: '--effort low',
      ...settings,
    }),
  );

describe('a fault', () => {
  const inMapping = (code) => before('flow/workspace', 'const counts = instanceCounts(given);', code);
  let plain;

  test.each([
    ['an exception in the mapping', inMapping(THROW), /planted/],
    ['a mapping that is killed', inMapping("process.kill(process.pid, 'SIGKILL')"), /killed by SIGKILL/],
    [
      'a script that Yosys refuses',
      [{ file: 'src/flow/tools/steps.js', from: "'fsm'", to: "'fms'" }],
      /No such command/,
    ],
    ['an exception in the cache', before('commands/standin/stock-cache', 'const design =', THROW), /planted/],
    ['an exception before Yosys starts', before('commands/standin/outline', 'const commands = [];', THROW), /planted/],
  ])('gives one line and the plain result: %s', async (_, edits, cause) => {
    const { status, stderr, work } = await withFault(edits, { env: LENIENT, options: '--effort low --no-cache' });
    expect([status, stderr]).toEqual([0, expect.stringMatching(/^gpcmap: fault: .*Going on.*\n$/)]);
    expect(stderr).toMatch(cause);
    expect(work.read('out.json') === (plain ??= plainNetlist(RTL, 'synth_ice40'))).toBe(true);
    expect(work.list()).toEqual(['in.v', 'log', 'out.json']);
  });

  test('is an error under --strict, and what a report needs is kept', async () => {
    const { status, stderr, work } = await withFault(inMapping(THROW), { env: LENIENT, options: '--strict' });
    expect([status, work.list()]).toEqual([1, ['in.v', 'log']]);
    const [, folder] = /^gpcmap: fault: planted\. Stopping.*send (.*)\n$/.exec(stderr);
    expect(fs.readFileSync(`${folder}/report.txt`, 'utf8')).toMatch(/read_rtlil given.il; synth_ice40[^]*TypeError/);
    expect(fs.readFileSync(`${folder}/given.il`, 'utf8')).toContain('module \\top');
  });
});

test('an empty design gets a warning', () => {
  const { status, stderr } = tryStandIn('', 'synth_ice40', { env: LENIENT });
  expect([status, stderr]).toEqual([0, expect.stringMatching(/^gpcmap: warning: synth_ice40 is given no module/m)]);
});

test('a Yosys that dies of a signal is reported, and the file that it wrote last is removed', () => {
  const { status, stderr, work } = tryStandIn(RTL, 'synth_ice40 -json early.json; exec -- kill -SEGV $PPID');
  expect([status, stderr]).toEqual([139, 'gpcmap-yosys: yosys was killed by SIGSEGV\n']);
  expect(work.list().filter((name) => !name.startsWith('core'))).toEqual(['in.v', 'log']);
});

describe.each(['SIGINT', 'SIGTERM'])('%s leaves no file and no process', (signal) => {
  const SLOW_RTL = 'module top(input [39:0] a, b, output [79:0] y); assign y = a * b; endmodule';

  /** The running programs that descend from the process. */
  function descendantsOf(pid) {
    const { stdout } = spawnSync('ps', ['-A', '-o', 'pid=', '-o', 'ppid=', '-o', 'comm='], { encoding: 'utf8' });
    const rows = stdout.split('\n').map((line) => line.trim().split(/\s+/));
    const family = new Map([[String(pid), '']]);
    for (const [parent] of family) for (const [own, ppid, name] of rows) if (ppid === parent) family.set(own, name);
    return family;
  }

  const isRunning = (pid) => /^[^Z]/.test(spawnSync('ps', ['-o', 'stat=', '-p', pid], { encoding: 'utf8' }).stdout);

  test.each([
    ['of the stand-in', [STAND_IN, '-q', '-p', 'synth_ice40 -json out.json', 'in.v']],
    ['of synth', [CLI, 'synth', 'in.v', '--effort', 'low', '--no-cache', '-o', 'out.json']],
  ])('%s', async (_, args) => {
    const work = scratch({ 'in.v': SLOW_RTL });
    fs.mkdirSync(work.at('tmp'));
    const env = { ...process.env, GPCMAP_YOSYS: nativeYosys(), TMPDIR: work.at('tmp') };
    const child = spawn(process.execPath, args, { cwd: work.folder, env, stdio: 'ignore' });
    const ended = once(child, 'exit');
    const family = await vi.waitUntil(
      () => [descendantsOf(child.pid)].find((found) => [...found.values()].includes('yosys-abc')),
      { timeout: 200_000 },
    );
    child.kill(signal);
    expect((await ended)[0]).not.toBe(0);
    expect([...family.keys()].filter(isRunning)).toEqual([]);
    expect([work.list(), fs.readdirSync(work.at('tmp')).filter((name) => /^gpcmap/.test(name))]).toEqual([
      ['in.v', 'tmp'],
      [],
    ]);
  });
});
