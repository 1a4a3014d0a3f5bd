import { UsageError } from '../src/errors.js';
import type { Family, Target } from '../src/fabric/target.js';
import { cyclonev } from './cyclonev/index.js';
import { ecp5 } from './ecp5/index.js';
import { ice40 } from './ice40/index.js';
import { versal } from './versal/index.js';
import { loadTarget } from './vtr/load.js';
import { xc7 } from './xc7/index.js';
import { xcup } from './xcup/index.js';

export const families: readonly Family[] = [ice40, xc7, xcup, versal, cyclonev, ecp5];

export interface TargetChoice {
  readonly arch?: string;
  readonly 'arch-file'?: string;
  readonly 'arch-option'?: readonly string[];
}

export async function chooseTarget(choice: TargetChoice): Promise<Target> {
  const { arch = families[0].name, 'arch-file': file, 'arch-option': options = [] } = choice;
  if (file !== undefined) {
    if (choice.arch !== undefined) throw new UsageError('--arch and --arch-file both name a fabric; give one of them');
    return loadTarget(file, options);
  }
  const family = families.find(({ name }) => name === arch);
  if (!family)
    throw new UsageError(
      `there is no architecture "${arch}"; choose from ${families.map(({ name }) => name).join(', ')}`,
    );
  const known = Object.keys(family.options ?? {});
  const unknown = options.find((option) => !known.includes(option));
  if (unknown)
    throw new UsageError(
      `${arch} has no option "${unknown}"; ${known.length ? `choose from ${known.join(', ')}` : 'it has none'}`,
    );
  return family.create(new Set(options));
}
