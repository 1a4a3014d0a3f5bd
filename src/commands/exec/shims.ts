/** The small scripts that stand first on the path during a build, under the names of Yosys and nextpnr. */
import fs from 'node:fs';
import path from 'node:path';
import { fileURLToPath } from 'node:url';
import { cacheFolder, digestOf } from '../../cache.js';
import { programsOnPath } from '../../flow/tools/tool.js';

/** Tells the stand-in which program it stands in for. */
export const CALLED_AS = 'GPCMAP_CALLED_AS';

const FOLDER_START = 'gpcmap-shims-';

export const isShim = (file: string): boolean => path.basename(path.dirname(file)).startsWith(FOLDER_START);

const quoted = (...words: string[]): string => words.map((word) => `'${word.replaceAll("'", "'\\''")}'`).join(' ');

const realProgram = (name: string): string | undefined => programsOnPath([name]).find((file) => !isShim(file));

const node = (script: string): string => quoted(process.execPath, fileURLToPath(new URL(script, import.meta.url)));

const standingInFor = (name: string): string =>
  `${CALLED_AS}=${quoted(name)} exec ${node('../../../bin/yosys.js')} "$@"`;

function placersOnPath(): string[] {
  const namesIn = (folder: string): string[] => {
    try {
      return fs.readdirSync(folder).filter((name) => /^(yowasp-)?nextpnr-[\w-]+$/.test(name));
    } catch {
      return [];
    }
  };
  return [...new Set((process.env.PATH ?? '').split(path.delimiter).flatMap(namesIn))]
    .sort()
    .flatMap((name) => realProgram(name) ?? []);
}

function writeScripts(parent: string, scripts: ReadonlyMap<string, string>): string {
  const folder = path.resolve(parent, FOLDER_START + digestOf(JSON.stringify([...scripts])).slice(0, 12));
  fs.mkdirSync(folder, { recursive: true });
  for (const [name, command] of scripts) {
    // Another build may be running them.
    const aside = path.join(folder, `.${process.pid}`);
    fs.writeFileSync(aside, `#!/bin/sh\n${command}\n`, { mode: 0o755 });
    fs.renameSync(aside, path.join(folder, name));
  }
  fs.accessSync(path.join(folder, 'yosys'), fs.constants.X_OK);
  return folder;
}

/**
 * Gives the variables under which a build finds the scripts. They lie in the cache if they can, since tools such as CMake
 * remember where they found a program.
 */
export function installShims(otherFolder: string): NodeJS.ProcessEnv {
  const { YOSYS: named = '', PATH = '' } = process.env;
  const names = ['yosys', ...['yowasp-yosys'].filter(realProgram)];
  const scripts = new Map(names.map((name) => [name, standingInFor(name)]));
  const ownYosys = named.includes('/') && !/gpcmap-yosys$/.test(named) ? realProgram(named) : undefined;
  if (ownYosys) scripts.set('named-yosys', standingInFor(ownYosys));
  for (const placer of placersOnPath())
    scripts.set(
      path.basename(placer),
      `${node('note-placing.js')} ${quoted(placer)} "$@" < /dev/null\nexec ${quoted(placer)} "$@"`,
    );
  let folder: string;
  try {
    folder = writeScripts(cacheFolder(), scripts);
  } catch {
    folder = writeScripts(otherFolder, scripts);
  }
  return { PATH: [folder, PATH].join(path.delimiter), ...(ownYosys && { YOSYS: path.join(folder, 'named-yosys') }) };
}
