#!/usr/bin/env node
import { tuneEngine } from '../engine.js';
import { reasonOf, unwritable } from '../files.js';
import { parseCommandLine } from './command-line.js';
import { commands } from './commands.js';
import { reportFailure } from './failure.js';

async function main(words: readonly string[]): Promise<void> {
  const parsed = await parseCommandLine(words, commands);
  if (!parsed) return;
  const { command, settings, operands } = parsed;
  const [{ passes }, { Session }] = await Promise.all([import('../../passes/index.js'), import('../flow/session.js')]);
  const session = new Session(passes, {
    yosys: settings.yosys as string | undefined,
    log: settings.quiet ? undefined : (line) => void process.stderr.write(`${line}\n`),
    print: (line) => void process.stdout.write(`${line}\n`),
  });
  await command.run(session, settings, operands);
  session.conclude();
}

process.stdout.on('error', (error: NodeJS.ErrnoException) => {
  // A reader that stops early, such as head, is no error.
  if (error.code !== 'EPIPE') reportFailure('gpcmap', unwritable('standard output', reasonOf(error)));
  process.exit();
});

tuneEngine();
await main(process.argv.slice(2)).catch((error: unknown) => reportFailure('gpcmap', error));
