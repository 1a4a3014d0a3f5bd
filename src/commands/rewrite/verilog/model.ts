/** What `rewrite` needs to know of a module's text: what is declared, what assigns it, and what names it. */
import type { Node, Range, SourceFile } from './syntax.js';

/** A vector's type. */
export interface Shape {
  readonly signed: boolean;
  /** What stands between the brackets of each packed dimension. */
  readonly packed: readonly Bracket[];
  /** The width of `integer` and its like. */
  readonly fixed?: number;
  /** Where only elaboration knows the type: the text whose `$bits` is the width. */
  readonly sizeOf?: Range;
}

/** What stands between a pair of brackets. */
export interface Bracket extends Range {
  /** For a range: its colon, "+:" or "-:", and the two sides of that. */
  readonly split?: { readonly mark: string; readonly left: Range; readonly right: Range };
}

export interface Declaration {
  readonly name: string;
  /** A counter is a loop's variable, within that loop. */
  readonly kind: 'constant' | 'signal' | 'genvar' | 'counter' | 'function' | 'task' | 'type' | 'label';
  readonly scope: Scope;
  readonly item: Item;
  /** Undefined for a type that is no plain vector, and for a parameter that takes the type of its value. */
  shape?: Shape;
  /** The name of its type, if that is all that is known of it. */
  readonly namedType?: Range;
  readonly dimensions: readonly Bracket[];
  /** Whether something outside the module's own statements may read it: it is a port, or is marked for a tool. */
  isPinned?: boolean;
  /** Whether branches of an `ifdef declare it differently. */
  isAmbiguous?: boolean;
  /** Its further declarations: in another branch of an `ifdef, or as a port of the older style. */
  readonly repeats: Item[];
  /** For a counter: the variable that was declared for it outside the loop. */
  readonly outer?: Declaration;
  /** For a label: what it names. */
  readonly inner?: Scope;
  /** The items that assign it. */
  readonly writers: Item[];
}

export interface Scope extends Range {
  readonly parent?: Scope;
  readonly children: Scope[];
  readonly names: Map<string, Declaration>;
}

/** A use of a name or macro, with the selects or arguments that follow it. */
export interface Reference extends Range {
  /** Without the selects and arguments. */
  readonly path: Range;
  readonly name: string;
  readonly declaration?: Declaration;
  readonly selects: readonly Bracket[];
  readonly isMacro: boolean;
  readonly isCall: boolean;
  isWritten?: boolean;
  /** From elaboration, where the declaration does not tell: the type of all that it selects. */
  shape?: Shape;
}

/** A module item or a statement. */
export interface Item extends Range {
  readonly kind: 'assign' | 'declare' | 'list' | 'group' | 'branch' | 'loop' | 'process' | 'other';
  readonly node: Node;
  readonly parent?: Item;
  /** A list's declarations or assignments, a group's items, a branch's arms, or the body. */
  readonly children: Item[];
  /** For an assignment, or a declaration with a value. */
  assignment?: {
    readonly timing: 'continuous' | 'blocking' | 'nonblocking' | 'initial';
    readonly target: Range;
    /** Undefined where the target is read too, as in `+=`. */
    readonly value?: Node;
    readonly operator?: Node;
  };
  /** What it declares, or a loop's counter. */
  declaration?: Declaration;
  /** For a branch: whether one of its arms always runs. */
  isComplete?: boolean;
}

export interface ModuleText {
  readonly file: SourceFile;
  readonly name: string;
  readonly root: Item;
  readonly scope: Scope;
  /** In order. */
  readonly references: readonly Reference[];
  readonly declarations: readonly Declaration[];
}

export function* itemsUnder(item: Item): Generator<Item> {
  yield item;
  for (const child of item.children) yield* itemsUnder(child);
}

/** The parts of an item's text that belong to none of its children. */
export function ownRanges({ from, to, children }: Item): Range[] {
  const edges = [from, ...children.flatMap((child) => [child.from, child.to]), to];
  return children.length
    ? edges.flatMap((edge, at) => (at % 2 ? [] : [{ from: edge, to: edges[at + 1] }]))
    : [{ from, to }];
}

/** The innermost item that holds the range. */
export function itemAt(item: Item, range: Range): Item {
  const inner = item.children.find(({ from, to }) => from <= range.from && range.to <= to);
  return inner ? itemAt(inner, range) : item;
}

export function processOf(item: Item | undefined): Item | undefined {
  return !item || item.kind === 'process' ? item : processOf(item.parent);
}

export const isClocked = ({ file }: ModuleText, process: Item): boolean =>
  file.tokensIn(ownRanges(process)[0]).some(({ type }) => type.endsWith('edge'));
