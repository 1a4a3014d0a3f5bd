/** Builds a public design, and holds it against its RTL. */
import { execFile } from 'node:child_process';
import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import { fileURLToPath } from 'node:url';
import { promisify } from 'node:util';
import { compareTraces } from './icarus.js';
import { newWarnings } from './lint.js';

export { publicDesigns, REPORTED } from '../../scripts/support/public-designs.js';

const CLI = fileURLToPath(new URL('../../dist/bin/main.js', import.meta.url));

/** These processors branch on registers that no reset reaches, or that they set to x. */
const STARTS_UNDEFINED = ['picorv32', 'VexRiscv'];

export const gpcmap = (args, cwd) => promisify(execFile)(process.execPath, [CLI, ...args], { cwd, maxBuffer: 1 << 28 });

/** Builds a design with `synth` or `rewrite`, and simulates it against its RTL. A rewritten one must also pass Yosys and Verilator's lint. */
export async function buildAndSimulate(top, files, { command = 'synth', options = [] } = {}) {
  const folder = fs.mkdtempSync(path.join(os.tmpdir(), 'gpcmap-design-'));
  const read = (file) => fs.readFileSync(path.resolve(folder, file), 'utf8');
  try {
    const { stderr: log } = await gpcmap(
      [command, ...files, '--top', top, ...options, '-o', 'built.v', '--models', 'models.v'],
      folder,
    );
    const rtl = files.map(read).join('\n');
    const yosys = (script) => promisify(execFile)('yosys', ['-q', '-p', script], { cwd: folder });
    fs.writeFileSync(path.join(folder, 'rtl.v'), rtl);
    const settle = (value) =>
      `design -load rtl; setundef -${value} -undriven; setundef -zero -init -params; write_verilog ${value}.v`;
    const values = command === 'synth' && STARTS_UNDEFINED.includes(top) ? ['zero', 'one'] : [];
    await yosys(
      [`read_verilog -sv rtl.v; hierarchy -top ${top}; proc; memory_collect; write_json rtl.json; design -save rtl`]
        .concat(values.map(settle))
        .join('; '),
    );
    const settled = values.map((value) => ({ top, files: { 'settled.v': read(`${value}.v`) } }));
    let verdict = await compareTraces(
      { top, files: { 'rtl.v': rtl } },
      { top, files: { 'models.v': read('models.v'), 'built.v': read('built.v') }, flags: ['-DGPCMAP_CELLS'] },
      JSON.parse(read('rtl.json')).modules[top],
      { vectors: 400, startsInReset: true, mayIdle: true, settled },
    );
    if (verdict === 'same' && command === 'rewrite') {
      await yosys(`read_verilog -lib models.v; read_verilog -sv built.v; hierarchy -check -top ${top}`);
      verdict = newWarnings(folder, top, ['rtl.v'], ['built.v']).join(', ') || verdict;
    }
    return { verdict, log };
  } finally {
    fs.rmSync(folder, { recursive: true, force: true });
  }
}
