/** The files by which the user's Yosys, gpcmap and the Yosys that gpcmap runs on the side talk. */
import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';

/** Scripts are read and written byte for byte, so that whatever is not edited reaches Yosys as it was. */
export const BYTES = 'latin1';

export interface Files {
  /** From the user's Yosys: the design where the word-level steps begin, and after the stock commands. */
  readonly given: string;
  readonly built: string;
  /** The stock netlist, whether it was built or in the cache. */
  readonly stock: string;
  /** From the side: the command's help, the design for the final check, and that for gpcmap. */
  readonly help: string;
  readonly source: string;
  readonly before: string;
  /** A file as the side has read it. */
  readonly echo: string;
  /** A finished netlist after gpcmap's refit. */
  readonly refitted: string;
  /** What replaces the design in the user's Yosys. */
  readonly chosen: string;
  /** The scripts that the user's Yosys runs in turn. */
  readonly middle: string;
  readonly rest: string;
}

/** `base` is a path without blanks. */
export const filesOf = (base: string): Files => ({
  given: `${base}.given.il`,
  built: `${base}.built.il`,
  stock: `${base}.stock.il`,
  help: `${base}.help.txt`,
  source: `${base}.source.il`,
  before: `${base}.before.il`,
  echo: `${base}.echo.il`,
  refitted: `${base}.refitted.il`,
  chosen: `${base}.chosen.il`,
  middle: `${base}.middle.ys`,
  rest: `${base}.rest.ys`,
});

/**
 * In the working folder if it can be, since the builds from PyPI see no other. It is removed at the end. A Tcl script
 * may change the working folder, and so needs an absolute path.
 */
export function makeWorkFolder(isAbsolute = false): string {
  const temporary = (): string => fs.mkdtempSync(path.join(os.tmpdir(), 'gpcmap-'));
  const here = isAbsolute ? path.resolve('.gpcmap-') : '.gpcmap-';
  let folder: string;
  try {
    folder = /^[\w./+-]+$/.test(here) ? fs.mkdtempSync(here) : temporary();
  } catch {
    folder = temporary();
  }
  const whole = path.resolve(folder);
  // If gpcmap is killed outright, the folder stays.
  fs.writeFileSync(path.join(whole, '.gitignore'), '*\n');
  process.on('exit', () => fs.rmSync(whole, { recursive: true, force: true, maxRetries: 3 }));
  return folder;
}

export const writeScript = (file: string, commands: readonly string[]): void =>
  fs.writeFileSync(file, `${commands.join('\n')}\n`);

/**
 * The commands that put the file's modules in place of the design's own, and of those that the stock steps added.
 * With `N:`, a pattern that matches nothing draws no warning.
 */
export const replacingBy = (file: string): string[] => [
  'delete N:* =N:$*',
  `read_rtlil -nooverwrite ${file}`,
  'setattr -mod -unset abc9_box_id =*',
];
