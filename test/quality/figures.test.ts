// @module-tag slow
import fs from 'node:fs';
import { expect, test } from 'vitest';
import { CASES, figuresOf } from '../../scripts/support/figures.js';

const RECORD = JSON.parse(fs.readFileSync(new URL('figures.json', import.meta.url), 'utf8'));
const RENEW = 'if this is meant, run "npm run figures"';

test.each(Object.keys(CASES))('%s is no larger and no slower than on record', async (name) => {
  const { sites, ns } = await figuresOf(name);
  expect(sites, RENEW).toBeLessThanOrEqual(RECORD[name].sites);
  expect(ns, RENEW).toBeLessThanOrEqual(RECORD[name].ns);
});

test('a slow clock costs no more sites than the goal of area', () => {
  expect(RECORD['24-bit product, 10 MHz'].sites).toBeLessThanOrEqual(RECORD['24-bit product, area'].sites);
});
