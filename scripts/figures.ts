// Renews the record of the fixtures' sites and modelled delays. Usage: npm run figures
import fs from 'node:fs';
import { CASES, figuresOf } from './support/figures.js';

const rows: string[] = [];
for (const name of Object.keys(CASES)) {
  const { sites, ns } = await figuresOf(name);
  rows.push(`  ${JSON.stringify(name)}: { "sites": ${sites}, "ns": ${ns} }`);
  console.log(rows.at(-1));
}
fs.writeFileSync(process.argv[2], `{\n${rows.join(',\n')}\n}\n`);
