import { expect, test } from 'vitest';
import { checkExpression } from './support/expressions.js';

test.each([0, 200, 400])('200 random expressions from seed %i keep their values', (first) => {
  let rewritten = 0;
  for (let seed = first; seed < first + 200; seed++) rewritten += checkExpression(seed);
  expect(rewritten).toBeGreaterThan(150);
});
