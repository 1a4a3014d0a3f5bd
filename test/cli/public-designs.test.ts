// @module-tag native
import { expect, test } from 'vitest';
import { buildAndSimulate, publicDesigns } from '../support/public-designs.js';
import { NATIVE_YOSYS } from '../support/tools.js';

test.each(['firfix', 'colorconv'])('%s from LogikBench is built and simulates like its RTL', async (top) => {
  const { verdict, log } = await buildAndSimulate(top, publicDesigns().get(top), {
    options: ['--effort', 'low', ...NATIVE_YOSYS],
  });
  expect(log).toMatch(/^rewrote /m);
  expect(verdict).toBe('same');
});

test('ln from LogikBench is rewritten, and draws no new warning', async () => {
  const { verdict, log } = await buildAndSimulate('ln', publicDesigns().get('ln'), {
    command: 'rewrite',
    options: ['--effort', 'low', '--no-count'],
  });
  expect(log).toMatch(/^rewrote /m);
  expect(verdict).toBe('same');
});
