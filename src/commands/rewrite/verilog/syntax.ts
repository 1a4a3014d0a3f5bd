/** Verilog's syntax tree, from tree-sitter. A part that it cannot read becomes an ERROR node, and the rest stands. */
import fs from 'node:fs';
import { gunzipSync } from 'node:zlib';
import { Language, Parser, type TreeCursor } from 'web-tree-sitter';

/** Offsets into a text. */
export interface Range {
  readonly from: number;
  readonly to: number;
}

export interface Node extends Range {
  readonly type: string;
  readonly parent?: Node;
  readonly children: Node[];
}

export const contains = (outer: Range, inner: Range): boolean => outer.from <= inner.from && inner.to <= outer.to;

export const childOf = (node: Node, type: string | RegExp): Node | undefined =>
  node.children.find((child) => (typeof type === 'string' ? child.type === type : type.test(child.type)));

/** The nodes of a type under `node`, but not those inside another of them. */
export function descendants(node: Node, type: RegExp): Node[] {
  const found: Node[] = [];
  for (const pending = node.children.toReversed(); pending.length;) {
    const next = pending.pop()!;
    if (type.test(next.type)) found.push(next);
    else for (let at = next.children.length - 1; at >= 0; at--) pending.push(next.children[at]);
  }
  return found;
}

/** The node itself and those round it, the innermost first. */
export function* lineage<T extends { readonly parent?: T }>(node: T | undefined): Generator<T> {
  for (let at = node; at; at = at.parent) yield at;
}

/** Past the nodes that only wrap one other. */
export const unwrapped = (node: Node): Node => (node.children.length === 1 ? unwrapped(node.children[0]) : node);

/** The items, which are in order, that start within the range. */
export function within<T extends Range>(items: readonly T[], { from, to }: Range): T[] {
  const firstAt = (offset: number): number => {
    let [low, high] = [0, items.length];
    while (low < high) {
      const middle = (low + high) >> 1;
      [low, high] = items[middle].from < offset ? [middle + 1, high] : [low, middle];
    }
    return low;
  };
  return items.slice(firstAt(from), firstAt(to));
}

export const isIdentifier = ({ type }: Node): boolean => type === 'simple_identifier' || type === 'escaped_identifier';

const isComment = (type: string): boolean => type.endsWith('comment');

function copyTree(cursor: TreeCursor, tokens: Node[]): Node {
  const root: Node = { type: cursor.nodeType, from: cursor.startIndex, to: cursor.endIndex, children: [] };
  for (let parent: Node | undefined = cursor.gotoFirstChild() ? root : undefined; parent;) {
    const node: Node = { type: cursor.nodeType, from: cursor.startIndex, to: cursor.endIndex, parent, children: [] };
    const counts = !isComment(node.type) && node.to > node.from;
    if (counts) parent.children.push(node);
    if (counts && cursor.gotoFirstChild()) {
      parent = node;
      continue;
    }
    if (counts) tokens.push(node);
    while (parent && !cursor.gotoNextSibling()) {
      cursor.gotoParent();
      parent = parent.parent;
    }
  }
  return root;
}

/** The grammar takes no macro in place of a module's parameter list. Blanks keep every offset. */
const withoutHeaderMacros = (text: string): string =>
  text.replace(/(?<=\bmodule\s+[\w$]+\s*)`(?!ifn?def|include)\w+/g, (macro) => ' '.repeat(macro.length));

let loading: Promise<Parser> | undefined;

async function loadParser(): Promise<Parser> {
  await Parser.init();
  const grammar = gunzipSync(fs.readFileSync(new URL(import.meta.resolve('#verilog-grammar'))));
  return new Parser().setLanguage(await Language.load(grammar));
}

export class SourceFile {
  readonly root: Node;
  /** The leaves, without comments. */
  readonly tokens: Node[] = [];
  private readonly lineStarts = [0];

  private constructor(
    readonly path: string,
    readonly text: string,
    parser: Parser,
  ) {
    const tree = parser.parse(withoutHeaderMacros(text))!;
    const cursor = tree.walk();
    this.root = copyTree(cursor, this.tokens);
    cursor.delete();
    tree.delete();
    for (const { index } of text.matchAll(/\n/g)) this.lineStarts.push(index + 1);
  }

  static async parse(path: string, text: string): Promise<SourceFile> {
    return new SourceFile(path, text, await (loading ??= loadParser()));
  }

  textOf({ from, to }: Range): string {
    return this.text.slice(from, to);
  }

  tokensIn(range: Range): Node[] {
    return within(this.tokens, range);
  }

  /** An identifier as Yosys names it. */
  nameOf(token: Range): string {
    return this.textOf(token).trim().replace(/^\\/, '');
  }

  /** Lines count from 1. */
  line(number: number): Range {
    return { from: this.lineStarts[number - 1] ?? this.text.length, to: this.lineStarts[number] ?? this.text.length };
  }

  /** The offset of a place that Yosys names: its columns count bytes, from 1. */
  offsetOf([line, column]: readonly [number, number]): number {
    const range = this.line(line);
    return (
      range.from +
      Buffer.from(this.textOf(range))
        .subarray(0, column - 1)
        .toString().length
    );
  }

  placeOf({ from }: Range): string {
    return `${this.path}:${this.lineStarts.findLastIndex((start) => start <= from) + 1}`;
  }

  /** The blanks that start the line on which the range does. */
  indentAt({ from }: Range): string {
    const start = from && this.text.lastIndexOf('\n', from - 1) + 1;
    return /^[ \t]*/.exec(this.text.slice(start, from))![0];
  }
}
