/** The three forms in which `rewrite` hands its result over: one file, a mirror of the files, or a patch. */
import path from 'node:path';
import { structuredPatch } from 'diff';
import { readBytes, readStored, type StoredText } from '../../files.js';
import { defineLines, Sources } from '../../flow/tools/sources.js';
import { LEXEMES } from '../../netlist/verilog-text.js';
import { encodeText, MARK, storedLike, usualLineEnd } from './encoding.js';
import { RTL_MACRO } from './modules.js';

export const TREES_FILE = 'gpcmap_trees.v';

const endingInBreak = (text: string, end = '\n'): string => (/[\r\n]$|^$/.test(text) ? text : text + end);

const isInside = (folder: string, file: string): boolean => path.relative(folder, file).split(path.sep)[0] !== '..';

function commonFolder(files: readonly string[]): string {
  let folder = path.resolve(path.dirname(files[0]));
  while (!files.every((file) => isInside(folder, file))) folder = path.dirname(folder);
  return folder;
}

/** The trees' file among these, or else where it goes. */
export const treesFileOf = (roots: readonly string[]): string =>
  roots.find((file) => path.basename(file) === TREES_FILE) ??
  path.relative('.', path.join(commonFolder(roots), TREES_FILE));

export class Output {
  /** The new text of each file that changes or is new. */
  private readonly texts: Map<string, string>;
  private readonly roots: string[];
  /** The folder that paths in a mirror or a patch start from: the current one, if it holds all the files. */
  readonly base: string;
  readonly treesFile: string;

  constructor(
    private readonly sources: Sources,
    private readonly edited: ReadonlyMap<string, string>,
    private readonly trees: string,
  ) {
    this.roots = [...sources.texts.keys()];
    this.treesFile = treesFileOf(this.roots);
    const known = this.roots.find((file) => file === this.treesFile);
    this.texts = new Map(edited);
    if (trees) this.texts.set(this.treesFile, known ? `${endingInBreak(this.textOf(known))}\n${trees}` : trees);
    const files = [...this.roots, ...edited.keys()];
    this.base = files.every((file) => isInside('.', file)) ? path.resolve() : commonFolder(files);
  }

  private textOf(file: string): string {
    return this.edited.get(file) ?? this.sources.verilog.get(file)!;
  }

  private stored(file: string, text: string): StoredText {
    if (this.sources.verilog.has(file)) return storedLike(readStored(file), text);
    return { encoding: 'utf-8', text: text.replaceAll('\n', usualLineEnd(readStored(this.roots[0]).text)) };
  }

  /** The files as the design will have them, to be read back. */
  asFiles(): Sources {
    const files = new Map([...this.sources.texts, [this.treesFile, '']]);
    return new Sources(files, this.readingOptions(), this.texts);
  }

  private readingOptions(): Sources['options'] {
    const { includes = [], defines = [] } = this.sources.options;
    return {
      includes: [...includes, ...this.roots.map((file) => path.dirname(file))],
      defines: defines.filter((name) => name !== RTL_MACRO),
    };
  }

  /** A file's text with its line ends, and with each `include replaced by its file. */
  private inlined(file: string, open: readonly string[] = []): string {
    const { text } = this.stored(file, this.textOf(file));
    return text.replace(MARK, '').replace(LEXEMES, (whole, include?: string, string?: string, macro?: string) => {
      const found = (include || macro) && this.sources.includedFile(string, macro, file);
      if (!found) return whole;
      // A file that includes itself again has a guard, or Yosys would have refused it.
      return open.includes(found) ? '' : endingInBreak(this.inlined(found, [...open, found]), usualLineEnd(text));
    });
  }

  /** All as one file that stands alone, and the same to be read back. It is stored like the first, if that can hold it. */
  single(): { bytes: Buffer; sources: Sources } {
    const first = readStored(this.roots[0]);
    const end = usualLineEnd(first.text);
    const own = (text: string): string => text.replaceAll('\n', end);
    const parts = [
      own(defineLines(this.sources.options.defines)),
      ...this.roots.map((file) => this.inlined(file)),
      own(this.trees && `\n${this.trees}`),
    ];
    const text = parts.filter(Boolean).reduce((all, part) => endingInBreak(all, end) + part, '');
    const encoding = first.encoding === 'latin1' && /[^\0-\xff]/.test(text) ? 'utf-8' : first.encoding;
    const mark = encoding === first.encoding ? (MARK.exec(first.text)?.[0] ?? '') : '';
    const read = text.replace(/\r\n?/g, '\n').replace(new RegExp(`^\`define ${RTL_MACRO}\\b.*`, 'm'), '');
    return {
      bytes: encodeText({ encoding, text: mark + text }),
      sources: new Sources(new Map([[this.roots[0], read]]), { ...this.readingOptions(), defines: [] }),
    };
  }

  private pathOf(file: string): string {
    return path.relative(this.base, file);
  }

  private bytesOf(file: string): Buffer {
    return this.texts.has(file) ? encodeText(this.stored(file, this.texts.get(file)!)) : readBytes(file);
  }

  /** Every file that was read and lies under the base, and the trees, by their paths from it. */
  mirror(): Map<string, Buffer> {
    const files = new Set([...this.sources.inputs.filter((file) => isInside(this.base, file)), ...this.texts.keys()]);
    return new Map([...files].map((file) => [this.pathOf(file), this.bytesOf(file)]));
  }

  /** A unified diff of the files' bytes, whatever their encoding. */
  patch(): Buffer {
    const quoted = (name: string): string => {
      const bytes = Buffer.from(name.replaceAll(path.sep, '/')).toString('latin1');
      const odd = /[^ -~]|["\\]/g;
      return odd.test(bytes)
        ? `"${bytes.replace(odd, (byte) => `\\${byte.charCodeAt(0).toString(8).padStart(3, '0')}`)}"`
        : bytes + (bytes.includes(' ') ? '\t' : '');
    };
    const parts = [...this.texts.keys()].flatMap((file) => {
      const isNew = !this.sources.verilog.has(file);
      const { hunks } = structuredPatch(
        '',
        '',
        isNew ? '' : readBytes(file).toString('latin1'),
        this.bytesOf(file).toString('latin1'),
        '',
        '',
        { context: 3 },
      );
      const start = (line: number, count: number): string => `${count ? line : line - 1},${count}`;
      return [
        `--- ${isNew ? '/dev/null' : quoted(`a/${this.pathOf(file)}`)}`,
        `+++ ${quoted(`b/${this.pathOf(file)}`)}`,
        ...hunks.flatMap(({ oldStart, oldLines, newStart, newLines, lines }) => [
          `@@ -${start(oldStart, oldLines)} +${start(newStart, newLines)} @@`,
          ...lines,
        ]),
      ];
    });
    return Buffer.from(parts.map((line) => `${line}\n`).join(''), 'latin1');
  }
}
