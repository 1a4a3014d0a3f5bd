/** Finds the `synth_*` commands that gpcmap steps into, and cuts each into parts by its labels. */
import type { StockChoice, StockCommand } from '../../fabric/stock-command.js';
import { commandsIn, type ScriptCommand } from './script.js';

/** One command that gpcmap steps into. All of it is plain data, since it may go to another process. */
export interface Split {
  readonly name: string;
  readonly choice: StockChoice;
  /** The options as they were given, and without `-run`. */
  readonly given: readonly string[];
  readonly options: readonly string[];
  /** The values of `-run` that read the primitives, and that elaborate the design. The user's run may start after that. */
  readonly opening: string;
  readonly elaboration?: string;
  /** The value of `-run` that maps the design. */
  readonly mapping: string;
  /** Unless the user's run stops before the netlist is finished: the value that reports on it and writes it, if any. */
  readonly ending?: { readonly run?: string };
  /** The script's earlier commands that steer the mapping. */
  readonly settings: readonly string[];
  /** Where it stands in its script. */
  readonly from: number;
  readonly to: number;
}

/** The label at which each of these commands has finished its netlist, and the ends of a run from there on. */
export const REPORT = 'check';
const AFTER_MAPPING = [REPORT, 'blif', 'edif', 'json', 'vout', 'vqm', ''];

const isSetting = ({ words: [name, verb] }: ScriptCommand): boolean =>
  name === 'scratchpad' && /^-(set|unset|copy)$/.test(verb);

function splitOf(
  { words: [name, ...given], from, to }: ScriptCommand,
  stock: StockCommand,
  whole: string,
  settings: readonly string[],
): Split | undefined {
  const at = given.lastIndexOf('-run');
  const options = at < 0 ? given : given.toSpliced(at, 2);
  const [start, end] = (at < 0 ? ':' : (given[at + 1] ?? '')).split(':');
  const cut = stock.labels[stock.labels.length - 1];
  // A run from a label to the same one runs that label's steps.
  const reachesCut = end !== undefined && (!stock.labels.includes(end) || (start === cut && end === cut));
  const choice = reachesCut && ['', ...stock.labels].includes(start) && stock.choose(options, whole);
  if (!choice || options.includes('-run')) return undefined;
  const finishes = AFTER_MAPPING.includes(end);
  return {
    name,
    choice,
    given,
    options,
    // The label after the first differs between versions, and a run to a label that is missing never stops.
    opening: `${stock.labels[0]}:${stock.labels[0]}`,
    elaboration: start === cut ? undefined : `${start}:${cut}`,
    mapping: `${cut}:${finishes ? REPORT : end}`,
    ending: finishes ? { run: end === REPORT ? undefined : `${REPORT}:${end}` } : undefined,
    settings,
    from,
    to,
  };
}

/** The splits of each of the user's scripts, which are given in the order in which they run. */
export function splitsIn(texts: readonly string[], known: readonly StockCommand[]): Split[][] {
  const settings: string[] = [];
  return texts.map((text) =>
    commandsIn(text).flatMap((command) => {
      if (isSetting(command)) settings.push(command.words.join(' '));
      const stock = known.find(({ name }) => name === command.words[0]);
      return (stock && splitOf(command, stock, texts.join('\n'), [...settings])) ?? [];
    }),
  );
}

/** The command, for some of its labels. */
export const commandFor = ({ name, options }: Split, run: string | undefined): string[] =>
  run === undefined ? [] : [[name, ...options, '-run', run].join(' ')];
