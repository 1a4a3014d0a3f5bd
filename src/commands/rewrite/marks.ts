/** Wires that a comment marks for another tool count as kept, so that no sum is merged across them. */
import { mapValues } from '../../collections.js';
import type { Design } from '../../netlist/module.js';
import { binary, spansOf } from '../../netlist/values.js';
import { codeOf } from '../../netlist/verilog-text.js';
import { DIRECTIVE } from './verilog/directives.js';

/** The names that each line with such a comment declares. */
function markedNames(text: string): Set<string> {
  const code = DIRECTIVE.test(text) ? codeOf(text).split('\n') : [];
  const lines = text.split('\n').flatMap((line, at) => (code.length && DIRECTIVE.test(line) ? code[at] : []));
  const declarations = lines.filter((line) => !/^\s*(assign|always|module)\b/.test(line));
  return new Set(
    declarations.flatMap(
      (line) => line.replace(/\[[^\]]*\]|=[^,;]*/g, '').match(/[A-Za-z_][\w$]*(?=\s*(?:[,;)]|$))/g) ?? [],
    ),
  );
}

/** `texts` are by path. */
export function withMarkedWiresKept(design: Design, texts: ReadonlyMap<string, string>): Design {
  const marked = new Map([...texts].map(([file, text]) => [file, markedNames(text)]));
  const modules = mapValues(design.modules, (module) => {
    const names = marked.get(spansOf(module)[0]?.file);
    if (!names?.size || !module.netnames) return module;
    const netnames = mapValues(module.netnames, (entry, name) =>
      names.has(name.replace(/^.*\./, '')) ? { ...entry, attributes: { ...entry.attributes, keep: binary(1) } } : entry,
    );
    return { ...module, netnames };
  });
  return { ...design, modules };
}
