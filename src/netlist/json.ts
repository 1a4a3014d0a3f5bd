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

export function parseDesign(text: string, file: string): Design {
  let parsed: unknown;
  try {
    parsed = JSON.parse(repairEscapes(text));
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
const PART_LENGTH = 1 << 20;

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

/** The design as JSON text, in parts, since the whole may be longer than a string can be. */
export function* designText(design: Design): Generator<string> {
  let part = '';
  for (const piece of pieces(design, 0)) {
    part += piece;
    if (part.length < PART_LENGTH) continue;
    yield part;
    part = '';
  }
  yield `${part}\n`;
}
