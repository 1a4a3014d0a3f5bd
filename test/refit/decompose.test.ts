import { expect, test } from 'vitest';
import { Decomposer } from '../../src/refit/decompose.js';
import { FREE } from '../../src/refit/window.js';
import { randomSource } from '../support/netlist.js';

const valueOf = (tree, row) =>
  typeof tree === 'number'
    ? (row >> tree) & 1
    : tree.table[tree.inputs.reduce((own, input, at) => own | (valueOf(input, row) << at), 0)];
const lutsOf = (tree) => (typeof tree === 'number' ? [] : [...new Set([tree, ...tree.inputs.flatMap(lutsOf)])]);
const depthOf = (tree, input) =>
  typeof tree === 'number'
    ? tree === input
      ? 0
      : -Infinity
    : 1 + Math.max(...tree.inputs.map((own) => depthOf(own, input)));
const tableOf = (inputs, valueAt) => Array.from({ length: 2 ** inputs }, (_, row) => valueAt(row));

const SELECT_OF_FOUR = tableOf(6, (row) => (row >> (row >> 4)) & 1);

test('a select of four takes two LUT4s', () => {
  expect(lutsOf(new Decomposer(4).treeFor(SELECT_OF_FOUR, [3, 3, 3, 3, 3, 3], 3))).toHaveLength(2);
});

test('and there is none if no input has time for two', () => {
  expect(new Decomposer(4).treeFor(SELECT_OF_FOUR, [1, 1, 1, 1, 1, 1], 3)).toBeUndefined();
});

test('each tree agrees with its table, and keeps to its LUTs and levels', () => {
  const random = randomSource(5);
  const below = (count) => Math.floor(random() * count);
  let found = 0;
  for (let round = 0; round < 200; round++) {
    const inputs = 5 + below(3);
    const lut = (parts) => ({ inputs: parts, table: tableOf(parts.length, () => below(2)) });
    const some = (count) => Array.from({ length: count }, () => below(inputs));
    const hidden = lut([lut(some(4)), below(2) ? lut(some(4)) : below(inputs), ...some(2)]);
    const table = tableOf(inputs, (row) => (below(8) ? valueOf(hidden, row) : FREE));
    const levels = Array.from({ length: inputs }, () => (below(6) ? 3 : 1));
    const tree = new Decomposer(4).treeFor(table, levels, 3);
    if (tree === undefined) continue;
    found++;
    expect(table.map((value, row) => (value === FREE ? FREE : valueOf(tree, row)))).toEqual(table);
    expect(lutsOf(tree).length).toBeLessThanOrEqual(3);
    expect(lutsOf(tree).filter((own) => own.inputs.length > 4)).toEqual([]);
    expect(levels.filter((level, input) => depthOf(tree, input) > level)).toEqual([]);
  }
  expect(found).toBeGreaterThan(100);
});
