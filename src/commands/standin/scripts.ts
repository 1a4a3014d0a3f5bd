/** The user's command line and scripts, with other commands in place of each split. */
import fs from 'node:fs';
import type { StockCommand } from '../../fabric/stock-command.js';
import { statOf } from '../../files.js';
import { type Argument, scriptArguments, upTo, wordsOf } from './arguments.js';
import { BYTES } from './files.js';
import { outputsOf } from './outputs.js';
import { commandsIn } from './script.js';
import { type Split, splitsIn } from './split.js';

interface Script {
  readonly argument: Argument;
  readonly text: string;
  readonly splits: readonly Split[];
}

export type Replacer = (split: Split) => readonly string[];

const decoded = (word: string): string => Buffer.from(word, BYTES).toString();

export class UserScripts {
  readonly splits: readonly Split[];
  private readonly scripts: readonly Script[];

  constructor(
    private readonly parsed: readonly Argument[],
    known: readonly StockCommand[],
  ) {
    const texts = scriptArguments(parsed).flatMap((argument) => {
      const { letter, value } = argument;
      if (letter === 'p') return [{ argument, text: Buffer.from(value!).toString(BYTES) }];
      return statOf(value!)?.isFile() ? [{ argument, text: fs.readFileSync(value!, BYTES) }] : [];
    });
    const splits = splitsIn(
      texts.map(({ text }) => text),
      known,
    );
    this.scripts = texts.map((script, at) => ({
      ...script,
      splits: splits[at].map((split) => ({
        ...split,
        given: split.given.map(decoded),
        options: split.options.map(decoded),
        settings: split.settings.map(decoded),
      })),
    }));
    this.splits = this.scripts.flatMap((script) => script.splits);
  }

  /** The files that the command line and the scripts name as outputs. */
  get outputs(): string[] {
    return [
      ...this.parsed.flatMap(({ letter, value }) => (letter === 'o' && value) || []),
      ...this.scripts.flatMap(({ text }) => commandsIn(text).flatMap(outputsOf).map(decoded)),
    ];
  }

  private edited({ text, splits }: Script, replace: Replacer, last?: Split): Buffer {
    const parts: Buffer[] = [];
    let at = 0;
    for (const split of splits) {
      parts.push(Buffer.from(text.slice(at, split.from), BYTES), Buffer.from(replace(split).join('; ')));
      if (split === last) return Buffer.concat(parts);
      at = split.to;
    }
    return Buffer.concat([...parts, Buffer.from(text.slice(at), BYTES)]);
  }

  private fileOf(script: Script, folder: string): string {
    return `${folder}/script${this.scripts.indexOf(script)}.ys`;
  }

  /** Yosys's arguments, with edited scripts in the folder. With `last`, the run is quiet and ends after that split. */
  words(folder: string, replace: Replacer, last?: Split): string[] {
    const ending = last && this.scripts.find(({ splits }) => splits.includes(last));
    const parsed = (ending ? upTo(this.parsed, ending.argument) : this.parsed).map((argument) => {
      const script = this.scripts.find((own) => own.argument === argument && own.splits.length);
      if (!script) return argument;
      const text = this.edited(script, replace, last);
      if (argument.letter === 'p') return { ...argument, value: text.toString() };
      fs.writeFileSync(this.fileOf(script, folder), text);
      return { ...argument, value: this.fileOf(script, folder) };
    });
    return wordsOf(parsed);
  }

  /** A Makefile's dependencies name the user's scripts, and no file in the folder or in the `hidden` ones. */
  mendDependencies(folder: string, hidden: readonly string[]): void {
    const file = this.parsed.findLast(({ letter }) => letter === 'E')?.value;
    if (!file || !statOf(file)?.isFile()) return;
    const originals = new Map(
      this.scripts.map((own) => [this.fileOf(own, folder), own.argument.value!.replaceAll(' ', '\\ ')]),
    );
    const isOurs = (word: string): boolean => [folder, ...hidden].some((start) => word.startsWith(start));
    const mended = (word: string): string =>
      isOurs(word) ? (originals.get(word) ?? (word.endsWith(':') ? ':' : '')) : word;
    fs.writeFileSync(file, fs.readFileSync(file, 'utf8').replace(/\S+/g, mended));
  }
}
