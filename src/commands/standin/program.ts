/** Finds the Yosys that `gpcmap-yosys` stands in for, and runs it. */
import { type ChildProcess, spawn, spawnSync, type StdioOptions } from 'node:child_process';
import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import type { Readable } from 'node:stream';
import { fileURLToPath } from 'node:url';
import { range } from '../../collections.js';
import { UserError } from '../../errors.js';
import { INTERRUPTS, killedBy, signalWithDescendants } from '../../flow/tools/processes.js';
import { programsOnPath, TRIED } from '../../flow/tools/tool.js';
import { CALLED_AS, isShim } from '../exec/shims.js';

export const isCalledByItself = (): boolean => process.env[TRIED] !== undefined;

export interface Program {
  readonly command: readonly string[];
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
  const { GPCMAP_YOSYS: named, [TRIED]: tried = '', [CALLED_AS]: name = 'yosys' } = process.env;
  delete process.env[CALLED_AS];
  if (named === 'built-in') return BUILT_IN;
  const passedOver = [fs.realpathSync(process.argv[1]), ...tried.split(path.delimiter)];
  const candidates = named ? programsOnPath([named]) : [];
  if (named && !candidates.length)
    throw new UserError(`GPCMAP_YOSYS: there is no program ${named}; name a Yosys, or "built-in"`);
  const found = [...candidates, ...programsOnPath([name])].find(
    (file) => !passedOver.includes(fs.realpathSync(file)) && !isShim(file),
  );
  return found ? { command: [found] } : BUILT_IN;
}

/** The variables under which it runs, by which a wrapper that leads back here is noticed. */
export function environmentFor({ command: [file] }: Program): NodeJS.ProcessEnv {
  return { ...process.env, [TRIED]: [process.env[TRIED], fs.realpathSync(file)].filter(Boolean).join(path.delimiter) };
}

/** The descriptor on which a waiting Yosys and gpcmap talk: the last that a shell can name. */
export const CHANNEL = 9;

/** Those after standard error and before the channel. Node keeps them from its children, unless they are asked for. */
const descriptorsNamedIn = (words: readonly string[]): (number | 'ignore')[] =>
  range(CHANNEL)
    .slice(3)
    .map((number) => (new RegExp(`/(dev|proc/self)/fd/${number}\\b`).test(words.join(' ')) ? number : 'ignore'));

/** Whether its `exec` command reaches gpcmap. That of a WebAssembly build does not. A wrapper script is tried out. */
export function canCallBack(yosys: Program): boolean {
  const [file] = yosys.command;
  if (yosys.ownFolders || /yowasp/.test(path.basename(file))) return false;
  if (isNative(file)) return true;
  const { output } = spawnSync(file, ['-q', '-p', `exec -q -- echo >&${CHANNEL}`], {
    stdio: [...range(CHANNEL).map(() => 'ignore' as const), 'pipe'],
    env: environmentFor(yosys),
  });
  return Boolean(output?.[CHANNEL]?.length);
}

const nameOf = ({ ownFolders, command }: Program): string => (ownFolders ? 'the built-in Yosys' : command[0]);

export interface Running {
  readonly child: ChildProcess;
  /** The exit status, as a shell would give it. */
  readonly status: Promise<number>;
}

export interface Streams {
  /** A file for its standard input, or else a stream that feeds it. */
  readonly input?: string | Readable;
  readonly isQuiet?: boolean;
  readonly hasChannel?: boolean;
}

/** A Tcl script may lead this process elsewhere. */
const FIRST_FOLDER = process.cwd();

/** Interrupts go on to it. Any other signal that ends it is reported. */
export function startYosys(
  yosys: Program,
  words: readonly string[],
  { input, isQuiet, hasChannel }: Streams = {},
): Running {
  const [[file, ...more], shown] = [yosys.command, isQuiet ? 'ignore' : 'inherit'] as const;
  const stdin = typeof input === 'string' ? fs.openSync(input, 'r') : input ? 'pipe' : shown;
  const stdio: StdioOptions = [stdin, shown, shown, ...descriptorsNamedIn(words), hasChannel ? 'pipe' : 'ignore'];
  const cwd = process.cwd() === FIRST_FOLDER ? undefined : FIRST_FOLDER;
  const child = spawn(file, [...more, ...words], { stdio, cwd, env: environmentFor(yosys) });
  if (typeof input === 'object') input.pipe(child.on('exit', () => input.destroy()).stdin!.on('error', () => {}));
  const passOn = (signal: NodeJS.Signals): void => signalWithDescendants(child, signal);
  for (const signal of INTERRUPTS) process.on(signal, passOn);
  const status = new Promise<number>((done, fail) => {
    child.on('error', ({ message }) =>
      fail(new UserError(`${file}: cannot run it as Yosys (${message}); set GPCMAP_YOSYS`)),
    );
    child.on('exit', (code, signal) => {
      if (signal && signal !== 'SIGINT' && signal !== 'SIGPIPE' && !child.killed)
        process.stderr.write(`gpcmap-yosys: ${killedBy(nameOf(yosys), signal)}\n`);
      done(code ?? 128 + os.constants.signals[signal!]);
    });
  });
  return { child, status: status.finally(() => INTERRUPTS.forEach((signal) => process.off(signal, passOn))) };
}
