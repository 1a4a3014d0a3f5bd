import { expect, test } from 'vitest';
import { checkExpression } from './support/expressions.js';

test.each([0, 200, 400])('200 random expressions from seed %i keep their values', (first) => {
  let rewritten = 0;
  for (let seed = first; seed < first + 200; seed++) rewritten += checkExpression(seed);
  expect(rewritten).toBeGreaterThan(150);
});

test.each([92628, 95961])('seed %i, where a guarded carry meets an inverted bit, keeps its values', (seed) => {
  expect(checkExpression(seed)).toBeGreaterThan(0);
});
