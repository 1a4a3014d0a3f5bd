/** The source's own text of a sum, from the ranges that Yosys gives its cells. */
import { getOrCreate, minBy } from '../collections.js';
import type { Cell } from '../netlist/cell.js';
import { type Span, spansOf } from '../netlist/values.js';

/** Gives the text of a source file, if it is at hand. */
export type SourceText = (file: string) => string | undefined;

const MOST_QUOTES = 3;

const startsBefore = (a: Span, b: Span): number => a.from[0] - b.from[0] || a.from[1] - b.from[1];
const endsBefore = (a: Span, b: Span): number => a.to[0] - b.to[0] || a.to[1] - b.to[1];
const holds = (outer: Span, inner: Span): boolean =>
  outer.file === inner.file && startsBefore(outer, inner) <= 0 && endsBefore(outer, inner) >= 0;

const isBalanced = (text: string): boolean => text.split(/[([{]/).length === text.split(/[)\]}]/).length;

export class Quoter {
  private readonly files = new Map<string, string[] | undefined>();

  constructor(private readonly textOf: SourceText) {}

  private quoteOf({ file, from, to }: Span): string | undefined {
    const lines = getOrCreate(this.files, file, () => this.textOf(file)?.split('\n'))?.slice(from[0] - 1, to[0]);
    if (lines?.length !== to[0] - from[0] + 1) return undefined;
    // Yosys counts bytes, and counts them after it has expanded the line's macros.
    const cut = lines.map((line, at) =>
      line.includes('`')
        ? line
        : Buffer.from(line)
            .subarray(at ? 0 : from[1] - 1, at === lines.length - 1 ? to[1] - 1 : undefined)
            .toString(),
    );
    const text = cut
      .join('\n')
      .replace(/\/\/.*|\/\*[\s\S]*?\*\//g, ' ')
      .replace(/[\s\p{Cc}]+/gu, ' ')
      .trim();
    return /[-+*<>?~/%]|\b(if|case[xz]?)\b|\$countones/.test(text) && isBalanced(text) ? text : undefined;
  }

  /** The outermost texts that hold the cells, that of the first cell first. */
  quotes(cells: readonly Cell[]): string[] {
    const spans: Span[] = [];
    for (const cell of cells) {
      // After flattening, a cell may also name the instances that it came from.
      const own = spansOf(cell).filter((span) => !spans.some((other) => holds(other, span)) && this.quoteOf(span));
      const span = minBy(own, ({ from, to }) => to[0] - from[0]);
      if (span) spans.push(span);
      if (spans.length > MOST_QUOTES) break;
    }
    const outermost = spans.filter((span) => !spans.some((other) => other !== span && holds(other, span)));
    return outermost.map((span, at) => (at < MOST_QUOTES ? this.quoteOf(span)! : '...'));
  }
}
