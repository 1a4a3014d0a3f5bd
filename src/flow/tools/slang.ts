/** Reading SystemVerilog through slang. The user's names and values reach it in a file of options. */
import type { Flow } from '../../fabric/flow.js';
import type { Design } from '../../netlist/module.js';
import { parseRtlil } from '../../netlist/rtlil/read.js';
import { declarationOf } from './black-boxes.js';
import type { Files } from './tool.js';
import type { Yosys } from './yosys.js';

const [OPTIONS_FILE, PRIMITIVES_FILE] = ['gpcmap_slang.f', 'gpcmap_primitives.sv'];

/** A quiet Yosys does not show slang's messages. */
export const SLANG_LOG = 'gpcmap_slang.log';

/** Keeps the trees of a patch from declaring their cells a second time. */
export const HAS_CELLS_MACRO = 'GPCMAP_HAS_CELLS';

const quoted = (word: string): string => `"${word.replace(/["\\$]/g, '\\$&')}"`;

export function slangFiles(
  top: string | undefined,
  parameters: ReadonlyMap<string, string>,
  primitives: string,
): Files {
  const overrides = [...parameters].map(([name, value]) => `-G ${quoted(`${name}=${value}`)}`);
  const library = [`-v ${PRIMITIVES_FILE}`, ...(primitives ? [`-D ${HAS_CELLS_MACRO}`] : [])];
  const options = [...(top ? [`--top ${quoted(top)}`] : []), ...overrides, ...library];
  return { [OPTIONS_FILE]: `${options.join('\n')}\n`, [PRIMITIVES_FILE]: primitives };
}

/** One unit, so that macros reach the later files. The WebAssembly builds have no threads. */
export const slangCommand = (files: readonly string[], keepsHierarchy = false): string =>
  `tee -o ${SLANG_LOG} read_slang -j 1 --single-unit --ignore-assertions --ignore-timing${keepsHierarchy ? ' --keep-hierarchy' : ''} -f ${OPTIONS_FILE} ${files.join(' ')}`;

/** Slang makes a module of each instance, and calls it NAME$PATH. Here they get names like those that Yosys derives. */
export function withDerivedNames(design: Design): Design {
  const roots = Object.keys(design.modules).filter((name) => !name.includes('$'));
  const renamed = (name: string): string => {
    const at = Object.hasOwn(design.modules, name)
      ? Math.max(-1, ...roots.map((root) => name.indexOf(`$${root}.`)))
      : -1;
    return at > 0 ? `$paramod\\${name.slice(0, at)}\\${name.slice(at + 1)}` : name;
  };
  const modules = Object.entries(design.modules).map(([name, module]) => {
    const cells = module.cells.map((cell) =>
      renamed(cell.type) === cell.type ? cell : cell.with({ type: renamed(cell.type) }),
    );
    return [renamed(name), { ...module, cells }];
  });
  return { ...design, modules: Object.fromEntries(modules) };
}

/** The fabric's primitives as black boxes. Slang sees no parameters on those that Yosys has read. */
export async function declarationsFor(yosys: Yosys, { library, files = {} }: Flow): Promise<string> {
  const text = await yosys.run([...library, 'blackbox =*', 'write_rtlil out.il'], files, 'out.il');
  const modules = Object.entries(parseRtlil(text, 'the primitives').modules).filter(([name]) => !name.startsWith('$'));
  return modules.map(([name, module]) => declarationOf(name, module)).join('');
}
