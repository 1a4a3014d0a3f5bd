/** How a fault is told, and what is kept of it for a report. */
import fs from 'node:fs';
import path from 'node:path';
import { inspect } from 'node:util';
import { cacheFolder } from '../../cache.js';
import { messageOf } from '../../errors.js';
import { VERSION } from '../../version.js';
import type { Fault, Task, Verdict } from './job.js';

export const faultOf = (error: unknown): Fault => ({ message: messageOf(error), trace: inspect(error) });

export const oneLine = (text: string): string => text.replace(/[\s\0]/g, ' ');

export function tellFault({ message }: Fault, isStrict: boolean, folder?: string): void {
  const result = isStrict ? 'Stopping, as asked' : "Going on with Yosys's own result";
  const report = folder ? `; to report it, send ${folder}` : '';
  process.stderr.write(`gpcmap: fault: ${oneLine(message).replace(/\.$/, '')}. ${result}${report}\n`);
}

/** Gives the folder, or undefined if it cannot be written. `name` stands for the design and the command. */
export function keepForReport(
  { yosys, split, base, settings }: Task,
  { lines, fault }: Verdict,
  name: string,
): string | undefined {
  const [from, start] = [path.dirname(base), `${path.basename(base)}.`];
  const folder = path.join(cacheFolder(), 'faults', name);
  const report = [
    `gpcmap ${VERSION} on Node ${process.version}, with ${yosys.command.at(-1)}`,
    `GPCMAP_OPTIONS=${process.env.GPCMAP_OPTIONS ?? ''}`,
    `To repeat it: ${['read_rtlil given.il', ...settings, [split.name, ...split.options].join(' ')].join('; ')}`,
    ...lines,
    fault!.message,
    fault!.trace,
  ];
  try {
    fs.rmSync(folder, { recursive: true, force: true });
    fs.mkdirSync(folder, { recursive: true });
    for (const file of fs.readdirSync(from).filter((own) => own.startsWith(start)))
      fs.copyFileSync(path.join(from, file), path.join(folder, file.slice(start.length)));
    fs.writeFileSync(path.join(folder, 'report.txt'), `${report.join('\n')}\n`);
    return folder;
  } catch {
    return undefined;
  }
}
