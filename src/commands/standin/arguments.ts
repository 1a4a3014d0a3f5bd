/** Yosys's command line, as far as it says which scripts run. */

/** A word of the command line, or an option with its value. */
export interface Argument {
  /** As in `-p`; undefined for a file. */
  readonly letter?: string;
  readonly value?: string;
  /** An option that is passed on as it is. */
  readonly word?: string;
}

const WITH_VALUE = 'bcDeEfhlLmopPrsvwWxyB';
const LONG_NAMES: Readonly<Record<string, string>> = {
  backend: 'b',
  'tcl-scriptfile': 'c',
  define: 'D',
  'warning-as-error': 'e',
  'deps-file': 'E',
  frontend: 'f',
  logfile: 'l',
  'line-buffered-logfile': 'L',
  plugin: 'm',
  outfile: 'o',
  commands: 'p',
  'dump-design': 'P',
  top: 'r',
  scriptfile: 's',
  verbose: 'v',
  'tcl-interactive-shell': 'C',
  synth: 'S',
  'warning-as-message': 'w',
  'warning-as-warning': 'W',
  experimental: 'x',
  'py-scriptfile': 'y',
  version: 'V',
  quiet: 'q',
};
const LONG_WITH_VALUE = ['perffile', 'autoidx', 'hash-seed'];

export function parseArguments(words: readonly string[]): Argument[] {
  const parsed: Argument[] = [];
  for (let at = 0; at < words.length; at++) {
    const word = words[at];
    const [, name, attached] = /^--([^=]*)(?:=(.*))?$/s.exec(word) ?? [];
    if (name === '') return [...parsed, ...words.slice(at).map((rest) => ({ word: rest }))];
    if (name !== undefined) {
      const letter = Object.hasOwn(LONG_NAMES, name) ? LONG_NAMES[name] : undefined;
      if (letter) parsed.push({ letter, value: WITH_VALUE.includes(letter) ? (attached ?? words[++at]) : undefined });
      else parsed.push({ word: LONG_WITH_VALUE.includes(name) && !attached ? `${word}=${words[++at]}` : word });
    } else if (/^-./.test(word)) {
      for (let place = 1; place < word.length; place++) {
        const letter = word[place];
        const takesValue = WITH_VALUE.includes(letter);
        parsed.push({ letter, value: takesValue ? word.slice(place + 1) || words[++at] : undefined });
        if (takesValue) break;
      }
    } else parsed.push({ value: word });
  }
  return parsed;
}

export const wordsOf = (parsed: readonly Argument[]): string[] =>
  parsed.flatMap(({ letter, value, word }) =>
    [word ?? (letter && `-${letter}`), value].filter((own) => own !== undefined),
  );

/** Whether Yosys only prints its version or its help. */
export const onlyAsks = (parsed: readonly Argument[]): boolean =>
  parsed.some(({ letter = '', word = '' }) => /^[VhH]$/.test(letter) || /^--(help|git-hash)/.test(word));

const isFile = ({ letter, word }: Argument): boolean => letter === undefined && word === undefined;

/** The arguments that hold a script or name one, in the order in which Yosys runs them. */
export function scriptArguments(parsed: readonly Argument[]): Argument[] {
  const hasFrontend = parsed.some(({ letter }) => letter === 'f');
  return [
    ...parsed.filter((own) => isFile(own) && !hasFrontend && /^-$|\.(ys|tcl)$/.test(own.value!)),
    ...parsed.filter(({ letter }) => letter === 's' || letter === 'c').slice(-1),
    ...parsed.filter(({ letter }) => letter === 'p'),
  ].filter(({ value }) => value !== undefined);
}

export const namesTcl = (argument: Argument): boolean =>
  argument.letter === 'c' || (isFile(argument) && /\.tcl$/.test(argument.value ?? ''));

/** Whether Yosys has no script and no output, and so opens its prompt. */
export const opensPrompt = (parsed: readonly Argument[]): boolean =>
  !scriptArguments(parsed).length && !parsed.some(({ letter = '' }) => /^[bCoSy]$/.test(letter));

/** The command line for a run that prints nothing, and writes none of the outputs that its options name. */
export const quietly = (parsed: readonly Argument[]): Argument[] => [
  { letter: 'q' },
  ...parsed.filter(({ letter = '' }) => !/^[lLoEbSv]$/.test(letter)),
];
