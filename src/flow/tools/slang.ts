/** Reading SystemVerilog through slang. The user's names and values reach it in a file of options. */
import type { Flow } from '../../fabric/flow.js';
import { parseRtlil } from '../../netlist/rtlil/read.js';
import { declarationOf } from './black-boxes.js';
import type { Files } from './tool.js';
import type { Yosys } from './yosys.js';

const [OPTIONS_FILE, PRIMITIVES_FILE] = ['gpcmap_slang.f', 'gpcmap_primitives.sv'];

const quoted = (word: string): string => `"${word.replace(/["\\$]/g, '\\$&')}"`;

export function slangFiles(
  top: string | undefined,
  parameters: ReadonlyMap<string, string>,
  primitives: string,
): Files {
  const overrides = [...parameters].map(([name, value]) => `-G ${quoted(`${name}=${value}`)}`);
  const options = [...(top ? [`--top ${quoted(top)}`] : []), ...overrides, `-v ${PRIMITIVES_FILE}`];
  return { [OPTIONS_FILE]: `${options.join('\n')}\n`, [PRIMITIVES_FILE]: primitives };
}

/** One unit, so that macros reach the later files. The WebAssembly builds have no threads. */
export const slangCommand = (files: readonly string[]): string =>
  `read_slang -j 1 --single-unit --ignore-assertions --ignore-timing -f ${OPTIONS_FILE} ${files.join(' ')}`;

/** The fabric's primitives as black boxes. Slang sees no parameters on those that Yosys has read. */
export async function declarationsFor(yosys: Yosys, { library, files = {} }: Flow): Promise<string> {
  const text = await yosys.run([...library, 'blackbox =*', 'write_rtlil out.il'], files, 'out.il');
  const modules = Object.entries(parseRtlil(text, 'the primitives').modules).filter(([name]) => !name.startsWith('$'));
  return modules.map(([name, module]) => declarationOf(name, module)).join('');
}
