/** The entry for `--arch-file`. The XML parser and the rest of this folder load only when a file is named. */
import { UsageError } from '../../src/errors.js';
import type { Target } from '../../src/fabric/target.js';
import { readText } from '../../src/io/files.js';

/** The variants that `--arch-option` turns on. */
export const FILE_OPTIONS: Readonly<Record<string, string>> = {
  'no-adders': "leave the file's adders unused",
  'no-multipliers': "leave the file's multipliers unused",
  'sync-reset': 'sample asynchronous resets at the clock edge',
};

export async function loadTarget(file: string, options: readonly string[]): Promise<Target> {
  const unknown = options.find((option) => !Object.hasOwn(FILE_OPTIONS, option));
  if (unknown !== undefined)
    throw new UsageError(
      `an architecture file has no option "${unknown}"; choose from ${Object.keys(FILE_OPTIONS).join(', ')}`,
    );
  const text = readText(file);
  const [{ readArchitecture }, { vtrTarget }] = await Promise.all([import('./read.js'), import('./index.js')]);
  const chosen = new Set(options);
  return vtrTarget(readArchitecture(file, text, chosen), chosen);
}
