/** Slang knows no vendor's cells, and cannot pass parameters to those that Yosys has read. So the trees bring their declarations. */
import type { Flow } from '../../fabric/flow.js';
import { declarationsFor, HAS_CELLS_MACRO } from '../../flow/tools/slang.js';
import type { Sources } from '../../flow/tools/sources.js';
import type { Yosys } from '../../flow/tools/yosys.js';
import { codeOf } from '../../netlist/verilog-text.js';

/** For the cells that the trees use and the project lacks. Those of an earlier run are part of the project. */
export async function primitivesForSlang(
  yosys: Yosys,
  flow: Flow,
  trees: readonly string[],
  sources: Sources,
): Promise<string> {
  const used = new Set(codeOf(trees.join('\n')).match(/\w+/g));
  for (const text of sources.verilog.values())
    for (const [, name] of codeOf(text).matchAll(/\bmodule\s+(\w+)/g)) used.delete(name);
  const lines = (await declarationsFor(yosys, flow)).split('\n').flatMap((line) => {
    const name = /\bmodule (\w+)/.exec(line)?.[1];
    return name && used.has(name) ? line : [];
  });
  if (!lines.length) return '';
  return [
    `// For Yosys's read_slang. Define ${HAS_CELLS_MACRO} if your build declares these cells itself.`,
    '`ifdef __slang__',
    `\`ifndef ${HAS_CELLS_MACRO}`,
    ...lines,
    '`endif',
    '`endif\n',
  ].join('\n');
}
