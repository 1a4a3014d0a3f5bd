import { UsageError } from '../errors.js';
import { readText, requireWritable, writeOutput } from '../io/files.js';
import { sourceName } from '../netlist/hierarchy.js';
import type { Session } from '../run/session.js';
import { defineLines } from '../tools/sources.js';
import { rewrittenVerilog } from '../verilog/rewrite.js';
import { withIncludes } from '../verilog/source.js';
import { isJson, mapCommand, readCommands, type Settings } from './flows.js';

export async function rewriteFiles(
  session: Session,
  settings: Settings,
  files: readonly string[],
  output: string,
): Promise<void> {
  if (files.some(isJson) || !/^-$|^\/dev\/|\.s?v$/i.test(output))
    throw new UsageError('rewrite reads Verilog files and writes one, named .v or .sv; for a JSON netlist use opt');
  requireWritable(output, files);
  await session.run(readCommands(files, settings, '-noflatten'));
  requireWritable(output, session.inputs);
  // Without a top, Yosys also elaborates each parameterised module with its defaults, which nothing may use.
  const { modules } = session.design;
  const used = new Set(
    Object.values(modules).flatMap(({ cells = {} }) => Object.values(cells).map(({ type }) => type)),
  );
  const derived = new Set([...used].filter((type) => type !== sourceName(type)).map(sourceName));
  session.design = {
    modules: Object.fromEntries(Object.entries(modules).filter(([name]) => used.has(name) || !derived.has(name))),
  };
  await session.run([mapCommand(settings)]);

  const { include = [], define } = settings as Record<string, string[] | undefined>;
  const texts = files.map((file) => withIncludes(readText(file), file, include).replace(/(?<!\n)$/, '\n'));
  await writeOutput(
    output,
    await rewrittenVerilog(
      defineLines(define) + texts.join(''),
      session.design,
      session.outcomes,
      session.yosys,
      session.target?.flow.placementAttributes,
    ),
  );
}
