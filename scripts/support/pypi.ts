/** Packages from PyPI at fixed versions. They are kept in the user's cache folder, never in the project. */
import { execFileSync } from 'node:child_process';
import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';

/** The folder that holds these packages, and none of their dependencies. */
export function installFromPypi(cacheName: string, packages: readonly string[]): string {
  const cache = process.env.XDG_CACHE_HOME || path.join(os.homedir(), '.cache');
  const folder = path.join(cache, cacheName, packages.join('_').replaceAll('==', '-'));
  if (fs.existsSync(folder)) return folder;
  fs.mkdirSync(path.dirname(folder), { recursive: true });
  // Installed aside and then moved, so that a broken download is never taken for a whole one.
  const aside = fs.mkdtempSync(`${folder}.`);
  try {
    execFileSync(
      'python3',
      ['-m', 'pip', 'install', '--quiet', '--no-deps', '--no-compile', '--target', aside, ...packages],
      { stdio: 'pipe' },
    );
    if (!fs.existsSync(folder)) fs.renameSync(aside, folder);
  } finally {
    fs.rmSync(aside, { recursive: true, force: true });
  }
  return folder;
}

const YOWASP_RUNTIME = ['yowasp-runtime==1.96', 'wasmtime==47.0.1', 'platformdirs==4.16.0'];

/** Environment variables with which the commands of a YoWASP package are on the path. */
export function yowaspEnvironment(name: string): Record<string, string> {
  const folder = installFromPypi('gpcmap-tools', [name, ...YOWASP_RUNTIME]);
  return { PATH: [path.join(folder, 'bin'), process.env.PATH].join(path.delimiter), PYTHONPATH: folder };
}
