import { expect, test } from 'vitest';
import { range } from '../../src/collections.js';
import { wiredToNeighbours } from '../../src/compress/heap/neighbours.js';
import { budgetFor } from '../../src/compress/plan/budget.js';
import { Planning } from '../../src/compress/plan/planners.js';
import { linkTime } from '../../src/compress/plan/two-rows.js';
import { Kind } from '../../src/fabric/atom.js';
import { ice40, xc7 } from '../support/mapping.js';

function planOf(target, count, width) {
  const bit = () => ({ kind: Kind.net, time: 0, cost: 0, guard: 0 });
  const shape = range(width + Math.ceil(Math.log2(count + 1))).map((column) =>
    range(column < width ? count : 0).map(bit),
  );
  const problem = { shape, goal: 'balanced', otherArea: 0, otherDelay: target.register.delay, invertedResults: false };
  return new Planning(target, 'search').plan(problem, budgetFor('final', 0.02)).plan;
}

/** The mean distance between the first and the last operand that a counter adds up. */
function meanSpread({ placements }, placeOf) {
  const ranges = new Map();
  let total = 0;
  for (const { inputs, outputs } of placements) {
    const places = inputs.flatMap((bit) => ranges.get(bit) ?? placeOf(bit) ?? []);
    if (!places.length) continue;
    const range = [Math.min(...places), Math.max(...places)];
    for (const bit of outputs) ranges.set(bit, range);
    total += range[1] - range[0];
  }
  return total / placements.length;
}

const CASES = [
  ['iCE40', 128, 1, ice40],
  ['iCE40', 48, 4, ice40],
  ['the 7-series', 128, 2, xc7],
];

test.each(CASES)('on %s, counters for %i operands of %i bits read their neighbours', (_, count, width, target) => {
  const plan = planOf(target, count, width);
  const places = new Map(plan.shape.flatMap((column) => column.map((bit, at) => [bit, (at * 37) % count])));
  const placeOf = (bit) => places.get(bit);
  expect(meanSpread(wiredToNeighbours(plan, placeOf, target), placeOf)).toBeLessThan(0.6 * meanSpread(plan, placeOf));
});

test.each(CASES)('on %s, no bit of %i operands of %i bits comes later or is lost', (_, count, width, target) => {
  const plan = planOf(target, count, width);
  const places = new Map(plan.shape.flatMap((column) => column.map((bit, at) => [bit, (at * 37) % count])));
  const waiting = new Set(plan.shape.flat());
  for (const { atom, inputs, outputs, after } of wiredToNeighbours(plan, (bit) => places.get(bit), target).placements) {
    expect(inputs.every((bit, pin) => waiting.delete(bit) && atom.inputs[pin] & (1 << bit.kind))).toBe(true);
    atom.outputs.forEach(({ fromInputs, fromLink = -Infinity }, at) => {
      if (!outputs[at]) return;
      const ways = inputs.map(({ time }, pin) => time + fromInputs[pin]);
      expect(Math.max(...ways, after ? linkTime(after) + fromLink : 0)).toBeLessThan(outputs[at].time + 1e-4);
      waiting.add(outputs[at]);
    });
  }
  expect(waiting).toEqual(new Set(plan.results.filter(Boolean)));
});
