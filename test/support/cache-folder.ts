import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';

/** Keeps the tests' plans out of the user's cache, and those of earlier runs out of the tests. */
export function setup() {
  const folder = (process.env.GPCMAP_CACHE = fs.mkdtempSync(path.join(os.tmpdir(), 'gpcmap-plans-')));
  return () => fs.rmSync(folder, { recursive: true, force: true });
}
