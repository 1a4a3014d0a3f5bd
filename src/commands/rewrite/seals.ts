/**
 * Counts move with every edit, so a second run could keep what the first left. The trees' file therefore has a line for
 * each file whose edits were counted, and a file that still fits its line is not counted again.
 */
import { digestOf } from '../../cache.js';
import type { MapOptions } from '../../compress/options.js';

const DIGITS = 16;

export class Seals {
  private readonly settings: string;

  /** `others` are the further settings that the counts depend on. */
  constructor({ target, goal, effort, dsp, fmax, retime }: MapOptions, ...others: unknown[]) {
    this.settings = JSON.stringify([target.description, goal, effort, dsp, fmax, retime, ...others]);
  }

  lineFor(text: string): string {
    const digest = digestOf(this.settings, text).slice(0, DIGITS);
    return `// Every sum was counted in the file and with the options that have this digest: ${digest}`;
  }

  /** `texts` are by path, and include the trees' file. */
  sealedFiles(texts: ReadonlyMap<string, string>): string[] {
    const all = [...texts.values()].join('\n');
    return [...texts].flatMap(([file, text]) => (all.includes(this.lineFor(text)) ? [file] : []));
  }
}
