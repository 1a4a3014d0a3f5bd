/** Newer versions of Yosys list long names once, in a block of metadata, and refer to them by number. */
import { bytesOf } from './syntax.js';

const REFERENCE = /^\$(pub|priv)@(\d+)$/;

export class Twines {
  private readonly texts = new Map<string, string>();
  /** A suffix may come before the name that it continues. */
  private readonly suffixes = new Map<string, readonly [start: string, text: string]>();
  /** How many blocks are open. */
  private depth = 0;

  /** Whether the line belongs to the metadata, which starts at the keyword of that name. */
  takes(keyword: string, words: readonly string[]): boolean {
    if (!this.depth && keyword !== 'metadata') return false;
    if (keyword === 'end') this.depth--;
    else if (!words.length) this.depth++;
    else if (keyword === 'root') this.texts.set(words[0], bytesOf(words[1]).toString());
    else if (keyword === 'suffix') this.suffixes.set(words[0], [words[1], bytesOf(words[2]).toString()]);
    return true;
  }

  private textOf(number: string): string {
    let [at, ending] = [number, ''];
    for (let steps = this.suffixes.size; steps > 0 && this.suffixes.has(at); steps--) {
      const [start, text] = this.suffixes.get(at)!;
      [at, ending] = [start, text + ending];
    }
    const root = this.texts.get(at);
    if (root === undefined) throw new SyntaxError(`the name ${number} is not in the list of twines`);
    return root + ending;
  }

  /** The tokens with each reference spelled out. */
  resolved(tokens: string[]): string[] {
    if (!this.texts.size) return tokens;
    return tokens.map((token) => {
      const [, kind, number] = REFERENCE.exec(token) ?? [];
      return kind ? (kind === 'pub' ? '\\' : '') + this.textOf(number) : token;
    });
  }
}
