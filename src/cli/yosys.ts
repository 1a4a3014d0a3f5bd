#!/usr/bin/env node
/** `gpcmap-yosys`: Yosys's own command line, with the arithmetic mapped at each `synth_*` command of a known fabric. */
import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import { fileURLToPath } from 'node:url';
import { STOCK_COMMANDS } from '../../techlibs/stock-commands.js';
import { statOf } from '../io/files.js';
import { type Argument, onlyAsks, parseArguments, scriptArguments, upTo, wordsOf } from '../standin/arguments.js';
import { findYosys, isCalledByItself, type Program, runYosys } from '../standin/program.js';
import { filesOf, firstHalf, type Split, splitsIn } from '../standin/split.js';
import { reportFailure } from './failure.js';

/** The first argument when Yosys calls this program back for gpcmap's step. */
const STEP = '--gpcmap-step';
const UNCHANGED = `gpcmap-yosys: no command of the script starts to map a fabric that gpcmap has, so it runs unchanged\n`;

/** Scripts are read byte for byte, so that whatever is not edited reaches Yosys as it was. */
const BYTES = 'latin1';

interface Script {
  readonly argument: Argument;
  readonly text: string;
  readonly splits: readonly Split[];
}

function scriptsOf(parsed: readonly Argument[]): Script[] {
  const texts = scriptArguments(parsed).flatMap((argument) => {
    const { letter, value } = argument;
    if (letter === 'p') return [{ argument, text: Buffer.from(value!).toString(BYTES) }];
    return statOf(value!)?.isFile() ? [{ argument, text: fs.readFileSync(value!, BYTES) }] : [];
  });
  const whole = texts.map(({ text }) => text).join('\n');
  const decoded = (word: string): string => Buffer.from(word, BYTES).toString();
  return texts.map((script) => ({
    ...script,
    splits: splitsIn(script.text, whole, STOCK_COMMANDS).map((split) => ({
      ...split,
      options: split.options.map(decoded),
    })),
  }));
}

/** In the working folder if it can be, since the builds from PyPI see no other. */
function makeWorkFolder(): string {
  try {
    return fs.mkdtempSync('.gpcmap-');
  } catch {
    return fs.mkdtempSync(path.join(os.tmpdir(), 'gpcmap-'));
  }
}

const shellWord = (word: string): string => `'${word.replaceAll("'", "'\\''")}'`;

class StandIn {
  private readonly folder = makeWorkFolder();
  private readonly splits: readonly Split[];

  constructor(
    private readonly yosys: Program,
    private readonly parsed: readonly Argument[],
    private readonly scripts: readonly Script[],
  ) {
    this.splits = scripts.flatMap(({ splits }) => splits);
    process.on('exit', () => fs.rmSync(this.folder, { recursive: true, force: true }));
  }

  private baseOf(split: Split): string {
    return `${this.folder}/${this.splits.indexOf(split)}`;
  }

  /** The command by which Yosys itself runs gpcmap's step, so that it need not start again. */
  private callBack(split: Split): string {
    const base = this.baseOf(split);
    const words = [process.execPath, fileURLToPath(import.meta.url), STEP, base, JSON.stringify(split)];
    fs.writeFileSync(`${base}.sh`, `exec ${words.map(shellWord).join(' ')}\n`);
    return `exec -expect-return 0 -- sh ${base}.sh`;
  }

  /** The script with its commands split. With `last`, it ends after that one's first half. */
  private edited({ text, splits }: Script, last?: Split): Buffer {
    const parts: Buffer[] = [];
    let at = 0;
    for (const split of splits) {
      const base = this.baseOf(split);
      const second = [...(this.yosys.canExec ? [this.callBack(split)] : []), `script ${filesOf(base).rest}`];
      const commands = [...firstHalf(split, base), ...(split === last ? [] : second)];
      parts.push(Buffer.from(text.slice(at, split.from), BYTES), Buffer.from(commands.join('; ')));
      if (split === last) return Buffer.concat(parts);
      at = split.to;
    }
    return Buffer.concat([...parts, Buffer.from(text.slice(at), BYTES)]);
  }

  private scriptFile(script: Script): string {
    return `${this.folder}/script${this.scripts.indexOf(script)}.ys`;
  }

  private words(last?: Split): string[] {
    const ending = last && this.scripts.find(({ splits }) => splits.includes(last));
    const parsed = (ending ? upTo(this.parsed, ending.argument) : this.parsed).map((argument) => {
      const script = this.scripts.find((own) => own.argument === argument && own.splits.length);
      if (!script) return argument;
      const text = this.edited(script, last);
      if (argument.letter === 'p') return { ...argument, value: text.toString() };
      fs.writeFileSync(this.scriptFile(script), text);
      return { ...argument, value: this.scriptFile(script) };
    });
    return wordsOf(parsed);
  }

  /** A Makefile's dependencies name the user's scripts, and none of our files. */
  private mendDependencies(): void {
    const file = this.parsed.findLast(({ letter }) => letter === 'E')?.value;
    if (!file || !statOf(file)?.isFile()) return;
    const originals = new Map(
      this.scripts.map((own) => [this.scriptFile(own), own.argument.value!.replaceAll(' ', '\\ ')]),
    );
    const ours = [this.folder, ...(this.yosys.ownFolders ?? [])];
    const mended = (word: string): string =>
      ours.some((folder) => word.startsWith(folder)) ? (originals.get(word) ?? (word.endsWith(':') ? ':' : '')) : word;
    fs.writeFileSync(file, fs.readFileSync(file, 'utf8').replace(/\S+/g, mended));
  }

  async run(): Promise<number> {
    for (const split of this.yosys.canExec ? [] : this.splits) {
      // If the script fails before that point, the whole run below fails in the same way, and shows why.
      const status = await runYosys(this.yosys, this.words(split), true);
      if (status > 128) return status;
      if (status) break;
      await (await import('./yosys-step.js')).mapBetweenHalves(split, this.baseOf(split));
    }
    const status = await runYosys(this.yosys, this.words());
    this.mendDependencies();
    return status;
  }
}

async function main(words: readonly string[]): Promise<number> {
  if (words[0] === STEP) {
    await (await import('./yosys-step.js')).mapBetweenHalves(JSON.parse(words[2]) as Split, words[1]);
    return 0;
  }
  const [yosys, parsed] = [findYosys(), parseArguments(words)];
  if (isCalledByItself() || onlyAsks(parsed)) return runYosys(yosys, words);
  const scripts = scriptsOf(parsed);
  if (!scripts.some(({ splits }) => splits.length)) {
    process.stderr.write(UNCHANGED);
    return runYosys(yosys, words);
  }
  if (process.env.GPCMAP_OPTIONS) (await import('./yosys-step.js')).optionsFromEnvironment();
  return new StandIn(yosys, parsed, scripts).run();
}

await main(process.argv.slice(2)).then(
  (status) => (process.exitCode = status),
  (error: unknown) => reportFailure('gpcmap-yosys', error),
);
