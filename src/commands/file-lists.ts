/** A project's file lists, as simulators and synthesis tools take them by `-f`. */
import path from 'node:path';
import { UserError } from '../errors.js';
import { readText, statOf } from '../files.js';
import { codeOf } from '../netlist/verilog-text.js';
import type { Settings } from './flows.js';

const WORDS = /"([^"\n]*)"|\/\*[\s\S]*?\*\/|(?:\/\/|#)[^\n]*|(?:[^\s"]|"[^"\n]*")+/g;

class Project {
  readonly files: string[] = [];
  readonly lists = { include: [] as string[], define: [] as string[], param: [] as string[] };
  readonly libraries: string[] = [];
  readonly extensions: string[] = [];
  readonly ignored: string[] = [];
  top?: string;

  private wordsIn(list: string): string[] {
    const expanded = (word: string): string =>
      word.replace(/\$\{(\w+)\}|\$\((\w+)\)|(?<=^|[+/])\$(\w+)/g, (whole, ...names: (string | undefined)[]) => {
        const name = names.slice(0, 3).find(Boolean)!;
        if (process.env[name] === undefined) throw new UserError(`${list}: it uses ${whole}; set the variable ${name}`);
        return process.env[name];
      });
    return [...readText(list).matchAll(WORDS)].flatMap(([whole, quoted]) =>
      /^(\/[/*]|#)/.test(whole) ? [] : expanded(quoted ?? whole),
    );
  }

  /** Under `-F` paths start from the list's folder. Under `-f` they start from the current one, or else from that. */
  readList(list: string, isRelative: boolean, open: readonly string[] = []): void {
    if (open.includes(path.resolve(list))) throw new UserError(`${list}: the list names itself; take that line out`);
    const placed = (name: string): string => {
      const beside = path.isAbsolute(name) ? name : path.join(path.dirname(list), name);
      const found = isRelative || (!statOf(name) && statOf(beside)) ? beside : name;
      return path.isAbsolute(found) ? path.relative('.', found) || '.' : path.normalize(found);
    };
    const words = this.wordsIn(list);
    for (let word; (word = words.shift()) !== undefined;) {
      const [, option, attached] = /^(-[fFvy]$|-[IDG]|--?top(?:-module)?$)(.*)$/s.exec(word) ?? [];
      const value = option && (attached || words.shift());
      if (option && value === undefined) throw new UserError(`${list}: it ends in ${option}; give that a value`);
      if (option === '-f' || option === '-F')
        this.readList(placed(value!), option === '-F', [...open, path.resolve(list)]);
      else if (option === '-v') this.files.push(placed(value!));
      else if (option === '-y') this.libraries.push(placed(value!));
      else if (option === '-I') this.addFolder(placed(value!));
      else if (option === '-D' || option === '-G') this.lists[option === '-D' ? 'define' : 'param'].push(value!);
      else if (option) this.top = value;
      else if (word.startsWith('-')) this.ignored.push(word);
      else this.addWord(word, placed);
    }
  }

  /** Lists often name folders that only some checkouts have. */
  private addFolder(folder: string): void {
    if (statOf(folder)?.isDirectory()) this.lists.include.push(folder);
    else this.ignored.push(`the missing folder ${folder}`);
  }

  addWord(word: string, placed = (name: string): string => name): void {
    const [kind, ...values] = word.split('+').filter(Boolean);
    if (!word.startsWith('+') || statOf(word)) this.files.push(placed(word));
    else if (kind === 'incdir') for (const folder of values) this.addFolder(placed(folder));
    else if (kind === 'define') this.lists.define.push(...values);
    else if (kind === 'libext') this.extensions.push(...values);
    else this.ignored.push(word);
  }

  /** With the files of the `-y` folders that are named after a module which the others use and lack. */
  allFiles(): string[] {
    const files = new Set(this.files);
    if (!this.libraries.length) return [...files];
    const modulesIn = (file: string): string[] =>
      codeOf(readText(file)).match(/(?<=\b(module|interface|package)\s+)\w+/g) ?? [];
    const known = new Set(this.files.flatMap(modulesIn));
    const extensions = this.extensions.length ? this.extensions : ['.v', '.sv'];
    for (const file of files) {
      for (const name of codeOf(readText(file)).match(/[A-Za-z_]\w*/g) ?? []) {
        const places = known.has(name)
          ? []
          : this.libraries.flatMap((folder) => extensions.map((end) => path.join(folder, name + end)));
        const found = places.find((place) => statOf(place)?.isFile());
        if (found) files.add(found);
        known.add(name);
      }
    }
    return [...files];
  }
}

/** The files and settings, with those of the lists and of words such as `+incdir+`. The command line's own come last, and so win. */
export function withFileLists(
  settings: Settings,
  operands: readonly string[],
  log: (line: string) => void,
): { settings: Settings; files: string[] } {
  const project = new Project();
  for (const list of (settings['file-list'] ?? []) as string[]) project.readList(list, false);
  for (const word of operands) project.addWord(word);
  if (project.ignored.length) log(`ignored: ${project.ignored.join(', ')}`);
  const lists = Object.entries(project.lists).map(([name, own]) => [
    name,
    [...own, ...((settings[name] ?? []) as string[])],
  ]);
  return { settings: { top: project.top, ...settings, ...Object.fromEntries(lists) }, files: project.allFiles() };
}
