/** Other people's designs, from PyPI at fixed versions. They are kept in the user's cache folder, never in the project. */
import fs from 'node:fs';
import path from 'node:path';
import { installFromPypi } from './pypi.js';

const PACKAGES = ['logikbench==1.0.0', 'lambdalib==0.13.2', 'pythondata-cpu-vexriscv==1.0.1.post407'];

const BLOCKS =
  'beamformer colorconv conv2d crc32 ddc dds fft firfix firprog hft huffman ialu median3x3 picorv32 reedsolomon sad8x8 sha256 sobel3x3 viterbi';

/** The designs that the benchmarks page reports. */
export const REPORTED =
  'argmax atan beamformer colorconv conv2d cos ddc exp firfix fmadd16 gelu hswish huffman ialu ln requant sad8x8 sobel3x3 tanh VexRiscv'.split(
    ' ',
  );

/** Each design's files, by its top module. */
export function publicDesigns(): Map<string, string[]> {
  const root = installFromPypi('gpcmap-designs', PACKAGES);
  const bench = (...parts: string[]): string => path.join(root, 'logikbench', 'benchmarks', ...parts);
  const filesIn = (folder: string): string[] =>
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
  const designs = folders.map((folder): [string, string[]] => {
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
