/** How a command that is a script over the passes runs it. */
import { UsageError } from '../errors.js';
import { requireWritable } from '../files.js';
import { type Command, fileWord, formatScript } from '../flow/script.js';
import type { Session } from '../flow/session.js';
import type { Settings } from './flows.js';

export function outputOf(settings: Settings): string {
  if (settings.output === undefined && !settings['print-script'])
    throw new UsageError('name the file to write with -o');
  return String(settings.output ?? '-');
}

/** Runs a script, or prints it. The files that it will write are checked first. */
export async function perform(
  session: Session,
  settings: Settings,
  work: readonly Command[],
  writes: readonly Command[],
  between?: () => Promise<void>,
): Promise<void> {
  const all = [...writes, ...(settings.models ? [['write_models', fileWord(String(settings.models))]] : [])];
  if (settings['print-script']) return session.print(formatScript([...work, ...all]).trimEnd());
  for (const write of all) requireWritable(write[write.length - 1]);
  await session.run(work);
  await between?.();
  await session.run(all);
}
