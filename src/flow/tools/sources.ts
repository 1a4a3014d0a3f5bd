/** Users' Verilog reaches Yosys under names of our own, so that no path is ever part of a script. */
import path from 'node:path';
import { getOrCreate } from '../../collections.js';
import { UserError } from '../../errors.js';
import { readText, statOf } from '../../files.js';
import { escapedText } from '../../netlist/rtlil/syntax.js';
import { codeOf, LEXEMES } from '../../netlist/verilog-text.js';
import type { Files } from './tool.js';

export interface SourceOptions {
  readonly includes?: readonly string[];
  /** Each NAME or NAME=VALUE. */
  readonly defines?: readonly string[];
}

const STAGED_NAME = /gpcmap_file_\d+_/g;
const DEFINES = 'the defines';

/** A larger file is read only once Yosys has asked for it. */
const MOST_BYTES_ON_SUSPICION = 1 << 22;

export function defineLines(defines: readonly string[] = []): string {
  return defines
    .map((define) => {
      const [, name, value] = /^([A-Za-z_]\w*)(?:=([^\n]*))?$/.exec(define) ?? [];
      if (!name) throw new UserError(`cannot define "${define}"; write NAME or NAME=VALUE`);
      return `\`define ${name} ${value ?? 1}\n`;
    })
    .join('');
}

export function findFile(name: string, from: string, includes: readonly string[] = []): string | undefined {
  const places = path.isAbsolute(name)
    ? [name]
    : ['.', path.dirname(from), ...includes].map((folder) => path.join(folder, name));
  return places.find((place) => statOf(place)?.isFile());
}

const octalEscape = (byte: number): string => `\\${byte.toString(8).padStart(3, '0')}`;

export const stringLiteral = (text: string): string =>
  `"${text.replace(/[^ -~]+|["\\]/g, (odd) => [...Buffer.from(odd)].map(octalEscape).join(''))}"`;

/** Where the first argument of each `$readmemh` and `$readmemb` stands. */
function memoryFileArguments(text: string): [from: number, to: number][] {
  const code = text.includes('$readmem') ? codeOf(text) : '';
  return [...code.matchAll(/(?<![\w$\\])\$readmem[hb]\s*\(/g)].map(({ 0: opening, index }) => {
    let to = index + opening.length;
    for (let depth = 0; to < code.length && (depth > 0 || !',)'.includes(code[to])); to++)
      depth += Number('([{'.includes(code[to])) - Number(')]}'.includes(code[to]));
    return [index + opening.length, to];
  });
}

export class Sources {
  /** The files to read, in order. */
  readonly roots: string[] = [];
  /** The text of every Verilog file, included ones too, by its path. */
  readonly verilog = new Map<string, string>();
  private readonly staged = new Map<string, string>();
  private readonly paths = new Map<string, string>();
  private readonly data = new Map<string, string>();
  /** The texts that may reach a `$readmemh` as its file name, and those that are known to. */
  private readonly suspected = new Set<string>();
  private readonly requested = new Set<string>();

  /** `texts` holds each source by the name to show for it. `edited` stands in for any of the files. */
  constructor(
    readonly texts: ReadonlyMap<string, string>,
    readonly options: SourceOptions = {},
    private readonly edited: ReadonlyMap<string, string> = new Map(),
  ) {
    const missing = options.includes?.find((folder) => !statOf(folder)?.isDirectory());
    if (missing) throw new UserError(`${missing}: there is no such include folder; check the path`);
    if (options.defines?.length) this.roots.push(this.addVerilog(DEFINES, () => defineLines(options.defines)));
    for (const [file, text] of texts) this.roots.push(this.addVerilog(file, () => text));
  }

  static read(files: readonly string[], options: SourceOptions): Sources {
    return new Sources(new Map(files.map((file) => [file, readText(file)])), options);
  }

  /** Every file that was read. */
  get inputs(): string[] {
    return [...this.paths.values()].filter((file) => file !== DEFINES);
  }

  /** Counts the data files that another reading of these sources needed among the inputs. */
  noteInputs(other: Sources): void {
    for (const file of other.data.keys()) this.nameOf(file);
  }

  /** The files that the user named, for a message. */
  get title(): string {
    return [...this.texts.keys()].join(', ');
  }

  private nameOf(file: string): string {
    const name = getOrCreate(this.staged, file, () => `gpcmap_file_${this.staged.size}_`);
    this.paths.set(name, file);
    return name;
  }

  private addVerilog(file: string, read: () => string): string {
    const name = this.nameOf(file);
    if (this.verilog.has(file)) return name;
    const text = this.edited.get(file) ?? read();
    this.verilog.set(file, text);
    for (const [, include, string, macro] of text.matchAll(LEXEMES)) {
      const found = (include || macro) && this.includedFile(string, macro, file);
      if (found) this.addVerilog(found, () => readText(found));
      else if (string) this.suspected.add(string);
    }
    return name;
  }

  /** The file that an `include in `from` names, by a string or by a macro that has one definition. */
  includedFile(string: string | undefined, macro: string | undefined, from: string): string | undefined {
    const definition = new RegExp(`^\\s*\`define\\s+${macro}\\s+"([^"\\n]*)"`, 'gm');
    const names = macro
      ? new Set([...this.verilog.values()].flatMap((text) => [...text.matchAll(definition)].map(([, name]) => name)))
      : new Set([string!]);
    return names.size === 1 ? findFile([...names][0], from, this.options.includes) : undefined;
  }

  /** Notes a text that a parameter may carry to a `$readmemh`. */
  suspect(name: string): void {
    this.suspected.add(name);
  }

  /** Notes a data file that Yosys could not open. False if that is nothing new. */
  request(name: string): boolean {
    return !this.requested.has(name) && Boolean(this.requested.add(name));
  }

  private stagedData(name: string, from: string): string | undefined {
    const found = [from, ...this.texts.keys()].map((file) => findFile(name, file, this.options.includes)).find(Boolean);
    if (!found || this.verilog.has(found)) return undefined;
    if (!this.requested.has(name) && statOf(found)!.size > MOST_BYTES_ON_SUSPICION) return undefined;
    getOrCreate(this.data, found, () => readText(found));
    return this.nameOf(found);
  }

  /** A file name is exchanged where it is used, so that the same text stays as it is anywhere else. */
  private stagedArgument(argument: string, from: string): string {
    const literal = /^\s*"([^"\\]*)"\s*$/.exec(argument)?.[1];
    if (literal !== undefined && !this.requested.has(literal)) this.suspect(literal);
    const oneLine = argument.replace(LEXEMES, (whole) => (whole.startsWith('/') ? ' ' : whole)).replace(/\\?\n/g, ' ');
    const choices = (literal === undefined ? [...new Set([...this.requested, ...this.suspected])] : [literal]).map(
      (name) => {
        const staged = this.stagedData(name, from);
        return staged ? `(${oneLine}) == ${stringLiteral(name)} ? "${staged}" : ` : '';
      },
    );
    return choices.join('') + argument;
  }

  private stagedText(file: string, text: string): string {
    let staged = text.replace(LEXEMES, (whole, include?: string, string?: string, macro?: string) => {
      const found = (include || macro) && this.includedFile(string, macro, file);
      return found ? `${include ?? '`include '}"${this.addVerilog(found, () => readText(found))}"` : whole;
    });
    for (const [from, to] of memoryFileArguments(staged).reverse())
      staged = staged.slice(0, from) + this.stagedArgument(staged.slice(from, to), file) + staged.slice(to);
    return staged;
  }

  /** All that Yosys may read, by the names that it knows them by. */
  files(): Files {
    const files: Record<string, string> = {};
    for (const [file, text] of this.verilog) files[this.nameOf(file)] = this.stagedText(file, text);
    for (const [file, text] of this.data) files[this.nameOf(file)] = text;
    return files;
  }

  /** Puts the users' paths back into a message of Yosys's. */
  restore(text: string): string {
    return text.replace(STAGED_NAME, (name) => this.paths.get(name) ?? name);
  }

  /** The same for a netlist. Yosys builds its own names from paths, and takes no such name back with a space in it. */
  restoreIn(format: 'json' | 'rtlil', netlist: string): string {
    return netlist.replace(STAGED_NAME, (name, at: number) => {
      const file = this.restore(name);
      if (!'"|'.includes(netlist[at - 1]))
        return file.replace(/[^\w./-]/g, (odd) => `%${odd.charCodeAt(0).toString(16)}`);
      return format === 'json' ? JSON.stringify(file).slice(1, -1) : escapedText(file);
    });
  }
}
