import { expect, test } from 'vitest';
import { checkExpression } from '../support/expressions.js';
import { SLOW } from '../support/tags.js';

test('200 random expressions keep their values', () => {
  let rewritten = 0;
  for (let seed = 0; seed < 200; seed++) rewritten += checkExpression(seed).length;
  expect(rewritten).toBeGreaterThan(150);
});

test.each([92628, 95961])('seed %i, where a guarded carry meets an inverted bit, keeps its values', (seed) => {
  expect(checkExpression(seed).length).toBeGreaterThan(0);
});

test.each([25, 137])('seed %i, with two products of a block that have terms in common, keeps its values', (seed) => {
  expect(checkExpression(seed, true).length).toBeGreaterThan(0);
});

test('150 random expressions that need reshaping keep their values', SLOW, () => {
  const outcomes = Array.from({ length: 150 }, (_, seed) => checkExpression(seed, true)).flat();
  const reasons = outcomes.map(({ reason }) => reason).join();
  for (const gain of ['reciprocal', 'selects', 'gates', 'folded', 'shared', 'one subtraction'])
    expect(reasons).toContain(gain);
});
