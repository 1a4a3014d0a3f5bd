/**
 * The user's command line and scripts, with other commands in place of each stop. A script that another one calls is read
 * only when Yosys gets there, since the caller may have written it.
 */
import fs from 'node:fs';
import path from 'node:path';
import type { StockCommand } from '../../fabric/stock-command.js';
import { statOf } from '../../files.js';
import { type Argument, namesTcl, quietly, scriptArguments, wordsOf } from './arguments.js';
import { BYTES } from './files.js';
import { type Item, outlineOf } from './outline.js';
import { underTee, unquoted } from './script.js';
import { answerFile, lineOf, readRequest, tclWrapper } from './tcl.js';

/** An item with a number of its own, and the scripts that it has run so far. Yosys passes each at most once. */
export interface Stop extends Item {
  readonly id: number;
  readonly called: Script[];
}

interface Script {
  readonly text: string;
  readonly stops: Stop[];
  /** The user's file, if it is one. */
  readonly file?: string;
  /** What names it on the command line. */
  readonly argument?: Argument;
  /** The number of the call by which a Tcl script gave it. */
  readonly call?: number;
}

/** What a host puts in the scripts. */
export interface Editor {
  /** Undefined leaves the command as it is. */
  split(stop: Stop): readonly string[] | undefined;
  /** The commands by which Yosys lets gpcmap read a called script. Undefined if it does not. */
  ask(id: number | typeof TCL_CALL, isRead?: boolean): readonly string[] | undefined;
}

export const TCL_CALL = 'tcl';

/** Stands for the commands that Yosys reads at its prompt. */
const PROMPT: Argument = {};

const asBytes = (text: string): string => Buffer.from(text).toString(BYTES);

const textIn = (file: string): string | undefined =>
  statOf(file)?.isFile() ? fs.readFileSync(file, BYTES) : undefined;

export class UserScripts {
  readonly stops: Stop[] = [];
  /** The files that the command line and the scripts name as outputs. */
  readonly outputs: string[];
  /** Why gpcmap cannot act, for each place where it might have. */
  readonly refusals: string[] = [];
  private readonly scripts: Script[] = [];
  private readonly roots: readonly Script[];
  private whole = '';
  private tclCalls = 0;

  /** `promptFile` has the commands for Yosys's prompt. */
  constructor(
    private readonly parsed: readonly Argument[],
    private readonly known: readonly StockCommand[],
    promptFile?: string,
  ) {
    this.outputs = parsed.flatMap(({ letter, value }) => (letter === 'o' && value && path.resolve(value)) || []);
    const given = (promptFile ? [PROMPT] : scriptArguments(parsed)).flatMap((argument) => {
      const file = argument.letter === 'p' ? undefined : (argument.value ?? promptFile);
      const text = file === undefined ? asBytes(argument.value!) : textIn(file);
      return text === undefined ? [] : [{ argument, file, text }];
    });
    this.whole = given.map(({ text }) => text).join('\n');
    this.roots = given.map(({ text, ...origin }) =>
      namesTcl(origin.argument) && origin.file ? this.addTcl(origin) : this.add(text, origin),
    );
  }

  private register(text: string, items: readonly Item[], origin: Partial<Script>): Script {
    const stops = items.map((item, at) => ({ ...item, id: this.stops.length + at, called: [] }));
    this.stops.push(...stops);
    this.scripts.push({ ...origin, text, stops });
    return this.scripts.at(-1)!;
  }

  private add(text: string, origin: Partial<Script>): Script {
    if (!origin.argument) this.whole += `\n${text}`;
    const { items, refusals, outputs } = outlineOf(text, this.known, this.whole);
    for (const { kind, words } of items) if (kind === 'tcl') this.whole += `\n${textIn(words[1]) ?? ''}`;
    this.refusals.push(...refusals);
    this.outputs.push(...outputs.map((file) => path.resolve(file)));
    return this.register(text, items, origin);
  }

  private addTcl(origin: Partial<Script>): Script {
    return this.register('', [{ kind: 'tcl', words: ['tcl', origin.file!], tee: [], from: 0, to: 0 }], origin);
  }

  /** Reads the file of a `script` command that Yosys has reached. */
  readCalled(stop: Stop): void {
    const file = unquoted(stop.words[1]);
    const text = textIn(file);
    if (text === undefined) this.refusals.push(`the script ${file} is no plain file`);
    stop.called.push(this.add(text ?? '', { file }));
  }

  /** Reads the command that a Tcl script is about to give. From here on, this process is in that script's folder. */
  readTclCall(folder: string): void {
    const call = ++this.tclCalls;
    const request = readRequest(folder, call);
    process.chdir(request.folder);
    const line = lineOf(request);
    const synthesis = request.words.find((word) => /^synth_\w+$/.test(word));
    if (line === undefined && synthesis) this.refusals.push(`an argument of ${synthesis} has a blank or a quote in it`);
    this.stops[request.site].called.push(this.add(asBytes(line ?? ''), { call }));
  }

  /** After a fault: the script that was read last is not edited. */
  forgetLast(): void {
    if (!this.roots.includes(this.scripts.at(-1)!)) this.scripts.at(-1)!.stops.splice(0);
  }

  /** The commands that steer the mapping, of those that Yosys has run when it gets to the stop. */
  settingsAt(stop: Stop): string[] {
    const inOrder = (scripts: readonly Script[]): Stop[] =>
      scripts.flatMap(({ stops }) => stops.flatMap((own) => [own, ...inOrder(own.called)]));
    const all = inOrder(this.roots);
    return all.slice(0, all.indexOf(stop)).flatMap(({ kind, words }) => (kind === 'setting' ? words.join(' ') : []));
  }

  private fileOf(script: Script, folder: string): string {
    return `${folder}/script${this.scripts.indexOf(script)}.ys`;
  }

  private commandsFor(stop: Stop, folder: string, editor: Editor): readonly string[] | undefined {
    const { kind, id, words, tee, called } = stop;
    if (kind === 'setting') return undefined;
    if (kind === 'split') {
      const commands = editor.split(stop);
      return commands && underTee(tee, commands);
    }
    const through = (file: string): string => [...tee, ...words.with(1, file)].join(' ');
    if (kind === 'tcl') {
      fs.writeFileSync(`${folder}/${id}.tcl`, tclWrapper(words[1], id, folder, editor.ask(TCL_CALL) ?? []));
      return [through(`${folder}/${id}.tcl`)];
    }
    const [relay, ask] = [`${folder}/${id}.call.ys`, editor.ask(id, called.length > 0)];
    fs.writeFileSync(relay, `${through(called[0]?.stops.length ? this.fileOf(called[0], folder) : words[1])}\n`);
    return ask && [...ask, `script ${relay}`];
  }

  private edited({ text, stops }: Script, folder: string, editor: Editor): Buffer {
    const parts: Buffer[] = [];
    let at = 0;
    for (const stop of stops) {
      const commands = this.commandsFor(stop, folder, editor);
      if (!commands) continue;
      parts.push(Buffer.from(text.slice(at, stop.from), BYTES), Buffer.from(commands.join('; ')));
      at = stop.to;
    }
    return Buffer.concat([...parts, Buffer.from(text.slice(at), BYTES)]);
  }

  /** Writes the edited scripts into the folder. */
  write(folder: string, editor: Editor): void {
    for (const script of this.scripts) {
      const { call, stops } = script;
      const file = call ? answerFile(folder, call) : this.fileOf(script, folder);
      fs.writeFileSync(file, call && !stops.length ? '' : this.edited(script, folder, editor));
    }
  }

  /** Once the scripts are written: Yosys's arguments, and the file for its standard input, if any. */
  commandLine(folder: string, isQuiet = false): { words: string[]; input?: string } {
    const parsed = (isQuiet ? quietly(this.parsed) : this.parsed).map((argument) => {
      const script = this.roots.find((own) => own.argument === argument && own.stops.length);
      if (!script) return argument;
      const file = namesTcl(argument) ? `${folder}/${script.stops[0].id}.tcl` : this.fileOf(script, folder);
      return { ...argument, value: argument.letter === 'p' ? fs.readFileSync(file, 'utf8') : file };
    });
    const typed = this.roots.find(({ argument }) => argument === PROMPT);
    return { words: wordsOf(parsed), input: typed && this.fileOf(typed, folder) };
  }

  /** A Makefile's dependencies name the user's scripts, and no file in the folder or in the `hidden` ones. */
  mendDependencies(folder: string, hidden: readonly string[]): void {
    const file = this.parsed.findLast(({ letter }) => letter === 'E')?.value;
    if (!file || !statOf(file)?.isFile()) return;
    const originals = new Map(this.scripts.map((own) => [this.fileOf(own, folder), own.file?.replaceAll(' ', '\\ ')]));
    const isOurs = (word: string): boolean => [folder, ...hidden].some((start) => word.startsWith(start));
    const mended = (word: string): string =>
      isOurs(word) ? (originals.get(word) ?? (word.endsWith(':') ? ':' : '')) : word;
    fs.writeFileSync(file, fs.readFileSync(file, 'utf8').replace(/\S+/g, mended));
  }
}
