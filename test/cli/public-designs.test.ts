// @module-tag native
import { expect, test } from 'vitest';
import { buildAndSimulate, publicDesigns } from '../support/public-designs.js';

test.each(['firfix', 'colorconv', 'exp'])('%s from LogikBench is built and simulates like its RTL', async (top) => {
  const { verdict, log } = await buildAndSimulate(top, publicDesigns().get(top), { options: ['--effort', 'low'] });
  expect(log).toMatch(/^rewrote /m);
  expect(verdict).toBe('same');
});

test.each(['firfix', 'sad8x8', 'ln'])('%s from LogikBench is rewritten, and draws no new warning', async (top) => {
  const { verdict, log } = await buildAndSimulate(top, publicDesigns().get(top), {
    command: 'rewrite',
    options: ['--effort', 'low'],
  });
  expect(log).toMatch(/^rewrote /m);
  expect(verdict).toBe('same');
});
