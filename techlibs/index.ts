import { UsageError } from '../src/errors.js';
import type { Family, Target } from '../src/fabric/target.js';
import { readText } from '../src/files.js';

/** Only the fabric that is asked for gets loaded, which keeps start-up short. The first is the default. */
const FAMILIES = new Map<string, () => Promise<Family>>([
  ['ice40', async () => (await import('./ice40/index.js')).ice40],
  ['xc7', async () => (await import('./xc7/index.js')).xc7],
  ['xcup', async () => (await import('./xcup/index.js')).xcup],
  ['versal', async () => (await import('./versal/index.js')).versal],
  ['cyclonev', async () => (await import('./cyclonev/index.js')).cyclonev],
  ['ecp5', async () => (await import('./ecp5/index.js')).ecp5],
  ['gowin', async () => (await import('./gowin/index.js')).gowin],
]);

export const FAMILY_NAMES = [...FAMILIES.keys()];

/** The options that every family has. */
const COMMON_OPTIONS = { fpct: 'add field programmable compressor trees, which no chip has' };

export interface TargetChoice {
  readonly arch?: string;
  readonly 'arch-file'?: string;
  readonly 'arch-option'?: readonly string[];
  /** The file's text, if it was read before. */
  readonly text?: string;
}

async function chooseFamily({ arch, 'arch-file': file, text }: TargetChoice): Promise<Family> {
  if (file !== undefined) return (await import('./vtr/load.js')).fileFamily(file, text!);
  const load = FAMILIES.get(arch!);
  if (!load) throw new UsageError(`there is no architecture "${arch}"; choose from ${FAMILY_NAMES.join(', ')}`);
  return load();
}

export async function chooseTarget(given: TargetChoice): Promise<Target> {
  const { arch, 'arch-file': file, 'arch-option': options = [] } = given;
  if (arch !== undefined && file !== undefined)
    throw new UsageError('--arch and --arch-file both name a fabric; give one of them');
  const text = file === undefined ? undefined : (given.text ?? readText(file));
  const choice = {
    arch: file === undefined ? (arch ?? FAMILY_NAMES[0]) : undefined,
    'arch-file': file,
    'arch-option': options,
    text,
  };
  const family = await chooseFamily(choice);
  const known = Object.entries({ ...family.options, ...COMMON_OPTIONS });
  const unknown = options.find((option) => !known.some(([name]) => name === option));
  if (unknown !== undefined) {
    const offer = known.map(([name, effect]) => `${name} (${effect})`).join(', ');
    throw new UsageError(`${family.name} has no option "${unknown}"; choose from ${offer}`);
  }
  const target = { ...family.create(new Set(options)), origin: { module: import.meta.url, choice } };
  return options.includes('fpct') ? (await import('./fpct/index.js')).withFpct(target) : target;
}
