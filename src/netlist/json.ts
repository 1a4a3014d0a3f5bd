import { messageOf, UserError } from '../errors.js';
import type { Design } from './types.js';
import { validateDesign } from './validate.js';

/** Yosys writes each byte of a non-ASCII character as an eight-digit escape, which is no JSON. */
const repairEscapes = (text: string): string =>
  text.includes('\\uFFFFFF')
    ? text.replace(/(?:\\uFFFFFF[0-9A-F]{2})+/g, (run) =>
        Buffer.from(run.replaceAll('\\uFFFFFF', ''), 'hex').toString(),
      )
    : text;

/** `write_json -aig` numbers the nodes of its models in comments. */
const withoutComments = (text: string): string =>
  text.includes('"models": {') ? text.replace(/^(\s*)\/\*\s*\d+ \*\//gm, '$1') : text;

export function parseDesign(text: string, file: string): Design {
  if (!/\S/.test(text)) throw new UserError(`${file}: it is empty; write a netlist with Yosys's write_json`);
  let parsed: unknown;
  try {
    parsed = JSON.parse(withoutComments(repairEscapes(text)));
  } catch (error) {
    const hint = /^\s*\{/.test(text) ? 'if it was cut short, write it again' : 'write a netlist';
    throw new UserError(
      `${file}: it is not valid JSON (${messageOf(error).replace(/\s+/g, ' ').slice(0, 100)}); ${hint} with Yosys's write_json`,
    );
  }
  return validateDesign(parsed, file);
}

/** Objects this deep, which are ports, cells and net names, take one line each. */
const LINE_DEPTH = 4;

function* pieces(value: unknown, depth: number): Generator<string> {
  const entries =
    depth < LINE_DEPTH && value && typeof value === 'object' && !Array.isArray(value) ? Object.entries(value) : [];
  if (!entries.length) return yield JSON.stringify(value);
  let opening = '{';
  for (const [key, inner] of entries) {
    if (inner === undefined) continue;
    yield `${opening}\n${'  '.repeat(depth + 1)}${JSON.stringify(key)}: `;
    yield* pieces(inner, depth + 1);
    opening = ',';
  }
  yield opening === '{' ? '{}' : `\n${'  '.repeat(depth)}}`;
}

export function* designText(design: Design): Generator<string> {
  yield* pieces(design, 0);
  yield '\n';
}
