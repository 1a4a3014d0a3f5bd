/** Results that are kept on disk between runs. A cache only saves time, so no failure here is an error. */
import { createHash } from 'node:crypto';
import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import { fileURLToPath } from 'node:url';
import v8 from 'node:v8';
import { threadId } from 'node:worker_threads';
import { gunzipSync, gzipSync } from 'node:zlib';

const FORMAT = 'plans-1';
/** The code that plans depend on. Another build of it may plan otherwise, and so gets entries of its own. */
const PLANNING_CODE = ['.', 'check/proof', 'compress', 'extract', 'fabric', 'netlist', 'pack', '../techlibs'];
const DAY_MS = 24 * 3600_000;
/** Once a day the entries that were written first are removed, down to this many bytes. */
const MOST_BYTES = 256e6;

export const digestOf = (...parts: (string | Float64Array | Int32Array)[]): string =>
  parts.reduce((hash, part) => hash.update(part), createHash('sha256')).digest('hex');

export function cacheFolder(): string {
  const { GPCMAP_CACHE, XDG_CACHE_HOME, LOCALAPPDATA } = process.env;
  if (GPCMAP_CACHE) return GPCMAP_CACHE;
  const usual = (): string =>
    process.platform === 'darwin' ? path.join(os.homedir(), 'Library', 'Caches') : path.join(os.homedir(), '.cache');
  return path.join(XDG_CACHE_HOME || LOCALAPPDATA || usual(), 'gpcmap');
}

let codeDigest: string | undefined;

function digestOfCode(): string {
  const hash = createHash('sha256');
  const add = (folder: string, isDeep: boolean): void => {
    for (const entry of fs.readdirSync(folder, { withFileTypes: true }).sort((a, b) => (a.name < b.name ? -1 : 1))) {
      const file = path.join(folder, entry.name);
      if (entry.isDirectory() && isDeep) add(file, true);
      else if (/(?<!\.d)\.[jt]s$/.test(file)) hash.update(fs.readFileSync(file));
    }
  };
  for (const folder of PLANNING_CODE) add(fileURLToPath(new URL(`./${folder}`, import.meta.url)), folder !== '.');
  return hash.digest('hex');
}

function quietly<T>(work: () => T): T | undefined {
  try {
    return work();
  } catch {
    return undefined;
  }
}

export class DiskCache {
  private readonly folder: string;
  private isReady = false;

  /** `scope` holds all that the values depend on beside their keys. */
  constructor(
    folder: string,
    private readonly scope: string,
  ) {
    this.folder = path.join(folder, FORMAT);
  }

  private nameOf(key: string): string {
    return digestOf(`${(codeDigest ??= digestOfCode())}\n${this.scope}\n${key}`);
  }

  /** An entry that is damaged fails gzip's checksum, and one that is misplaced holds another name. */
  get<T>(key: string): T | undefined {
    return quietly(() => {
      const name = this.nameOf(key);
      const entry = v8.deserialize(gunzipSync(fs.readFileSync(path.join(this.folder, name)))) as [string, T];
      return entry[0] === name ? entry[1] : undefined;
    });
  }

  set(key: string, value: unknown): void {
    quietly(() => {
      if (!this.isReady) fs.mkdirSync(this.folder, { recursive: true });
      if (!this.isReady) quietly(() => this.trim());
      this.isReady = true;
      const name = this.nameOf(key);
      const temporary = path.join(this.folder, `${process.pid}-${threadId}.tmp`);
      fs.writeFileSync(temporary, gzipSync(v8.serialize([name, value]), { level: 1 }));
      fs.renameSync(temporary, path.join(this.folder, name));
    });
  }

  private trim(): void {
    const mark = path.join(this.folder, 'trimmed');
    if (Date.now() - (fs.statSync(mark, { throwIfNoEntry: false })?.mtimeMs ?? 0) < DAY_MS) return;
    fs.writeFileSync(mark, '');
    const entries = fs.readdirSync(this.folder).map((name) => {
      const file = path.join(this.folder, name);
      return { file, stat: fs.statSync(file) };
    });
    let bytes = 0;
    for (const { file, stat } of entries.sort((a, b) => b.stat.mtimeMs - a.stat.mtimeMs))
      if ((bytes += stat.size) > MOST_BYTES) fs.rmSync(file, { force: true });
  }
}
