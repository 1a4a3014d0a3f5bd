/** Finds the `synth_*` commands that gpcmap steps into, and cuts each into parts by its labels. */
import type { StockChoice, StockCommand } from '../../fabric/stock-command.js';
import { OUTPUT_OPTION } from './outputs.js';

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
}

/** The label at which each of these commands has finished its netlist, and the ends of a run from there on. */
export const REPORT = 'check';
const AFTER_MAPPING = [REPORT, 'blif', 'edif', 'json', 'vout', 'vqm', ''];

export const NO_CHAINS = 'gpcmap cannot build its carry chains for';

interface Run {
  readonly options: readonly string[];
  readonly start: string;
  readonly end?: string;
}

function runOf(given: readonly string[]): Run {
  const at = given.lastIndexOf('-run');
  const [start, end] = (at < 0 ? ':' : (given[at + 1] ?? '')).split(':');
  return { options: at < 0 ? given : given.toSpliced(at, 2), start, end };
}

/** The one command that does the work of two, if the second takes up the labels where the first stops. */
export function joined(
  [name, ...first]: readonly string[],
  [next, ...second]: readonly string[],
): string[] | undefined {
  const [before, after] = [runOf(first), runOf(second)];
  const isAside = (word = ''): boolean => word === '-top' || OUTPUT_OPTION.test(word);
  const essence = ({ options }: Run): string =>
    options.filter((word, at) => !isAside(word) && !isAside(options[at - 1])).join(' ');
  const { start, end } = before;
  const goesOn = end && end !== start && !AFTER_MAPPING.includes(end) && end === after.start && after.end !== undefined;
  if (name !== next || !goesOn || after.end === after.start || essence(before) !== essence(after)) return undefined;
  const at = before.options.indexOf('-top');
  const top = at < 0 ? [] : before.options.slice(at, at + 2);
  return [name, ...after.options, ...top, '-run', `${start}:${after.end}`];
}

/** The option, with its value, without which gpcmap would take the command. */
function culpritIn(stock: StockCommand, options: readonly string[], script: string): string {
  const lengthAt = (at: number): number => (/^[^-]/.test(options[at + 1] ?? '') ? 2 : 1);
  const at = options.findIndex(
    (word, place) => word.startsWith('-') && stock.choose(options.toSpliced(place, lengthAt(place)), script),
  );
  return (at < 0 ? options : options.slice(at, at + lengthAt(at))).join(' ');
}

/** For a command whose name starts with `synth`: its split, or why it has none. `script` is the user's whole text. */
export function splitOf(
  [name, ...given]: readonly string[],
  known: readonly StockCommand[],
  script: string,
): Split | string {
  const stock = known.find((own) => own.name === name);
  if (!stock) return `gpcmap has no fabric for ${name}`;
  const { options, start, end } = runOf(given);
  const cut = stock.labels[stock.labels.length - 1];
  const choice = stock.choose(options, script);
  if (!choice) return `${NO_CHAINS} ${name} ${culpritIn(stock, options, script)}`;
  // A run from a label to the same one runs that label's steps.
  const reachesCut = end !== undefined && (!stock.labels.includes(end) || (start === cut && end === cut));
  if (!reachesCut || !['', ...stock.labels].includes(start) || options.includes('-run'))
    return `no ${name} runs through the label ${cut}, where gpcmap steps in`;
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
  };
}

/** The command, for some of its labels. */
export const commandFor = ({ name, options }: Split, run: string | undefined): string[] =>
  run === undefined ? [] : [[name, ...options, '-run', run].join(' ')];
