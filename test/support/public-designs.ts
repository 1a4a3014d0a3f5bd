/** Other people's designs, from PyPI at fixed versions. They are kept in the user's cache folder, never in the project. */
import { execFile } from 'node:child_process';
import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import { fileURLToPath } from 'node:url';
import { promisify } from 'node:util';
import { compareTraces } from './icarus.js';
import { newWarnings } from './lint.js';
import { installFromPypi } from './pypi.js';

const PACKAGES = ['logikbench==1.0.0', 'lambdalib==0.13.2', 'pythondata-cpu-vexriscv==1.0.1.post407'];
const CLI = fileURLToPath(new URL('../../dist/src/commands/main.js', import.meta.url));

const BLOCKS =
  'beamformer colorconv conv2d crc32 ddc dds fft firfix firprog hft huffman ialu median3x3 picorv32 reedsolomon sad8x8 sha256 sobel3x3 viterbi';

/** The designs that the benchmarks page reports. */
export const REPORTED =
  'argmax atan beamformer colorconv conv2d cos ddc exp firfix fmadd16 gelu hswish huffman ialu ln requant sad8x8 sobel3x3 tanh VexRiscv'.split(
    ' ',
  );

/** These processors branch on registers that no reset reaches, or that they set to x. */
const STARTS_UNDEFINED = ['picorv32', 'VexRiscv'];

/** Each design's files, by its top module. */
export function publicDesigns() {
  const root = installFromPypi('gpcmap-designs', PACKAGES);
  const bench = (...parts) => path.join(root, 'logikbench', 'benchmarks', ...parts);
  const filesIn = (folder) =>
    fs
      .readdirSync(path.join(folder, 'rtl'))
      .filter((name) => name.endsWith('.v'))
      .sort()
      .map((name) => path.join(folder, 'rtl', name));
  const folders = [
    ...fs
      .readdirSync(bench('arithmetic'))
      .sort()
      .map((name) => bench('arithmetic', name)),
    ...BLOCKS.split(' ').map((name) => bench('blocks', name)),
    bench('koios', 'reduction_layer'),
  ].filter((folder) => fs.existsSync(path.join(folder, 'rtl')));
  const libraries = [
    bench('arithmetic', 'fmadd32'),
    ...['la_spram', 'la_dpram'].map((name) => path.join(root, 'lambdalib', 'ramlib', name)),
  ];
  const designs = folders.map((folder) => {
    const text = filesIn(folder)
      .map((file) => fs.readFileSync(file, 'utf8'))
      .join('\n');
    const used = libraries.filter(
      (other) => other !== folder && new RegExp(`^\\s*${path.basename(other)}\\s*#`, 'm').test(text),
    );
    return [path.basename(folder), [folder, ...used].flatMap(filesIn)];
  });
  // sine includes a table that the package leaves to a generator.
  return new Map([
    ...designs.filter(([top]) => top !== 'sine'),
    ['VexRiscv', [path.join(root, 'pythondata_cpu_vexriscv', 'verilog', 'VexRiscv.v')]],
  ]);
}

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
      { top, files: { 'models.v': read('models.v'), 'built.v': read('built.v') } },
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
