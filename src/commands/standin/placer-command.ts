/** nextpnr's command lines, as they stand in a Makefile, a shell script or the output of `make -n`. */

const WORD = /(?:"[^"\n]*"|'[^'\n]*'|[^\s"';&|()]|(?<=\$)\([^)\n]*\))+|[;&|\n]|#.*/g;

export class PlacerCommand {
  /** `words` follow the program's name. */
  constructor(
    readonly program: string,
    readonly words: readonly string[],
  ) {}

  /** Those that read a netlist. A word that holds a variable stays as it is written. */
  static allIn(text: string): PlacerCommand[] {
    const commands: string[][] = [[]];
    for (const word of text
      .replace(/\\\r?\n/g, ' ')
      .replace(/^\s*#.*/gm, '')
      .match(WORD) ?? []) {
      if (/^[;&|\n]$/.test(word)) commands.push([]);
      else commands.at(-1)!.push(word.replace(/"([^"]*)"|'([^']*)'/g, '$1$2'));
    }
    return commands.flatMap((words) => {
      const at = words.findIndex((word) => /nextpnr|^@?\$[({]?\w*pnr/i.test(word));
      const command = new PlacerCommand(words[at], words.slice(at + 1));
      return at >= 0 && command.netlist ? [command] : [];
    });
  }

  /** Of each `--name VALUE`, `--name=VALUE` or `--vopt name=VALUE`. */
  valuesOf(name: string): string[] {
    const words = this.words.flatMap((word) => /^(--[\w-]+)=(.*)$/s.exec(word)?.slice(1) ?? word);
    return words.flatMap((word, at) => {
      if (words[at - 1] === `--${name}`) return [word];
      return /^(--vopt|-o)$/.test(words[at - 1] ?? '') && word.startsWith(`${name}=`)
        ? [word.slice(name.length + 1)]
        : [];
    });
  }

  get netlist(): string | undefined {
    return this.valuesOf('json').at(-1);
  }

  /** The words without these flags, and without these options and their values. */
  without(flags: readonly string[], options: readonly string[]): string[] {
    const { words } = this;
    const isValueAt = (at: number): boolean =>
      options.includes(words[at - 1]) ||
      (/^(--vopt|-o)$/.test(words[at - 1] ?? '') && options.includes(`--${words[at]?.split('=')[0]}`));
    return words.filter(
      (word, at) =>
        !flags.includes(word) && !options.includes(word.split('=')[0]) && !isValueAt(at) && !isValueAt(at + 1),
    );
  }
}
