// Builds public designs from LogikBench and VexRiscv, and simulates each against its RTL.
// Needs pip, Yosys, Icarus Verilog and Verilator.
// Usage: npm run test:designs -- synth | rewrite | bench [DESIGN...] [-- GPCMAP_OPTION...]
// synth and rewrite take all the designs by default. bench takes those of docs/benchmarks.md, and prints its table.
import os from 'node:os';
import { IDLE } from '../support/icarus.js';
import { buildAndSimulate, gpcmap, publicDesigns, REPORTED } from '../support/public-designs.js';

const args = process.argv.slice(2);
const options = args.includes('--') ? args.splice(args.indexOf('--')).slice(1) : [];
const [command, ...named] = args;
const designs = publicDesigns();
const chosen = named.length ? named : command === 'bench' ? REPORTED : [...designs.keys()];
const unknown = chosen.find((top) => !designs.has(top));
if (!['synth', 'rewrite', 'bench'].includes(command) || unknown) {
  console.error(
    unknown
      ? `there is no design ${unknown}; choose from ${[...designs.keys()].join(', ')}`
      : 'choose synth, rewrite or bench',
  );
  process.exit(2);
}

async function check(top) {
  const { verdict, log } = await buildAndSimulate(top, designs.get(top), { command, options }).catch((error) => ({
    verdict: (error.stderr || error.message).trim().split('\n').at(-1),
    log: '',
  }));
  const remarks = log.match(/^\d+ rewritten.*|^left .*cannot be edited.*/gm) ?? [];
  console.log(`${top.padEnd(18)} ${verdict}  ${remarks.reverse().join('\n  ')}`);
  return verdict === 'same' || verdict === IDLE;
}

if (command === 'bench') {
  for (const top of chosen) {
    const lines = (await gpcmap(['bench', ...designs.get(top), '--top', top, '-q', ...options])).stdout.split('\n');
    console.log(lines.slice(top === chosen[0] ? 0 : 1, top === chosen.at(-1) ? -1 : -2).join('\n'));
  }
} else {
  const pending = chosen.values();
  let failures = 0;
  const drain = async () => {
    for (const top of pending) if (!(await check(top))) failures++;
  };
  await Promise.all(Array.from({ length: os.availableParallelism() }, drain));
  console.log(`${chosen.length} designs, ${failures} failed`);
  process.exitCode = failures ? 1 : 0;
}
