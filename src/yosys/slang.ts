/** The command that reads SystemVerilog through slang. The user's names and values reach it in a file of options. */

export const SLANG_OPTIONS = 'gpcmap_slang.f';

const quoted = (word: string): string => `"${word.replace(/["\\$]/g, '\\$&')}"`;

export function slangOptions(top: string | undefined, parameters: ReadonlyMap<string, string>): string {
  const overrides = [...parameters].map(([name, value]) => `-G ${quoted(`${name}=${value}`)}`);
  return [...(top ? [`--top ${quoted(top)}`] : []), ...overrides, ''].join('\n');
}

/** One unit, so that macros reach the later files. The WebAssembly builds have no threads. */
export const slangCommand = (files: readonly string[]): string =>
  `read_slang -j 1 --single-unit --ignore-assertions --ignore-timing -f ${SLANG_OPTIONS} ${files.join(' ')}`;
