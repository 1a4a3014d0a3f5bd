// @module-tag slow
import { afterAll, expect, test } from 'vitest';
import { BUGS } from '../support/bugs.js';
import { BuggyBuild, FABRICS } from '../support/planting.js';

const build = new BuggyBuild();
afterAll(() => build.remove());

// Each bug runs on one fabric here, in turn. scripts/plant-bugs.js runs each on all of them.
const runs = BUGS.map((bug, at) => {
  const fabrics = bug.on ?? Object.keys(FABRICS);
  return [bug.name, fabrics[at % fabrics.length], bug];
});

test.each(runs)('%s is stopped on %s', async (_, fabric, bug) => {
  const { stopped, message } = await build.attempt(bug, fabric);
  expect(stopped, message).toBe(true);
});
