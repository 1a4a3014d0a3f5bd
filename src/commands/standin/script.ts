/** Finds the commands of a Yosys script, each with its place in the text, as Yosys's own reader splits them. */

export interface ScriptCommand {
  /** As they are written, quotes included. */
  readonly words: readonly string[];
  readonly from: number;
  readonly to: number;
}

/** Blanks with a continued line; a line's end; a comment; a word in quotes; any other word. */
const TOKEN = /(?:[^\S\n]|\\\r?\n)+|(\n)|#[^\n]*|("[^\n]*?";*(?=\s|$)|(?:(?!\\\r?\n)\S)+)/y;

export function commandsIn(text: string): ScriptCommand[] {
  const commands: ScriptCommand[] = [];
  let current: { words: string[]; from: number; to: number } | undefined;
  let documentEnd: string | undefined;
  const skipTo = (pattern: RegExp, at: number): number => {
    const found = pattern.exec(text.slice(at));
    return found ? at + found.index + found[0].length : text.length;
  };
  for (let at = 0; at < text.length;) {
    TOKEN.lastIndex = at;
    const [whole, lineEnd, token] = TOKEN.exec(text)!;
    const [start, word] = [at, token?.replace(/;+$/, '')];
    at += whole.length;
    if (word?.startsWith('!') && !current) at = skipTo(/$/m, at);
    else if (word) {
      if (!current) commands.push((current = { words: [], from: start, to: start }));
      if (current.words.at(-1) === '<<' || /^<<./.test(word)) documentEnd = word.replace(/^<</, '');
      current.words.push(word);
      current.to = start + word.length;
    }
    const isLabel = current?.words.length === 1 && word?.endsWith(':');
    if (lineEnd || isLabel || token?.endsWith(';')) current = undefined;
    if (lineEnd && documentEnd) {
      at = skipTo(new RegExp(`^\\s*${documentEnd.replace(/\W/g, '\\$&')}.*$`, 'm'), at);
      documentEnd = undefined;
    }
  }
  return commands;
}

export const unquoted = (word: string): string => word.replace(/^"(.*)"$/, '$1');

/** A command without the `tee` commands that stand before it. */
export function withoutTee(words: readonly string[]): { tee: string[]; words: string[] } {
  let at = 0;
  while (words[at] === 'tee') for (at++; /^[-+]/.test(words[at] ?? ''); at++) if (/^-[oas]$/.test(words[at])) at++;
  return at < words.length ? { tee: words.slice(0, at), words: words.slice(at) } : { tee: [], words: [...words] };
}

/** Commands that stand for one under `tee`. The first starts its files, and the others add to them. */
export const underTee = (tee: readonly string[], commands: readonly string[]): string[] =>
  commands.map((command, at) => [...tee.map((word) => (at && word === '-o' ? '-a' : word)), command].join(' '));
