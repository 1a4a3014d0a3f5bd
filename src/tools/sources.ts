/** Users' Verilog reaches Yosys under names of our own, so that no path is ever part of a script. */
import path from 'node:path';
import { UserError } from '../errors.js';
import { readText, statOf } from '../io/files.js';

export interface SourceOptions {
  readonly includes?: readonly string[];
  /** Each NAME or NAME=VALUE. */
  readonly defines?: readonly string[];
}

const STAGED_NAME = /gpcmap_file_\d+_/g;

/** Comments, escaped identifiers and strings, with the `include before a string if there is one. */
export const LEXEMES = /\/\/[^\n]*|\/\*[\s\S]*?\*\/|\\\S+|(`include\s*)?"((?:[^"\\\n]|\\.)*)"/g;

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

export class Sources {
  readonly files: Record<string, string> = {};
  /** The files to read, in order. */
  readonly roots: string[] = [];
  private readonly paths = new Map<string, string>();
  private readonly readsMemories: boolean;

  /** `texts` holds each source by the name to show for it. */
  constructor(
    readonly texts: ReadonlyMap<string, string>,
    private readonly options: SourceOptions = {},
  ) {
    const missing = options.includes?.find((folder) => !statOf(folder)?.isDirectory());
    if (missing) throw new UserError(`${missing}: there is no such include folder; check the path`);
    this.readsMemories = [...texts.values()].some((text) => /\$readmem|`include/.test(text));
    if (options.defines?.length) this.roots.push(this.stage('the defines', () => defineLines(options.defines), true));
    for (const [file, text] of texts) this.roots.push(this.stage(file, () => text, true));
  }

  static read(files: readonly string[], options: SourceOptions): Sources {
    return new Sources(new Map(files.map((file) => [file, readText(file)])), options);
  }

  /** Every file that was read. */
  get inputs(): string[] {
    return [...this.paths.values()];
  }

  private stage(file: string, read: () => string, isVerilog: boolean): string {
    for (const [name, known] of this.paths) if (known === file) return name;
    const name = `gpcmap_file_${this.paths.size}_`;
    this.paths.set(name, file);
    this.files[name] = isVerilog ? this.withStagedNames(read(), file) : read();
    return name;
  }

  /** Brings along the files that the text names: includes, and any string that may reach a `$readmemh`. */
  private withStagedNames(text: string, from: string): string {
    return text.replace(LEXEMES, (whole, include: string | undefined, name: string | undefined) => {
      const found = name && (include || this.readsMemories) && findFile(name, from, this.options.includes);
      return found ? `${include ?? ''}"${this.stage(found, () => readText(found), include !== undefined)}"` : whole;
    });
  }

  /** The name under which Yosys finds the data file that a text names, or the text itself if it names none. */
  stagedData(name: string): string {
    const found = this.readsMemories && findFile(name, [...this.texts.keys()][0], this.options.includes);
    return found ? this.stage(found, () => readText(found), false) : name;
  }

  /** Puts the users' paths back into a message of Yosys's. */
  restore(text: string): string {
    return text.replace(STAGED_NAME, (name) => this.paths.get(name) ?? name);
  }

  /** The same for a netlist. Yosys builds its own names from paths, and takes no such name back with a space in it. */
  restoreInJson(json: string): string {
    return json.replace(STAGED_NAME, (name, at: number) => {
      const file = this.restore(name);
      return json[at - 1] === '$'
        ? file.replace(/[^\w./-]/g, (odd) => `%${odd.charCodeAt(0).toString(16)}`)
        : JSON.stringify(file).slice(1, -1);
    });
  }
}
