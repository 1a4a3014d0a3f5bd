/** The versions of Yosys that the tests run. They are kept in the user's cache folder, never in the project. */
import { execFileSync } from 'node:child_process';
import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import { yowaspEnvironment } from '../../scripts/support/pypi.js';

function installFromConda(name, version) {
  const cache = process.env.XDG_CACHE_HOME || path.join(os.homedir(), '.cache');
  const folder = path.join(cache, 'gpcmap-tools', `${name}-${version}`);
  // A conda environment cannot be moved, so a mark tells a whole one from a broken download.
  const mark = path.join(folder, 'complete');
  if (!fs.existsSync(mark)) {
    fs.rmSync(folder, { recursive: true, force: true });
    execFileSync('micromamba', ['create', '-y', '-q', '-p', folder, '-c', 'conda-forge', `${name}=${version}`], {
      stdio: 'pipe',
    });
    fs.writeFileSync(mark, '');
  }
  return path.join(folder, 'bin', name);
}

/** Each gives the variables under which GPCMAP_YOSYS is that version. 0.71 and 0.55 are WebAssembly, and slow. */
export const YOSYS = {
  0.23: () => ({ GPCMAP_YOSYS: 'yosys' }),
  0.55: () => ({ GPCMAP_YOSYS: 'built-in' }),
  0.69: () => ({ GPCMAP_YOSYS: installFromConda('yosys', '0.69') }),
  0.71: () => ({ ...yowaspEnvironment('yowasp-yosys==0.71.0.0.post1285'), GPCMAP_YOSYS: 'yowasp-yosys' }),
};

/** The program of today's native Yosys. */
export const nativeYosys = () => YOSYS[0.69]().GPCMAP_YOSYS;
