import { describe, expect, test } from 'vitest';
import { losingSums } from '../../src/flow/give-back.js';
import { sumKey } from '../../src/flow/tally.js';
import { objectionToNetlist } from '../../src/keep.js';

const STOCK = { sites: 1000, delay: 10, dsps: 2, rams: 1, flipFlops: 50 };

test.each([
  ['smaller and faster', { sites: 700, delay: 9 }, {}, undefined],
  ['twice as fast, and a little larger', { sites: 1100, delay: 5 }, {}, undefined],
  ['as much larger where area is the goal', { sites: 1100, delay: 5 }, { goal: 'area' }, 'area'],
  ['somewhat faster, but one site larger', { sites: 1001, delay: 8.5 }, {}, 'area'],
  ['the same where speed is the goal', { sites: 1001, delay: 8.5 }, { goal: 'delay' }, undefined],
  ['half the size, but 5% slower', { sites: 500, delay: 10.5 }, {}, 'delay'],
  ['the same where the clock is met', { sites: 500, delay: 10.5 }, { fmax: 90 }, undefined],
  ['the same where area is the goal', { sites: 500, delay: 10.5 }, { goal: 'area' }, undefined],
  ['smaller by one more DSP block', { sites: 500, dsps: 3 }, {}, 'blocks'],
  ['the same within a budget', { sites: 500, dsps: 3 }, { dsp: 3 }, undefined],
  ['smaller by one more RAM block', { sites: 500, rams: 2 }, { dsp: 3 }, 'blocks'],
  ['hardly different', { sites: 995 }, {}, 'gain'],
])('a netlist that is %s', (_, own, aims, objection) => {
  expect(objectionToNetlist({ ...STOCK, ...own }, STOCK, { goal: 'balanced', ...aims })).toBe(objection);
});

describe('the sums that are given back', () => {
  const sum = (id, area, more) => ({
    id,
    module: 'top',
    rewritten: true,
    stock: { area: 100, delay: 5 },
    planned: { area, delay: 4 },
    ...more,
  });
  const sums = [sum(1, 20), sum(2, 95), sum(3, 70), sum(4, 10, { dsps: 1 })];

  test.each([
    ['area', [2]],
    ['delay', [3]],
    ['blocks', [4]],
  ])('for %s are only those at fault', (objection, ids) => {
    expect(losingSums(sums, objection, () => new Set([sumKey('top', 3)])).map(({ id }) => id)).toEqual(ids);
  });
});
