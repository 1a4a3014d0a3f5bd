import type { Target } from '../src/fabric/target.js';
import type { Options, OptionValues } from '../src/run/options.js';
import type { Session } from '../src/run/session.js';
import { chooseTarget, families } from '../techlibs/index.js';
import { FILE_OPTIONS } from '../techlibs/vtr/load.js';

const variants = [...families, { name: 'a file', options: FILE_OPTIONS }].flatMap(({ name, options = {} }) =>
  Object.keys(options).map((option) => `${option} (${name})`),
);

export const targetOptions = {
  arch: {
    type: 'text',
    value: 'NAME',
    help: `the fabric: ${families.map(({ name }) => name).join(', ')} (default: ${families[0].name})`,
  },
  'arch-file': { type: 'text', value: 'FILE', help: 'a VTR architecture description, in place of a named fabric' },
  'arch-option': { type: 'list', value: 'NAME', help: `a variant of the fabric: ${variants.join(', ')}` },
} as const satisfies Options;

/** The fabric that the options name, or else the one that an earlier pass named. */
export async function targetOf(session: Session, values: OptionValues<typeof targetOptions>): Promise<Target> {
  const isNamed = Object.keys(targetOptions).some((name) => values[name as keyof typeof values]?.length);
  if (isNamed || !session.target) session.target = await chooseTarget(values);
  if (values['arch-file']) session.inputs.push(values['arch-file']);
  return session.target;
}
