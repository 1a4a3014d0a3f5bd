import type { Target } from '../src/fabric/target.js';
import type { Session } from '../src/flow/session.js';
import type { Options, OptionValues } from '../src/options.js';
import { chooseTarget, FAMILY_NAMES } from '../techlibs/index.js';

export const targetOptions = {
  arch: { type: 'text', value: 'NAME', help: `the fabric: ${FAMILY_NAMES.join(', ')} (default: ${FAMILY_NAMES[0]})` },
  'arch-file': { type: 'text', value: 'FILE', help: 'a VTR architecture description, in place of a named fabric' },
  'arch-option': {
    type: 'list',
    value: 'NAME',
    help: 'a variant of the fabric, such as nextpnr or quartus; see docs/fabrics.md',
  },
} as const satisfies Options;

/** The options that each fabric was made from, so that passes which name the same one share it. */
const choices = new WeakMap<Target, string>();

/** The fabric that the options name, or else the one that an earlier pass named. */
export async function targetOf(session: Session, values: OptionValues<typeof targetOptions>): Promise<Target> {
  const isNamed = Object.keys(targetOptions).some((name) => values[name as keyof typeof values]?.length);
  const choice = JSON.stringify([values.arch, values['arch-file'], values['arch-option']]);
  if (!session.target || (isNamed && choices.get(session.target) !== choice)) {
    session.target = await chooseTarget(values);
    if (session.target.flow.notice) session.log(session.target.flow.notice);
  }
  if (isNamed) choices.set(session.target, choice);
  if (values['arch-file']) session.inputs.push(values['arch-file']);
  return session.target;
}
