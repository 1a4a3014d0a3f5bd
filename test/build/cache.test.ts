/** Threads and the cache of plans save time, and change no byte. */
import fs from 'node:fs';
import path from 'node:path';
import { expect, test } from 'vitest';
import { Builder } from '../support/netlist.js';
import { scratch } from '../support/tools.js';

function project(sums = 5, operands = 4) {
  const net = new Builder();
  for (let at = 0; at < sums; at++)
    net.output(
      net.sum(
        Array.from({ length: operands + (at % 5) }, () => net.input(6)),
        10,
      ),
    );
  const work = scratch({ 'in.json': JSON.stringify(net.design) });
  const opt = (options = [], variables = {}) =>
    work.gpcmap(['opt', 'in.json', '--effort', 'low', '--force', '-o', '-', ...options], {
      env: { ...process.env, GPCMAP_CACHE: work.at('cache'), ...variables },
    });
  const entries = () =>
    fs
      .readdirSync(work.at('cache/plans-1'))
      .filter((name) => name !== 'trimmed')
      .map((name) => path.join(work.at('cache/plans-1'), name));
  return { ...work, opt, entries };
}

test('any number of threads gives the same bytes, and --no-cache writes no cache', () => {
  const work = project(10);
  const [one, ...others] = ['1', '2', '4'].map((count) => work.opt(['--no-cache', '--threads', count]).stdout);
  expect(one).toContain('SB_LUT4');
  expect(others).toEqual([one, one]);
  expect(work.list()).toEqual(['in.json']);
});

test('a second build plans nothing, and is proven again', () => {
  const work = project();
  const first = work.opt();
  const written = () => work.entries().map((file) => [file, fs.statSync(file).ino]);
  const before = written();
  const second = work.opt();
  expect(before.length).toBeGreaterThanOrEqual(5);
  expect(written()).toEqual(before);
  expect(second.stdout).toBe(first.stdout);
  expect(second.stderr).toMatch(/5 rewritten and proven/);
});

test('entries that are cut short, emptied or swapped are ignored', () => {
  const work = project();
  const { stdout } = work.opt();
  const files = work.entries();
  const contents = files.map((file) => fs.readFileSync(file));
  files.forEach((file, at) => fs.writeFileSync(file, [contents[at].subarray(0, 40), '', contents.at(at - 1)][at % 3]));
  expect(work.opt()).toMatchObject({ status: 0, stdout });
});

test('a cache folder that cannot be made is no error', () => {
  const work = project();
  expect(work.opt([], { GPCMAP_CACHE: work.at('in.json/cache') })).toMatchObject({
    status: 0,
    stdout: work.opt().stdout,
  });
});

test("a design too large for Node's heap is refused with the way out", () => {
  const { status, stdout, stderr } = project(300, 14).opt(['-q'], { NODE_OPTIONS: '--max-old-space-size=100' });
  expect([status, stdout]).toEqual([1, '']);
  expect(stderr).toMatch(/^gpcmap: .*300 sums need about \d+ MB.*--max-old-space-size=\d+.*\n$/);
});
