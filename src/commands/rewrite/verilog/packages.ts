/** The functions and types of a design's packages. A tree names them by their package, since it has none of the imports. */
import type { Span } from '../../../netlist/values.js';
import { codeOf } from '../../../netlist/verilog-text.js';
import { childOf, descendants, isIdentifier, type Node, SourceFile } from './syntax.js';

export interface Member {
  readonly name: string;
  readonly home: string;
  readonly isFunction: boolean;
  readonly file: SourceFile;
  readonly node: Node;
}

function membersOf(file: SourceFile, node: Node): Member[] {
  const nameIn = (own: Node | undefined): string | undefined => {
    const token = own?.children.find(isIdentifier);
    return token && file.nameOf(token);
  };
  return descendants(node, /^(function|type)_declaration$/).flatMap((own) => {
    const isFunction = own.type === 'function_declaration';
    const [name, home] = [nameIn(isFunction ? childOf(own, /_body_declaration$/) : own), nameIn(node)];
    return name && home ? { name, home, isFunction, file, node: own } : [];
  });
}

export class Packages {
  private constructor(private readonly members: readonly Member[]) {}

  /** `texts` are by path. */
  static async read(texts: ReadonlyMap<string, string>): Promise<Packages> {
    const holders = [...texts].filter(([, text]) => /\bendpackage\b/.test(codeOf(text)));
    const files = await Promise.all(holders.map(([path, text]) => SourceFile.parse(path, text)));
    return new Packages(
      files.flatMap((file) => descendants(file.root, /^package_declaration$/).flatMap((node) => membersOf(file, node))),
    );
  }

  /** For a name with its package, or one that a single package has. */
  find(path: string): Member | undefined {
    const [name, home] = path
      .split('::')
      .map((part) => part.trim())
      .reverse();
    const [found, other] = this.members.filter((own) => own.name === name && (home ?? own.home) === own.home);
    return other ? undefined : found;
  }

  /** The function that holds this place, and those that call it. */
  functionsRound({ file: path, from: [line] }: Span): Set<Member> {
    const functions = this.members.filter(({ isFunction }) => isFunction);
    const found = new Set(
      functions.filter(
        ({ file, node }) => file.path === path && node.from < file.line(line).to && node.to > file.line(line).from,
      ),
    );
    for (const { name } of found)
      for (const own of functions)
        if (own.file.tokensIn(own.node).some((token) => own.file.nameOf(token) === name)) found.add(own);
    return found;
  }
}
