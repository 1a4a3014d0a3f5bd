/** The files that the user's script writes. Yosys writes them in place, so one that is killed may leave a part of one. */
import fs from 'node:fs';
import { minBy } from '../../collections.js';
import { statOf } from '../../files.js';
import { unquoted } from './script.js';

export const OUTPUT_OPTION = /^-(json|blif|edif|vout|vqm)$/;

export function outputsOf(words: readonly string[]): string[] {
  const [name] = words;
  const isNamed = (at: number): boolean =>
    name.startsWith('write_') ? at === words.length - 1 : name.startsWith('synth') && OUTPUT_OPTION.test(words[at - 1]);
  return words.filter((_, at) => at > 0 && isNamed(at)).map((word) => unquoted(word));
}

const changeTime = (file: string): number | undefined => (statOf(file)?.isFile() ? statOf(file)!.mtimeMs : undefined);

export class Outputs {
  private readonly before = new Map<string, number | undefined>();

  watch(files: readonly string[]): void {
    for (const file of files) if (!this.before.has(file)) this.before.set(file, changeTime(file));
  }

  /** Of those that this run has written, only the last can be incomplete. */
  removeLast(): void {
    const written = [...this.before].flatMap(([file, time]) => ((changeTime(file) ?? time) === time ? [] : file));
    const last = minBy(written, (file) => -changeTime(file)!);
    if (last !== undefined) fs.rmSync(last, { force: true });
  }
}
