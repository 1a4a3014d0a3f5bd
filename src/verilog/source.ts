/** Just enough reading of Verilog text to swap whole modules in it. */
import { readText } from '../io/files.js';
import { findFile, LEXEMES } from '../yosys/sources.js';

/** The text with each `include replaced by its file, so that it stands alone. */
export function withIncludes(
  text: string,
  file: string,
  folders: readonly string[],
  open: readonly string[] = [],
): string {
  return text.replace(LEXEMES, (whole, include: string | undefined, name: string) => {
    const found = include && findFile(name, file, folders);
    if (!found) return whole;
    // A file that includes itself again has a guard, or Yosys would have refused it.
    return open.includes(found) ? '' : `${withIncludes(readText(found), found, folders, [...open, found])}\n`;
  });
}

/** The text with comments and strings blanked out, each character in its place. */
const codeOf = (text: string): string =>
  text.replace(LEXEMES, (whole) =>
    whole.startsWith('\\') ? whole : whole.replace(/[^\n]/g, whole.startsWith('/') ? ' ' : '_'),
  );

const withoutComments = (text: string): string =>
  text.replace(LEXEMES, (whole) => (whole.startsWith('/') ? ' ' : whole));

export interface ModuleText {
  readonly name: string;
  readonly from: number;
  readonly to: number;
}

export function findModules(text: string): ModuleText[] {
  const found: ModuleText[] = [];
  let open: { name: string; from: number } | undefined;
  const words =
    /\\\S+|(?<![\w$`])(?:(?:macro)?module\s+(?:(?:automatic|static)\s+)?(\\\S+|[A-Za-z_][\w$]*)|(endmodule)(?![\w$])(?:\s*:\s*[\w$]+)?)/g;
  for (const { 0: whole, 1: name, 2: end, index } of codeOf(text).matchAll(words)) {
    if (name) open ??= { name: name.replace(/^\\/, ''), from: index };
    if (!end || !open) continue;
    found.push({ ...open, to: index + whole.length });
    open = undefined;
  }
  return found;
}

/** A module's parameter declarations as written: the list in its header, and the statements in its body. */
export function parameterText(module: string): { header: string; body: string[] } {
  const text = withoutComments(module);
  const code = codeOf(text);
  const start = /^\w+\s+(?:\\\S+|[\w$]+)\s*(?=#)/.exec(code)?.[0].length;
  let end = start ?? 0;
  for (let depth = 0; start !== undefined && end < code.length; end++) {
    depth += Number(code[end] === '(') - Number(code[end] === ')');
    if (code[end] === ')' && depth === 0) break;
  }
  const tidy = (part: string): string => part.replace(/[ \t]+$/gm, '').replace(/\n\s*\n/g, '\n');
  const statements = [...code.matchAll(/(?<![\w$\\])(parameter|localparam)\b[^;]*;/g)].filter(
    ({ index }) => index > end,
  );
  // Local parameters matter only where a real one may depend on them.
  const needed = statements.slice(0, statements.findLastIndex(([, keyword]) => keyword === 'parameter') + 1);
  const header = start === undefined ? '' : `${tidy(text.slice(start, end + 1))} `;
  const body = needed.map(({ 0: whole, index }) => tidy(text.slice(index, index + whole.length)));
  const declared = [header, ...body].join(' ');
  const all = [...code.matchAll(/\bfunction\b[^;(]*?([\w$]+)\s*[;(][\s\S]*?\bendfunction\b/g)];
  // One function may call another, so they go together.
  const functions = all.some(([, name]) => declared.includes(name)) ? all : [];
  return {
    header,
    body: [...body, ...functions.map(({ 0: whole, index }) => tidy(text.slice(index, index + whole.length)))],
  };
}

/** Parameter declarations with another default for one of them. */
export function withDefault(declarations: string, name: string, literal: string): string {
  const code = codeOf(declarations);
  const found = [...code.matchAll(/(\\\S+|[\w$]+)\s*=(?!=)/g)].find(([, word]) => word.replace(/^\\/, '') === name);
  if (!found) return declarations;
  const from = found.index + found[0].length;
  let to = from;
  for (let depth = 0; to < code.length && (depth > 0 || !',;)'.includes(code[to])); to++) {
    depth += Number('([{'.includes(code[to])) - Number(')]}'.includes(code[to]));
  }
  return `${declarations.slice(0, from)} ${literal}${declarations.slice(to)}`;
}

/** The preprocessor's part in a text: how many conditions it has, whether they all end in it, and its macro definitions. */
export function directivesIn(text: string): { conditions: number; balanced: boolean; definitions: string[] } {
  const code = codeOf(text);
  let [conditions, depth, balanced] = [0, 0, true];
  for (const [, word] of code.matchAll(/`(ifn?def|elsif|else|endif)\b/g)) {
    const opens = word.startsWith('if');
    balanced &&= opens || depth > 0;
    conditions += Number(opens);
    depth += opens ? 1 : -Number(word === 'endif');
  }
  const definitions = [...code.matchAll(/`(?:define|undef)\b(?:.*\\\n)*.*/g)].map(({ 0: whole, index }) =>
    text.slice(index, index + whole.length),
  );
  return { conditions, balanced: balanced && depth === 0, definitions };
}
