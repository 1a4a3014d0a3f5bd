/** The commands of docs/tutorial.md, as a reader would type them after a global install. */
// @module-tag native
import fs from 'node:fs';
import { expect, test } from 'vitest';
import { CLI, ROOT, scratch } from '../support/tools.js';

test('the tutorial runs, and both of its ways save logic cells', () => {
  const page = fs.readFileSync(`${ROOT}/docs/tutorial.md`, 'utf8');
  const commands = [...page.matchAll(/^```sh\n(.*?)^```$/gms)].map(([, block]) => block).join('');
  const work = scratch({ 'bin/gpcmap': `#!/bin/sh\nexec '${process.execPath}' '${CLI}' "$@"\n` });
  fs.chmodSync(work.at('bin/gpcmap'), 0o755);
  fs.mkdirSync(work.at('lib/node_modules'), { recursive: true });
  fs.symlinkSync(ROOT, work.at('lib/node_modules/gpcmap'));
  const { status, stdout, stderr } = work.spawn('sh', ['-ec', commands], {
    env: {
      ...process.env,
      PATH: `${work.at('bin')}:${process.env.PATH}`,
      npm_config_prefix: work.folder,
      GPCMAP_YOSYS: 'yosys',
    },
  });
  expect(status, stderr).toBe(0);

  const [plain, patched] = [...stdout.matchAll(/ICESTORM_LC: +(\d+)/g)].map(([, cells]) => Number(cells));
  const [counted, ours] = /^ {2}logic cells +(\d+) +(\d+)/m.exec(stderr).slice(1).map(Number);
  expect(Math.abs(counted - plain)).toBeLessThan(4);
  expect(Math.max(ours, patched)).toBeLessThan(0.9 * plain);
  expect(stderr).toMatch(/^ {2}clk in MHz, routed +[\d.]+ +[\d.]+/m);
  expect(work.read('meter/report.html')).toContain('sample * sample');
  for (const line of page.match(/^[+-] {2}.*$/gm)) expect(work.read('meter/meter.patch')).toContain(line);
});
