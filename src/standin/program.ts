/** Finds the Yosys that `gpcmap-yosys` stands in for, and runs it. */
import { spawn } from 'node:child_process';
import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import { fileURLToPath } from 'node:url';
import { UserError } from '../errors.js';
import { programsOnPath } from '../tools/tool.js';

/** Set for all that we start: the programs that were taken for Yosys. One that leads back here is then passed over. */
const TRIED = 'GPCMAP_YOSYS_TRIED';

export const isCalledByItself = (): boolean => process.env[TRIED] !== undefined;

export interface Program {
  readonly command: readonly string[];
  /** Whether it can start other programs, which WebAssembly builds cannot. */
  readonly canExec: boolean;
  /** Folders that only it sees. */
  readonly ownFolders?: readonly string[];
}

/** Node 20's fast calls into WASI crash when the garbage collector runs in one. */
const BUILT_IN: Program = {
  command: [
    process.execPath,
    '--no-warnings',
    '--no-turbo-fast-api-calls',
    fileURLToPath(new URL('built-in.js', import.meta.url)),
  ],
  canExec: false,
  ownFolders: ['/share/', '/gpcmap-temporary/'],
};

/** By the first bytes of an ELF or Mach-O file. A script may hide any kind of Yosys. */
function isNative(file: string): boolean {
  const descriptor = fs.openSync(file, 'r');
  const magic = Buffer.alloc(4);
  fs.readSync(descriptor, magic);
  fs.closeSync(descriptor);
  return ['7f454c46', 'cffaedfe', 'cafebabe'].includes(magic.toString('hex'));
}

export function findYosys(): Program {
  const { GPCMAP_YOSYS: named, [TRIED]: tried = '' } = process.env;
  if (named === 'built-in') return BUILT_IN;
  const passedOver = [fs.realpathSync(process.argv[1]), ...tried.split(path.delimiter)];
  const candidates = named ? programsOnPath([named]) : [];
  if (named && !candidates.length)
    throw new UserError(`GPCMAP_YOSYS: there is no program ${named}; name a Yosys, or "built-in"`);
  const found = [...candidates, ...programsOnPath(['yosys'])].find(
    (file) => !passedOver.includes(fs.realpathSync(file)),
  );
  return found ? { command: [found], canExec: isNative(found) } : BUILT_IN;
}

const PASSED_ON = ['SIGINT', 'SIGTERM', 'SIGHUP'] as const;

/** Gives the exit status, as a shell would. A `silent` run shows nothing. */
export function runYosys(
  { command: [file, ...more] }: Program,
  words: readonly string[],
  silent = false,
): Promise<number> {
  const tried = [process.env[TRIED], fs.realpathSync(file)].filter(Boolean).join(path.delimiter);
  const child = spawn(file, [...more, ...words], {
    stdio: silent ? 'ignore' : 'inherit',
    env: { ...process.env, [TRIED]: tried },
  });
  const passOn = (signal: NodeJS.Signals): void => void child.kill(signal);
  for (const signal of PASSED_ON) process.on(signal, passOn);
  return new Promise<number>((done, fail) => {
    child.on('error', ({ message }) =>
      fail(new UserError(`${file}: cannot run it as Yosys (${message}); set GPCMAP_YOSYS`)),
    );
    child.on('exit', (status, signal) => done(status ?? 128 + os.constants.signals[signal!]));
  }).finally(() => PASSED_ON.forEach((signal) => process.off(signal, passOn)));
}
