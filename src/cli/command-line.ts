/** gpcmap's command line and its help, both from the commands' own declarations. */
import { parseArgs } from 'node:util';
import { maxOf } from '../collections.js';
import { UsageError } from '../errors.js';
import { type Option, type Options, parseValue } from '../options.js';
import type { CliCommand } from './commands.js';
import type { Settings } from './flows.js';

const LETTERS: Readonly<Record<string, string>> = {
  output: 'o',
  include: 'I',
  define: 'D',
  param: 'P',
  commands: 'p',
  script: 's',
  plugin: 'm',
  quiet: 'q',
  help: 'h',
};

const COMMON_OPTIONS: Options = {
  help: { type: 'flag', help: 'show this help' },
  version: { type: 'flag', help: 'show the version number' },
  quiet: { type: 'flag', help: 'log nothing but errors' },
};

export interface CommandLine {
  /** Undefined only with `help` or `version`. */
  readonly command?: CliCommand;
  readonly settings: Settings;
  readonly operands: readonly string[];
}

const refusal = (message: string): UsageError => new UsageError(`${message}; see gpcmap --help`);

/** Two spellings that take the next word: a patch's name after --diff, and true or false after a flag. */
function joined(words: readonly string[], options: Options): string[] {
  const isFlag = (word = ''): boolean =>
    word === '-q' || (word.startsWith('--') && options[word.slice(2)]?.type === 'flag');
  const isTruth = (word = ''): boolean => /^(true|false)$/.test(word);
  return words.flatMap((word, at) => {
    if (words[at - 1] === '--diff' && /^-$|\.(diff|patch)$/.test(word)) return `--output=${word}`;
    if (isTruth(word) && isFlag(words[at - 1])) return [];
    return isFlag(word) && words[at + 1] === 'false' ? [] : word.replace(/^(-[a-z])=/, '$1');
  });
}

function parseOptions(words: readonly string[], options: Options): Omit<CommandLine, 'command'> {
  const declared = Object.entries(options).map(
    ([name, { type }]) =>
      [
        name,
        { type: type === 'flag' ? 'boolean' : 'string', ...(LETTERS[name] && { short: LETTERS[name] }) } as const,
      ] as const,
  );
  const args = joined(words, options);
  const { tokens } = parseArgs({ args, options: Object.fromEntries(declared), strict: false, tokens: true });
  const settings: Record<string, unknown> = {};
  const operands: string[] = [];
  for (const token of tokens) {
    if (token.kind === 'positional') operands.push(token.value);
    if (token.kind !== 'option') continue;
    const { name, value, inlineValue, rawName } = token;
    if (!Object.hasOwn(options, name)) throw refusal(`Unknown argument: ${name}`);
    const option = options[name];
    if (option.type === 'flag') settings[name] = value === undefined || value === 'true';
    else if (value === undefined || (!inlineValue && /^-[^\d.]/.test(value))) throw refusal(`${rawName} needs a value`);
    else if (option.type === 'list') settings[name] = [...((settings[name] ?? []) as string[]), value];
    else settings[name] = parseValue(option, value, `--${name}`);
  }
  return { settings, operands };
}

export function parseCommandLine(words: readonly string[], commands: readonly CliCommand[]): CommandLine {
  const at = words.findIndex((word, place) => commands.some(({ name }) => name === word) && words[place - 1] !== '-o');
  const command = commands.find(({ name }) => name === words[at]);
  const rest = words.filter((_, place) => place !== at);
  if (rest.includes('--help') || rest.includes('-h') || rest.join() === 'help')
    return { command, settings: { help: true }, operands: [] };
  if (rest.includes('--version')) return { command, settings: { version: true }, operands: [] };
  if (!command) {
    const unknown = words.find((word) => !word.startsWith('-'));
    const names = commands.map(({ name }) => name).join(', ');
    throw refusal(`${unknown === undefined ? '' : `there is no command "${unknown}"; `}name a command: ${names}`);
  }
  const { settings, operands } = parseOptions(rest, { ...COMMON_OPTIONS, ...command.options });
  const wanted = command.operands ?? '';
  const most = wanted.includes('..') ? Infinity : Number(wanted !== '');
  if (operands.length > most) throw refusal(`Unknown argument: ${operands[most]}`);
  if (!operands.length && wanted.startsWith('<')) throw refusal(`${command.name} needs ${wanted}`);
  return { command, settings, operands };
}

function table(rows: readonly (readonly [string, string])[], width: number): string {
  const indent = 4 + maxOf(rows, ([left]) => left.length);
  const lines = new RegExp(`\\S.{0,${Math.max(20, width - indent - 1)}}(?=\\s|$)|\\S+`, 'g');
  return rows
    .map(([left, right]) => `  ${left}`.padEnd(indent) + right.match(lines)!.join(`\n${' '.repeat(indent)}`))
    .join('\n');
}

function optionRow([name, { value, choices, help, default: usual }]: [string, Option]): [string, string] {
  const shown = choices?.join('|') ?? value;
  return [
    `${LETTERS[name] ? `-${LETTERS[name]},` : '   '} --${name}`,
    `${shown ? `${shown}: ` : ''}${help}${usual === undefined ? '' : ` (default: ${usual})`}`,
  ];
}

const synopsisOf = ({ name, operands }: CliCommand): string => `gpcmap ${name} ${operands ?? ''}`.trim();

export function helpText(command: CliCommand | undefined, commands: readonly CliCommand[], width: number): string {
  const options = `Options:\n${table(Object.entries({ ...COMMON_OPTIONS, ...command?.options }).map(optionRow), width)}`;
  const head = command
    ? [synopsisOf(command), command.summary]
    : [
        'gpcmap COMMAND [options]',
        'Rebuilds the arithmetic of a design as proven compressor trees.',
        `Commands:\n${table(
          commands.map((own) => [synopsisOf(own), own.summary]),
          width,
        )}`,
      ];
  return [...head, options].join('\n\n');
}
