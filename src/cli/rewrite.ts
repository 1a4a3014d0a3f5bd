import { UsageError } from '../errors.js';
import { readText, requireWritable, writeOutput } from '../io/files.js';
import { ownModules, sourceName } from '../netlist/hierarchy.js';
import type { Design } from '../netlist/types.js';
import type { Session } from '../run/session.js';
import { defineLines } from '../yosys/sources.js';
import { overridesIn } from '../verilog/overrides.js';
import { rewrittenVerilog } from '../verilog/rewrite.js';
import { withIncludes } from '../verilog/source.js';
import { irreplaceable } from '../verilog/variants.js';
import { isArithmetic } from '../verify/forms.js';
import { isNetlist, mapCommand, readCommands, type Settings } from './flows.js';

/** Without a top, Yosys also elaborates each parameterised module with its defaults, which nothing may use. */
function withoutUnusedDefaults({ modules }: Design): Design {
  const used = new Set(
    Object.values(modules).flatMap(({ cells = {} }) => Object.values(cells).map(({ type }) => type)),
  );
  const derived = new Set([...used].filter((type) => type !== sourceName(type)).map(sourceName));
  return {
    modules: Object.fromEntries(Object.entries(modules).filter(([name]) => used.has(name) || !derived.has(name))),
  };
}

export async function rewriteFiles(
  session: Session,
  settings: Settings,
  files: readonly string[],
  output: string,
): Promise<void> {
  if (files.some(isNetlist) || !/^-$|^\/dev\/|\.s?v$/i.test(output))
    throw new UsageError('rewrite reads Verilog files and writes one, named .v or .sv; for a JSON netlist use opt');
  requireWritable(output, files);
  await session.run(readCommands(files, settings, '-noflatten'));
  requireWritable(output, session.inputs);
  const design = (session.design = withoutUnusedDefaults(session.design));

  const { include = [], define } = settings as Record<string, string[] | undefined>;
  const source =
    defineLines(define) +
    files.map((file) => withIncludes(readText(file), file, include).replace(/(?<!\n)$/, '\n')).join('');
  const overrides = overridesIn(session.source!.log);
  const staying = irreplaceable(source, design, overrides);
  for (const [name, reason] of staying) {
    if (Object.values(design.modules[name].cells ?? {}).some(isArithmetic))
      session.log(`left    the arithmetic of ${sourceName(name)}: ${reason}`);
  }
  session.selection = ownModules(design).filter((name) => !staying.has(name));
  if (session.selection.length) await session.run([mapCommand(settings)]);
  await writeOutput(output, await rewrittenVerilog(source, session.design, session.outcomes, overrides, session.yosys));
}
