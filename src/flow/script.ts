/** Scripts in Yosys's syntax: commands end at a line's end or at ";", "#" starts a comment, quotes hold a word together. */
import { UsageError } from '../errors.js';

export type Command = readonly string[];

const TOKEN = /[^\S\n]+|#[^\n]*|\\\n|(\n|;+)|"((?:[^"\\]|\\.)*)"|("|[^\s;]+(?:;+[^\s;]+)*)/gs;

export function parseScript(text: string): Command[] {
  const commands: string[][] = [[]];
  for (const [, end, quoted, bare] of text.matchAll(TOKEN)) {
    const current = commands[commands.length - 1];
    if (bare === '"') throw new UsageError(`a quote is not closed after "${current.join(' ')}"`);
    if (end) commands.push([]);
    else if (quoted !== undefined) current.push(quoted.replace(/\\(["\\])/g, '$1'));
    // A backslash starts an escaped identifier, which only a space ends.
    else if (bare)
      bare
        .split(bare.startsWith('\\') ? /$^/ : /;+/)
        .forEach((word, at) => (at ? commands.push([word]) : current.push(word)));
  }
  return commands.filter((command) => command.length > 0);
}

const quote = (word: string): string => (/^[^\s;#"\\]+$/.test(word) ? word : `"${word.replace(/["\\]/g, '\\$&')}"`);

export const formatScript = (commands: readonly Command[]): string =>
  commands.map((command) => `${command.map(quote).join(' ')}\n`).join('');

/** A file name as an operand: one that starts with a dash must not be taken for an option. */
export const fileWord = (file: string): string => (/^-./.test(file) ? `./${file}` : file);
