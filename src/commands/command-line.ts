/** gpcmap's command line and its help, by yargs, from the commands' own declarations. */
import yargs, { type Argv } from 'yargs';
import { UsageError } from '../errors.js';
import { type Option, type Options, parseValue } from '../options.js';
import { VERSION } from '../version.js';
import type { CliCommand, CommandBody } from './commands.js';
import type { Settings } from './flows.js';

const LETTERS: Readonly<Record<string, string>> = {
  output: 'o',
  'file-list': 'f',
  include: 'I',
  define: 'D',
  param: 'P',
  commands: 'p',
  script: 's',
  plugin: 'm',
  quiet: 'q',
};

const QUIET: Options = { quiet: { type: 'flag', help: 'log nothing but errors' } };
const WIDEST_HELP = 120;

export interface CommandLine {
  readonly command: CommandBody;
  readonly settings: Settings;
  readonly operands: readonly string[];
}

const refusal = (message: string): UsageError => new UsageError(`${message}; see gpcmap --help`);

function describe({ help, value, choices, default: usual }: Option): string {
  const shown = choices?.join('|') ?? value;
  return `${shown ? `${shown}: ` : ''}${help}${usual === undefined ? '' : ` (default: ${usual})`}`;
}

/** yargs lays out the help at every run, which is slow, so it gets the texts only when they are asked for. */
function declare(parser: Argv, options: Options, showsHelp: boolean): Argv {
  for (const [name, option] of Object.entries(options)) {
    const kind = option.type === 'flag' ? ({ type: 'boolean' } as const) : ({ type: 'string', nargs: 1 } as const);
    parser.option(name, { alias: LETTERS[name], describe: describe(option), hidden: !showsHelp, ...kind });
  }
  return parser;
}

/** Put before a word that yargs would otherwise drop or take for an option. No word of a command line can hold it. */
const VERBATIM = '\0';

/** yargs lacks these spellings: a value straight after its letter, a lone dash, a patch's name after --diff, and `--`. */
function spelledOut(words: readonly string[], options: Options): string[] {
  const end = words.includes('--') ? words.indexOf('--') : words.length;
  const respell = (word: string, at: number): string[] => {
    if (words[at - 1] === '--diff' && /^-$|\.(diff|patch)$/.test(word)) return ['--output', VERBATIM + word];
    if (word === '-') return [VERBATIM + word];
    const [, flags = '', letter, value] = /^-(q*)([^-q])=?(.+)$/s.exec(word) ?? /^()--([^=]+)=(.*)$/s.exec(word) ?? [];
    const name = Object.keys(options).find((own) => letter && (word[1] === '-' ? own : LETTERS[own]) === letter);
    return name && options[name].type !== 'flag' ? [...(flags ? ['-q'] : []), `--${name}`, VERBATIM + value] : [word];
  };
  return [...words.slice(0, end).flatMap(respell), ...words.slice(end + 1).map((word) => VERBATIM + word)];
}

/** With `--` before the first operand from `start` on. */
function withEndOfOptions(words: readonly string[], start: number, options: Options): readonly string[] {
  let at = start;
  while (/^-(?!-$)/.test(words[at] ?? '')) at += (options[words[at].slice(2)]?.type ?? 'flag') === 'flag' ? 1 : 2;
  return at >= words.length || words[at] === '--' ? words : words.toSpliced(at, 0, '--');
}

const textsOf = (parsed: unknown): string[] => [parsed ?? []].flat().map((own) => String(own).replace(VERBATIM, ''));

function settingsOf(options: Options, parsed: Record<string, unknown>): Settings {
  const valueOf = (name: string, option: Option): unknown => {
    const texts = textsOf(parsed[name]);
    if (option.type === 'list') return texts;
    return option.type === 'flag' ? texts.at(-1) === 'true' : parseValue(option, texts.at(-1)!, `--${name}`);
  };
  const given = Object.entries(options).filter(([name]) => parsed[name] !== undefined);
  return Object.fromEntries(given.map(([name, option]) => [name, valueOf(name, option)]));
}

const parserFor = (words: readonly string[]): Argv =>
  yargs(words)
    .scriptName('gpcmap')
    .usage(
      '$0 COMMAND [options]\n\nMakes the arithmetic of an FPGA design smaller and faster. Try: gpcmap exec -- make',
    )
    .parserConfiguration({
      'camel-case-expansion': false,
      'dot-notation': false,
      'parse-numbers': false,
      'parse-positional-numbers': false,
      'boolean-negation': false,
    })
    .locale('en')
    .version(VERSION)
    .alias('help', 'h')
    .wrap(Math.min(WIDEST_HELP, process.stdout.columns || WIDEST_HELP))
    .exitProcess(false)
    .strict()
    .fail((message) => {
      throw refusal(message);
    });

const synopsisOf = ({ name, operands }: CliCommand): string => (operands ? `${name} ${operands}` : name);

/** Undefined if the help or the version was asked for, and has been printed. */
export async function parseCommandLine(
  words: readonly string[],
  commands: readonly CliCommand[],
): Promise<CommandLine | undefined> {
  // Options may stand before the command, and yargs knows them only once it is loaded.
  const at = words.findIndex((word, place) => commands.some(({ name }) => name === word) && words[place - 1] !== '-o');
  const chosen = commands.find(({ name }) => name === words[at]);
  const command = (await chosen?.load())?.command;
  const options = { ...QUIET, ...command?.options };
  if (chosen?.takesCommand) words = withEndOfOptions(words, at + 1, options);
  const showsHelp = words
    .slice(0, words.includes('--') ? words.indexOf('--') : undefined)
    .some((word) => /^(-q*hq*|--help|help|--version)$/.test(word));
  if (!chosen && !showsHelp) {
    const unknown = words.find((word) => !word.startsWith('-'));
    const names = commands.map(({ name }) => name).join(', ');
    throw refusal(`${unknown === undefined ? '' : `there is no command "${unknown}"; `}name a command: ${names}`);
  }
  const parser = declare(
    parserFor(chosen ? [chosen.name, ...spelledOut(words.toSpliced(at, 1), options)] : words),
    QUIET,
    showsHelp,
  );
  let result: CommandLine | undefined;
  for (const each of commands)
    parser.command(
      synopsisOf(each),
      each.summary,
      (own) => declare(own, command?.options ?? {}, showsHelp),
      (parsed) => {
        const operands = textsOf(parsed[each.operands?.replace(/\W/g, '') ?? '']);
        result = { command: command!, settings: settingsOf(options, parsed), operands };
      },
    );
  await parser.parseAsync();
  return result;
}
