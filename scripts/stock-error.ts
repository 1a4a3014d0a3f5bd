// Compares the model of the stock iCE40 flow with that flow's routed result, on the public designs of docs/benchmarks.md.
// Usage: node dist/scripts/stock-error.js REPORT.json..., each report from `gpcmap bench --dsp 0` on some of those designs.
import fs from 'node:fs';
import { passes } from '../passes/index.js';
import { Session } from '../src/flow/session.js';
import { publicDesigns } from './support/public-designs.js';

const designs = publicDesigns();
const errors: Record<'sites' | 'delay', number[]> = { sites: [], delay: [] };
const percent = (logarithm: number): string => `${(100 * Math.expm1(logarithm)).toFixed(0)}%`;

for (const file of process.argv.slice(2)) {
  for (const { design, flow, sites, delay } of JSON.parse(fs.readFileSync(file, 'utf8')).results) {
    if (flow !== 'plain') continue;
    const session = new Session(passes);
    await session.run([
      ['read_verilog', '-top', design, ...designs.get(design)!],
      ['gpc_map', '-dsp', '0', '-effort', 'low'],
    ]);
    const { forecast, target } = session.steps!.space;
    errors.sites.push(Math.log(forecast.plainArea / sites));
    errors.delay.push(Math.log((forecast.plainPeriod + target.register.delay) / delay));
    console.log(`${design.padEnd(14)} sites ${percent(errors.sites.at(-1)!)}, delay ${percent(errors.delay.at(-1)!)}`);
  }
}
for (const [figure, all] of Object.entries(errors)) {
  const median = all.map(Math.abs).sort((a, b) => a - b)[all.length >> 1];
  console.log(
    `${figure}: median error ${percent(median)}, from ${percent(Math.min(...all))} to ${percent(Math.max(...all))}`,
  );
}
