/** Cuts a `synth_*` command in two, with gpcmap's step between the halves. */
import type { StockChoice, StockCommand } from '../fabric/stock-command.js';
import { FLATTENING, WORD_LEVEL } from '../yosys/steps.js';
import { commandsIn, type ScriptCommand } from './script.js';

/** One command that gpcmap steps into. All of it is plain data, since it may go to another process. */
export interface Split {
  readonly name: string;
  readonly choice: StockChoice;
  /** Without `-run`. */
  readonly options: readonly string[];
  /** The values of `-run` for the two halves. The first is undefined if the user's run starts at the cut. */
  readonly runs: readonly [first: string | undefined, second: string];
  /** Where it stands in its script. */
  readonly from: number;
  readonly to: number;
}

function splitOf(
  { words: [name, ...given], from, to }: ScriptCommand,
  stock: StockCommand,
  whole: string,
): Split | undefined {
  const at = given.lastIndexOf('-run');
  const options = at < 0 ? given : given.toSpliced(at, 2);
  const [start, end] = (at < 0 ? ':' : (given[at + 1] ?? '')).split(':');
  const cut = stock.labels[stock.labels.length - 1];
  // A run from a label to the same one runs that label's steps.
  const reachesCut = end !== undefined && (!stock.labels.includes(end) || (start === cut && end === cut));
  const choice = reachesCut && ['', ...stock.labels].includes(start) && stock.choose(options, whole);
  if (!choice || options.includes('-run')) return undefined;
  return { name, choice, options, runs: [start === cut ? undefined : `${start}:${cut}`, `${cut}:${end}`], from, to };
}

/** `whole` is the text of all the user's scripts. */
export function splitsIn(text: string, whole: string, known: readonly StockCommand[]): Split[] {
  return commandsIn(text).flatMap((command) => {
    const stock = known.find(({ name }) => name === command.words[0]);
    return (stock && splitOf(command, stock, whole)) ?? [];
  });
}

/** The files by which Yosys and gpcmap's step talk. `base` is a path without blanks. */
export const filesOf = (base: string): Record<'help' | 'before' | 'after' | 'rest', string> => ({
  help: `${base}.txt`,
  before: `${base}.before.il`,
  after: `${base}.after.il`,
  rest: `${base}.rest.ys`,
});

/** The commands up to where the word-level design is written. */
export function firstHalf({ name, choice, options, runs: [run] }: Split, base: string): string[] {
  const files = filesOf(base);
  return [
    `tee -q -o ${files.help} help ${name}`,
    ...(run ? [[name, ...options, '-run', run].join(' ')] : []),
    'proc',
    ...(choice.flattens ? FLATTENING : []),
    ...WORD_LEVEL,
    // The design's own modules, and the primitives that they use, for the directions of their ports.
    'select * * %M',
    `write_rtlil -selected ${files.before}`,
    'select -clear',
  ];
}
