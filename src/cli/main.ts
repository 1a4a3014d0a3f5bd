#!/usr/bin/env node
import yargs, { type Argv } from 'yargs';
import { passes } from '../../passes/index.js';
import { UsageError } from '../errors.js';
import { type Options, parseValue } from '../run/options.js';
import { Session } from '../run/session.js';
import { VERSION } from '../version.js';
import { type CliCommand, commands } from './commands.js';
import { reportFailure } from './failure.js';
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
};

function declare(parser: Argv, options: Options): Argv {
  for (const [name, { type, help, value, choices, default: usual }] of Object.entries(options)) {
    const shown = choices?.join('|') ?? value;
    const describe = `${shown ? `${shown}: ` : ''}${help}${usual === undefined ? '' : ` (default: ${usual})`}`;
    parser.option(name, {
      alias: LETTERS[name],
      describe,
      ...(type === 'flag' ? { type: 'boolean' } : { type: 'string', nargs: 1 }),
    });
  }
  return parser;
}

function settingsOf(options: Options, parsed: Record<string, unknown>): Settings {
  const given = Object.entries(options).filter(([name]) => parsed[name] !== undefined);
  return Object.fromEntries(
    given.map(([name, option]) => {
      const texts = [parsed[name]].flat().map(String);
      return [
        name,
        option.type === 'flag'
          ? parsed[name]
          : option.type === 'list'
            ? texts
            : parseValue(option, texts[texts.length - 1], `--${name}`),
      ];
    }),
  );
}

/** yargs drops a lone dash among operands and splits no -DNAME, so both are spelled out for it. So is a patch's name after --diff. */
const DASH = '\0';
const spelledOut = (word: string, at: number, words: readonly string[]): string[] =>
  words[at - 1] === '--diff' && /^-$|\.(diff|patch)$/.test(word)
    ? [`--output=${word}`]
    : word === '-'
      ? [DASH]
      : /^-[IDP]./.test(word)
        ? [`--${Object.keys(LETTERS).find((name) => LETTERS[name] === word[1])}=${word.slice(2)}`]
        : [word];
const undashed = (value: unknown): unknown =>
  Array.isArray(value) ? value.map(undashed) : value === DASH ? '-' : value;

async function execute(command: CliCommand, raw: Record<string, unknown>): Promise<void> {
  const parsed = Object.fromEntries(Object.entries(raw).map(([name, value]) => [name, undashed(value)]));
  const settings = settingsOf(command.options, parsed);
  const session = new Session(passes, {
    yosys: settings.yosys as string | undefined,
    log: parsed.quiet ? undefined : (line) => void process.stderr.write(`${line}\n`),
    print: (line) => void process.stdout.write(`${line}\n`),
  });
  const operands = [parsed[command.operands?.replace(/\W/g, '') ?? ''] ?? []].flat().map(String);
  await command.run(session, settings, operands);
  session.conclude();
}

async function main(args: string[]): Promise<void> {
  const parser = yargs(args.flatMap(spelledOut))
    .scriptName('gpcmap')
    .usage('$0 COMMAND [options]\n\nRebuilds the arithmetic of a design as proven compressor trees.')
    .parserConfiguration({
      'camel-case-expansion': false,
      'dot-notation': false,
      'parse-positional-numbers': false,
      'boolean-negation': false,
    })
    .locale('en')
    .version(VERSION)
    .alias('help', 'h')
    .wrap(Math.min(120, process.stdout.columns ?? 120))
    .strict()
    .demandCommand(1, `name a command: ${commands.map(({ name }) => name).join(', ')}`)
    .fail((message, error) => {
      throw message ? new UsageError(`${message}; see gpcmap --help`) : error;
    });
  declare(parser, { quiet: { type: 'flag', help: 'log nothing but errors' } });
  for (const command of commands) {
    parser.command(
      [command.name, command.operands].filter(Boolean).join(' '),
      command.summary,
      (own) => declare(own, command.options),
      (parsed) => execute(command, parsed),
    );
  }
  await parser.parseAsync();
}

// A reader that stops early, such as head, is no error.
process.stdout.on('error', () => process.exit());

await main(process.argv.slice(2)).catch((error: unknown) => reportFailure('gpcmap', error));
