/** What `gpcmap-yosys` does between the two halves of a `synth_*` command. */
import fs from 'node:fs';
import { mapOptions } from '../../passes/gpc_map.js';
import { passes } from '../../passes/index.js';
import { targetOptions } from '../../passes/target.js';
import { chooseTarget } from '../../techlibs/index.js';
import { STOCK_COMMANDS } from '../../techlibs/stock-commands.js';
import { UsageError } from '../errors.js';
import { writeOutput } from '../io/files.js';
import { type OptionValues, parseWords } from '../options.js';
import { rtlilText } from '../rtlil/write.js';
import { parseScript } from '../run/script.js';
import { Session } from '../run/session.js';
import { BlockSharing } from '../standin/blocks.js';
import { filesOf, type Split } from '../standin/split.js';
import { mapCommand } from './flows.js';

const VARIABLE = 'GPCMAP_OPTIONS';

/** The options for mapping, spelled as on gpcmap's command line. */
export function optionsFromEnvironment(): OptionValues<typeof mapOptions> {
  const words = parseScript(process.env[VARIABLE] ?? '')
    .flat()
    .flatMap((word) => /^-(-[^=]+)(?:=(.*))?$/s.exec(word)?.slice(1) ?? word)
    .filter((word) => word !== undefined);
  const unknown = words.find((word) => /^-./.test(word) && !Object.hasOwn(mapOptions, word.slice(1)));
  const { values, operands } = parseWords(`${VARIABLE}:`, mapOptions, unknown ? [] : words);
  if (unknown ?? operands[0])
    throw new UsageError(
      `${VARIABLE}: "${unknown ? `-${unknown}` : operands[0]}" is no option for mapping; see gpcmap opt --help`,
    );
  if (values.arch ?? values['arch-file'])
    throw new UsageError(`${VARIABLE}: the fabric follows the script's own command; leave out --arch and --arch-file`);
  return values;
}

/** A line of the log holds the user's text, in which nothing may end the command, start a comment or join the next line. */
const logCommand = (line: string): string =>
  `log gpcmap: ${line
    .replace(/[\s\0]/g, ' ')
    .replace(/;+(?= |$)/g, ',')
    .replace(/(?<=^| )#|"|\\$/g, '?')}`;

/** Maps what the first half wrote, and writes the script that reads the result and runs the second half. */
export async function mapBetweenHalves(split: Split, base: string): Promise<void> {
  const { name, choice, options, runs } = split;
  const files = filesOf(base);
  const stock = STOCK_COMMANDS.find((command) => command.name === name)!;
  const given = optionsFromEnvironment();
  const blocks = new BlockSharing(stock, options, fs.readFileSync(files.help, 'utf8'), given.dsp);
  const variants = given['arch-option'].length ? given['arch-option'] : choice.archOptions;
  const target = await chooseTarget({ arch: choice.arch, 'arch-option': variants });

  const lines: string[] = [];
  const session = new Session(passes, { log: (line) => lines.push(line) });
  session.target = blocks.targetFrom(target);
  await session.run([['read_rtlil', files.before]]);
  const before = session.design.modules;
  const unnamed = Object.fromEntries(Object.keys(targetOptions).map((option) => [option, undefined]));
  await session.run([mapCommand({ ...given, ...unnamed, dsp: blocks.budget })]);
  session.conclude();

  const changed = Object.entries(session.design.modules).filter(([key, module]) => module !== before[key]);
  await writeOutput(files.after, rtlilText({ modules: Object.fromEntries(changed) }));
  const script = [
    ...lines.map(logCommand),
    ...(changed.length ? [`read_rtlil -overwrite ${files.after}`] : []),
    ...blocks.commandsFor(session.design, session.outcomes, runs[1]),
  ];
  fs.writeFileSync(files.rest, `${script.join('\n')}\n`);
}
