// Puts each bug of test/support/bugs.ts into a copy of the build, on every fabric, and shows what stops it.
// Usage: node scripts/plant-bugs.js [FABRIC...]
import './typescript.js';

const { BUGS } = await import('../test/support/bugs.ts');
const { BuggyBuild, FABRICS } = await import('../test/support/planting.ts');

const fabrics = process.argv.length > 2 ? process.argv.slice(2) : Object.keys(FABRICS);
const build = new BuggyBuild();
process.on('exit', () => build.remove());
let [runs, missed] = [0, 0];
for (const bug of BUGS) {
  for (const fabric of fabrics.filter((name) => bug.on?.includes(name) ?? true)) {
    const { stopped, message } = await build.attempt(bug, fabric);
    const cause = message.replace(/.*?(the (proof|simulation))/, '$1').replace(/\. This is a fault.*/, '');
    console.log(`${stopped ? 'stopped' : 'MISSED '} ${fabric.padEnd(8)} ${bug.name}: ${cause || 'exit 0'}`);
    [runs, missed] = [runs + 1, missed + Number(!stopped)];
  }
}
console.log(`${BUGS.length} bugs in ${runs} runs, ${missed} missed`);
process.exitCode = missed ? 1 : 0;
