/** The options of `gpcmap-yosys`, which come from the environment since its command line is Yosys's. */
import { mapOptions } from '../../passes/map-options.js';
import { chooseTarget } from '../../techlibs/index.js';
import { isStrictRun, UsageError } from '../errors.js';
import type { StockChoice } from '../fabric/stock-command.js';
import type { Target } from '../fabric/target.js';
import { parseScript } from '../flow/script.js';
import { type Options, type OptionValues, parseWords } from '../options.js';

export const VARIABLE = 'GPCMAP_OPTIONS';

export const standInOptions = {
  ...mapOptions,
  strict: { type: 'flag', help: 'end with an error at a fault, instead of going on with the plain result' },
} as const satisfies Options;

export type StandInSettings = OptionValues<typeof standInOptions> & { readonly hasAim: boolean };

/** Spelled as on gpcmap's command line. */
export function optionsFromEnvironment(): StandInSettings {
  const words = parseScript(process.env[VARIABLE] ?? '')
    .flat()
    .flatMap((word) => /^-(-[^=]+)(?:=(.*))?$/s.exec(word)?.slice(1) ?? word)
    .filter((word) => word !== undefined);
  const unknown = words.find((word) => /^-./.test(word) && !Object.hasOwn(standInOptions, word.slice(1)));
  const { values, operands, given } = parseWords(`${VARIABLE}:`, standInOptions, unknown ? [] : words);
  if (unknown ?? operands[0])
    throw new UsageError(
      `${VARIABLE}: "${unknown ? `-${unknown}` : operands[0]}" is no option for mapping; see gpcmap opt --help`,
    );
  if (values.arch ?? values['arch-file'])
    throw new UsageError(`${VARIABLE}: the fabric follows the script's own command; leave out --arch and --arch-file`);
  return {
    ...values,
    strict: values.strict || isStrictRun(),
    hasAim: given.includes('goal') || given.includes('fmax'),
  };
}

/** The fabric of a command, with the user's variants in place of those that the command implies. */
export const targetFor = ({ arch, archOptions = [] }: StockChoice, given: StandInSettings): Promise<Target> =>
  chooseTarget({ arch, 'arch-option': given['arch-option'].length ? given['arch-option'] : archOptions });
