/** Runs `gpcmap-yosys` as a project would. */
import fs from 'node:fs';
import path from 'node:path';
import { expect } from 'vitest';
import { fixture, ROOT, scratch } from './tools.js';
import { nativeYosys, YOSYS } from './yosys-versions.js';

export const STAND_IN = path.join(ROOT, 'dist/bin/yosys.js');

export const wholeFlowCase = (name) => fs.readFileSync(fixture(`whole_flow/${name}`), 'utf8');

/** `standIn` may be that of a copy of the build. `work` is a folder that has been used before. */
export function tryStandIn(rtl, command, settings = {}) {
  const { version = 0.69, options = '', env = {}, standIn = STAND_IN, work = scratch() } = settings;
  work.write('in.v', rtl);
  const script = `read_verilog -sv in.v; ${command}; write_json out.json`;
  const result = work.spawn(process.execPath, [standIn, '-ql', 'log', '-p', script], {
    env: { ...process.env, ...YOSYS[version](), GPCMAP_OPTIONS: options, ...env },
  });
  return { ...result, work };
}

/** The text of what Yosys 0.69 writes for the same script alone. */
export function plainNetlist(rtl, command) {
  const work = scratch({ 'in.v': rtl });
  work.run(nativeYosys(), '-q', '-p', `read_verilog -sv in.v; ${command}; write_json out.json`);
  return work.read('out.json');
}

/** Gives the top module, its cells, how many have a type, and gpcmap's lines of the log. */
export function throughStandIn(rtl, command, settings) {
  const { status, stderr, work } = tryStandIn(rtl, command, settings);
  expect(status, stderr).toBe(0);
  const top = Object.values(work.json('out.json').modules).find(({ attributes }) => attributes.top);
  const cells = Object.values(top.cells);
  const count = (type) =>
    cells.filter((cell) => (typeof type === 'string' ? cell.type === type : type.test(cell.type))).length;
  return { top, cells, count, work, log: (work.read('log').match(/^gpcmap: .*/gm) ?? []).join('\n') };
}
