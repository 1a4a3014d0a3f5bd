// @module-tag slow
import fs from 'node:fs';
import { afterAll, expect, test } from 'vitest';
import { BUGS } from '../support/bugs.js';
import { BuggyBuild, editsOf, FABRICS } from '../support/planting.js';

const build = new BuggyBuild();
afterAll(() => build.remove());

test('every bug still has its place in the build', () => {
  const lost = BUGS.filter((bug) =>
    editsOf(bug).some(({ file, from }) => !fs.readFileSync(build.at(`dist/${file}`), 'utf8').includes(from)),
  );
  expect(lost.map(({ name }) => name)).toEqual([]);
});

// Every fourth bug runs here, on one fabric. test/long/plant-bugs.ts runs each on all of them.
const runs = BUGS.filter((_, at) => at % 4 === 1).map((bug, at) => {
  const fabrics = bug.on ?? Object.keys(FABRICS);
  return [bug.name, fabrics[at % fabrics.length], bug];
});

test.each(runs)('%s is stopped on %s', async (_, fabric, bug) => {
  const { stopped, message } = await build.attempt(bug, fabric);
  expect(stopped, message).toBe(true);
});
