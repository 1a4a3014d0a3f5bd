/** Changes to a text, and those that take items out of it. */
import type { Item } from './model.js';
import { contains, type Range, type SourceFile } from './syntax.js';

export interface Edit extends Range {
  readonly text: string;
}

export const insertion = (at: number, text: string): Edit => ({ from: at, to: at, text });

/** Stands where an item was, until it is known whether anything else is left on its line. */
const GAP = '\0';

export const removal = ({ from, to }: Range): Edit => ({ from, to, text: GAP });

/** A line that has nothing but removed items and a remark on them, unless that is for a tool. */
const EMPTIED_LINE = String.raw`^[ \t]*(?:\0[ \t]*)+(?://(?!.*\b(?:verilator|translate_o)).*)?\n`;
/** A paragraph of such lines takes the blank line after it along. */
const EMPTIED = new RegExp(String.raw`(?<=\n\n)(?:${EMPTIED_LINE})+\n|${EMPTIED_LINE}`, 'gm');

/** An edit that lies inside another is dropped, and so is a line that is left empty. */
export function applyEdits(text: string, edits: readonly Edit[], range: Range = { from: 0, to: text.length }): string {
  const isEmpty = ({ from, to }: Edit): number => Number(from === to);
  let [made, at] = ['', range.from];
  for (const edit of edits.toSorted((a, b) => a.from - b.from || isEmpty(b) - isEmpty(a) || b.to - a.to)) {
    if (edit.from < at || !contains(range, edit)) continue;
    [made, at] = [made + text.slice(at, edit.from) + edit.text, edit.to];
  }
  return (made + text.slice(at, range.to))
    .replace(EMPTIED, '')
    .replace(/([ \t]*\0)+$/gm, '')
    .replace(/\0[ \t]*/g, '');
}

/** Where the grammar wants one statement, an empty one takes the place of what is removed. */
function filler(item: Item): string | undefined {
  if (item.parent!.kind === 'group' || item.parent!.kind === 'list') return undefined;
  return item.parent!.node.type.includes('generate') ? 'begin end' : ';';
}

/** The edits that take out of `item` the parts that are gone. */
export function pruning(file: SourceFile, item: Item, isGone: (item: Item) => boolean): Edit[] {
  return item.children.flatMap((child, at): Edit[] => {
    if (!isGone(child)) return pruning(file, child, isGone);
    if (item.kind !== 'list')
      return [filler(child) ? { from: child.from, to: child.to, text: filler(child)! } : removal(child)];
    // Each name of a list takes one comma with it.
    const isLast = item.children.slice(at).every(isGone);
    const gap = isLast
      ? { from: item.children[at - 1].to, to: child.from }
      : { from: child.to, to: item.children[at + 1].from };
    return [removal(child), ...file.tokensIn(gap).map(removal)];
  });
}

/** A text that stood at one indent, moved to another. */
export const reindented = (text: string, from: string, to: string): string =>
  text
    .replace(/\n([ \t]*)/g, (_, blanks: string) => `\n${to}${blanks.startsWith(from) ? blanks.slice(from.length) : ''}`)
    .replace(/[ \t]+$/gm, '');
