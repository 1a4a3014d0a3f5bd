// Puts each bug of test/support/bugs.ts into a copy of the build, on every fabric, and shows what stops it.
// Usage: npm run test:bugs -- [--only PATTERN] [--from INDEX] [--yosys PATH] [FABRIC...]
import { parseArgs } from 'node:util';
import { BUGS } from '../support/bugs.js';
import { BuggyBuild, FABRICS } from '../support/planting.js';

const text = { type: 'string' };
const { values, positionals } = parseArgs({ options: { only: text, from: text, yosys: text }, allowPositionals: true });
const fabrics = positionals.length ? positionals : Object.keys(FABRICS);
const bugs = BUGS.slice(Number(values.from ?? 0)).filter(({ name }) => new RegExp(values.only ?? '').test(name));
const build = new BuggyBuild(values.yosys ? ['--yosys', values.yosys] : []);
process.on('exit', () => build.remove());
let [runs, missed] = [0, 0];
for (const bug of bugs) {
  for (const fabric of fabrics.filter((name) => bug.on?.includes(name) ?? true)) {
    const { stopped, message } = await build.attempt(bug, fabric);
    const cause = message.replace(/.*?(the (proof|simulation))/, '$1').replace(/\. This is a fault.*/, '');
    console.log(`${stopped ? 'stopped' : 'MISSED '} ${fabric.padEnd(8)} ${bug.name}: ${cause || 'exit 0'}`);
    [runs, missed] = [runs + 1, missed + Number(!stopped)];
  }
}
console.log(`${bugs.length} bugs in ${runs} runs, ${missed} missed`);
process.exitCode = missed ? 1 : 0;
