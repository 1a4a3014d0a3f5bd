import { expect, test } from 'vitest';
import { PLANNER_NAMES } from '../../src/compress/plan/budget.js';
import { ice40, mapChecked, xc7 } from '../support/mapping.js';
import { Builder } from '../support/netlist.js';
import { SLOW } from '../support/tags.js';

function operands(count, width) {
  const net = new Builder();
  net.output(
    net.sum(
      Array.from({ length: count }, () => net.input(width)),
      width + Math.ceil(Math.log2(count + 1)),
    ),
  );
  return net.design;
}

const planned = (design, options) => mapChecked(design, { force: true, ...options }).rewritten[0];

test.each(PLANNER_NAMES)('the planner "%s" builds a right tree, smaller than one of full adders', SLOW, (planner) => {
  for (const [target, fullAdder] of [
    [ice40, 2],
    [xc7, 1],
  ]) {
    for (const [count, width] of [
      [24, 1],
      [6, 4],
    ]) {
      const { area } = planned(operands(count, width), { target, planner, goal: 'area', timeLimit: 1 }).planned;
      expect(area).toBeLessThanOrEqual(fullAdder * (count - 1) * width);
    }
  }
});

test('the integer program is never worse than the search, and bounds it from below', SLOW, () => {
  const options = { target: xc7, goal: 'area' };
  const [searched, solved] = ['search', 'ilp'].map((planner) => planned(operands(12, 3), { ...options, planner }));
  expect(solved.planned.area).toBeLessThanOrEqual(searched.planned.area);
  expect(solved.areaBound).toBeLessThanOrEqual(solved.planned.area);
  expect(solved.areaBound).toBeGreaterThan(0.9 * solved.planned.area);
});

test('with no time left, high effort still gives a tree, without a bound', () => {
  const { rewritten, areaBound } = planned(operands(12, 4), { target: xc7, planner: 'ilp', timeLimit: 0 });
  expect([rewritten, areaBound]).toEqual([true, undefined]);
});

test('the goals give different points', SLOW, () => {
  const net = new Builder();
  net.output(net.op('$mul', net.input(10), net.input(10), 20));
  const [area, balanced, delay] = ['area', 'balanced', 'delay'].map(
    (goal) => planned(net.design, { target: xc7, goal, effort: 'normal' }).planned,
  );
  expect(area.area).toBeLessThan(balanced.area);
  expect(balanced.area).toBeLessThan(delay.area);
  expect(delay.delay).toBeLessThan(balanced.delay);
  expect(balanced.delay).toBeLessThan(area.delay);
});

test('a late operand enters the tree late', () => {
  const net = new Builder();
  const late = net.op('$mul', net.input(12), net.input(12), 12);
  net.output(late);
  net.output(net.sum([late, ...Array.from({ length: 15 }, () => net.input(12))], 12));
  const [product, sum] = mapChecked(net.design, { force: true, goal: 'delay', effort: 'normal' }).rewritten;
  expect(sum.planned.delay - product.planned.delay).toBeLessThan(
    0.5 * planned(operands(16, 12), { goal: 'delay' }).planned.delay,
  );
});

test('equal heaps are planned once, and the same input gives the same netlist', () => {
  const net = new Builder();
  for (let copy = 0; copy < 2; copy++)
    net.output(
      net.sum(
        [1, 2, 3, 4, 5].map(() => net.input(9)),
        12,
      ),
    );
  const { rewritten, design } = mapChecked(net.design);
  expect(rewritten[0].plans[0]).toEqual(rewritten[1].plans[0]);
  expect(JSON.stringify(mapChecked(net.design).design)).toBe(JSON.stringify(design));
});

test('a DSP budget is for the whole design, and goes where it saves most', () => {
  const net = new Builder();
  for (const width of [6, 16, 9])
    net.output(net.op('$mul', net.input(width, `i${2 * width}`), net.input(width), 2 * width));
  const blocks = (dsp, options) =>
    Object.fromEntries(
      mapChecked(net.design, { target: xc7, dsp, ...options }).rewritten.map(({ expression, dsps }) => [
        expression.match(/i\d+/)[0],
        dsps,
      ]),
    );
  expect(blocks(1)).toEqual({ i12: 0, i18: 0, i32: 1 });
  expect(blocks(2)).toEqual({ i12: 0, i18: 1, i32: 1 });
});

test.each(['search', 'ilp'])('four blocks turn round the middle of a 41 by 41 board, by %s', SLOW, (planner) => {
  const net = new Builder();
  net.output(net.op('$mul', net.input(41), net.input(41), 82));
  const [{ tiles }] = planned(net.design, { target: xc7, dsp: 4, goal: 'area', planner, timeLimit: 20 }).tilings;
  expect(
    tiles.filter(({ kind }) => kind === 'DSP').reduce((total, { a, b }) => total + (a[1] - a[0]) * (b[1] - b[0]), 0),
  ).toBe(4 * 24 * 17);
});
