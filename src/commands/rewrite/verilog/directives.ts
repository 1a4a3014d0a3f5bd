/** What the preprocessor may do to a text. */
import { pushTo } from '../../../collections.js';
import { codeOf } from '../../../netlist/verilog-text.js';
import type { Range } from './syntax.js';

/** For each offset, the branches of `ifdef that it lies in, as a text that starts with that of every branch round it. */
export function conditionsOf(text: string): (offset: number) => string {
  const open: number[] = [];
  const changes = [...codeOf(text).matchAll(/`(ifn?def|elsif|else|endif)\b/g)].map(({ 1: word, index }) => {
    if (!word.startsWith('if')) open.pop();
    if (word !== 'endif') open.push(index);
    return { index, path: open.map((start) => `${start}/`).join('') };
  });
  return (offset) => changes.findLast(({ index }) => index < offset)?.path ?? '';
}

/** A comment that speaks to a tool, as `synthesis keep` and `verilator public` do. */
export const DIRECTIVE =
  /\/[/*]\s*(?:(?:synthesis|synopsys|pragma|exemplar|altera|lattice|cadence)\s+(?!translate_|(?:full|parallel)_case)\w|verilator\s+(?!lint_|coverage_))/;

/** Whether such a comment stands in a declaration, or after it on its line. */
export function isMarked(text: string, { from, to }: Range): boolean {
  const rest = /^[ \t]*(?:\/\*.*?\*\/|\/\/.*)/.exec(text.slice(to, to + 500))?.[0] ?? '';
  return DIRECTIVE.test(text.slice(from, to) + rest);
}

/** Every body that a macro is given. One with arguments starts with its bracket. */
export function macrosOf(texts: Iterable<string>): Map<string, string[]> {
  const macros = new Map<string, string[]>();
  for (const text of texts)
    for (const [, name, body] of codeOf(text).matchAll(/`define[ \t]+(\w+)((?:.*\\\n)*.*)/g))
      pushTo(macros, name, body.trimEnd());
  return macros;
}

/** Whether a macro is a number, or an expression of numbers in brackets, and so can be handed on as a parameter. */
export function isConstantMacro(name: string, macros: ReadonlyMap<string, readonly string[]>, depth = 0): boolean {
  const isConstant = (body: string): boolean => {
    const plain = body
      .replace(/`(\w+)/g, (whole, inner: string) =>
        depth < 16 && isConstantMacro(inner, macros, depth + 1) ? '0' : whole,
      )
      .replace(/\d*\s*'s?[bodh]\s*[\da-f_]+|\d[\d_]*/gi, '0');
    return /^\s+(0|\((?:[\s0()+*/<>-]|\$clog2)*\))$/.test(plain);
  };
  return macros.get(name)?.every(isConstant) ?? false;
}
