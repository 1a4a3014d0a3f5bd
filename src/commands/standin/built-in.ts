/** The built-in Yosys as a program that sees the real files. Its package's own interface has only files in memory. */
import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import { WASI } from 'node:wasi';
import { statOf } from '../../files.js';
import { builtInResources, type Tree } from '../../flow/tools/built-in.js';

function unpack(tree: Tree, folder: string): void {
  fs.mkdirSync(folder, { recursive: true });
  for (const [name, entry] of Object.entries(tree)) {
    const file = path.join(folder, name);
    if (typeof entry === 'string' || entry instanceof Uint8Array) fs.writeFileSync(file, entry);
    else if (entry instanceof URL) fs.copyFileSync(entry, file);
    else unpack(entry, file);
  }
}

function isOpen(folder: string): boolean {
  try {
    fs.accessSync(folder, fs.constants.R_OK);
    return statOf(folder)!.isDirectory();
  } catch {
    return false;
  }
}

/** WASI finds a path by its first part, absolute or not, so a folder here hides one of the same name at the root. */
function visibleFolders(): Record<string, string> {
  const { root } = path.parse(process.cwd());
  const depth = process.cwd().split(path.sep).length - 1;
  const above = Array.from({ length: depth }, (_, at) => `${'../'.repeat(at)}..`);
  const atRoot = fs
    .readdirSync(root)
    .flatMap((name) => (fs.existsSync(name) && process.cwd() !== root ? [] : root + name));
  return Object.fromEntries(['.', ...above, ...atRoot].filter(isOpen).map((folder) => [folder, folder]));
}

const { modules, filesystem } = await builtInResources();
const scratch = fs.mkdtempSync(path.join(os.tmpdir(), 'gpcmap-'));
process.on('exit', () => fs.rmSync(scratch, { recursive: true, force: true }));
unpack({ ...filesystem, temporary: {} }, scratch);

const wasi = new WASI({
  version: 'preview1',
  args: ['yosys', ...process.argv.slice(2)],
  env: { TMPDIR: '/gpcmap-temporary' },
  preopens: {
    ...visibleFolders(),
    '/share': path.join(scratch, 'share'),
    '/gpcmap-temporary': path.join(scratch, 'temporary'),
  },
  returnOnExit: true,
});
const { WebAssembly } = globalThis as unknown as {
  WebAssembly: { instantiate(bytes: Buffer, imports: object): Promise<{ instance: object }> };
};
const { instance } = await WebAssembly.instantiate(fs.readFileSync(modules['yosys.core.wasm']), wasi.getImportObject());
try {
  process.exitCode = wasi.start(instance);
} catch {
  // Yosys has printed its error by then; the trap is only how it stops.
  process.exitCode = 1;
}
