import { expect, test } from 'vitest';
import { Kind } from '../../src/fabric/atom.js';
import { budgetFor } from '../../src/compress/plan/budget.js';
import { libraryOf } from '../../src/compress/plan/library.js';
import { Pricing } from '../../src/compress/plan/pricing.js';
import { searchPlan } from '../../src/compress/plan/search.js';
import { sweep } from '../../src/compress/plan/sweep.js';
import { ice40 } from '../support/mapping.js';

test('the heap of docs/search.md is planned as that page says', () => {
  const library = libraryOf(ice40);
  const bit = () => ({ kind: Kind.net, time: 0, cost: 0, guard: 0 });
  const shape = [3, 3, 0, 0].map((length) => Array.from({ length }, bit));
  const problem = { shape, goal: 'balanced', otherArea: 0, otherDelay: ice40.register.delay, invertedResults: false };
  const prices = new Pricing(library, problem, library.startingPrices.balanced[0]);
  expect([0, 1, 2, 3].map((time) => prices.bit(Kind.net, 0, time, 0).toFixed(2)).join()).toBe('2.46,3.06,4.15,6.11');
  const plans = [
    ...[1, 3].map((beamWidth) => sweep(library, problem, () => prices, beamWidth).plan),
    searchPlan(library, problem, budgetFor('final', 1, true)),
  ];
  expect(plans.map(({ area, delay }) => `${area} ${delay.toFixed(2)}`)).toEqual(['7 4.05', '7 3.75', '7 3.22']);
});
