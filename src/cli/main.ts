#!/usr/bin/env node
import { passes } from '../../passes/index.js';
import { reasonOf, unwritable } from '../io/files.js';
import { Session } from '../run/session.js';
import { VERSION } from '../version.js';
import { helpText, parseCommandLine } from './command-line.js';
import { commands } from './commands.js';
import { reportFailure } from './failure.js';

const WIDEST_HELP = 120;

const print = (line: string): void => void process.stdout.write(`${line}\n`);

async function main(words: readonly string[]): Promise<void> {
  const { command, settings, operands } = parseCommandLine(words, commands);
  if (settings.version) return print(VERSION);
  if (settings.help || !command)
    return print(helpText(command, commands, Math.min(WIDEST_HELP, process.stdout.columns || WIDEST_HELP)));
  const session = new Session(passes, {
    yosys: settings.yosys as string | undefined,
    log: settings.quiet ? undefined : (line) => void process.stderr.write(`${line}\n`),
    print,
  });
  await command.run(session, settings, operands);
  session.conclude();
}

process.stdout.on('error', (error: NodeJS.ErrnoException) => {
  // A reader that stops early, such as head, is no error.
  if (error.code !== 'EPIPE') reportFailure('gpcmap', unwritable('standard output', reasonOf(error)));
  process.exit();
});

await main(process.argv.slice(2)).catch((error: unknown) => reportFailure('gpcmap', error));
