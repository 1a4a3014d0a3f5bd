import path from 'node:path';
import { mapOptions } from '../../passes/map-options.js';
import { verilogOptions } from '../../passes/read_verilog.js';
import { mapSettings } from '../../passes/steps.js';
import { UsageError, UserError } from '../errors.js';
import { requireFolder, requireWritable, statOf, writeFiles, writeOutput } from '../files.js';
import { clockLine, outcomeLines, simulationLine } from '../flow/log.js';
import type { Session } from '../flow/session.js';
import { Sources } from '../flow/tools/sources.js';
import { parseWords, wordsFor } from '../options.js';
import type { CommandBody } from './commands.js';
import { models, output, without, yosys } from './common-options.js';
import { isNetlist, type Settings } from './flows.js';
import { perform } from './perform.js';
import { treesText } from './rewrite/modules.js';
import { Output } from './rewrite/outputs.js';
import { Rewriter } from './rewrite/rewriter.js';

/** Where each form of the result goes. With --diff, -o names the patch unless it names Verilog. */
function destinationsOf(settings: Settings): { single?: string; folder?: string; patch?: string } {
  const { output, 'out-dir': folder } = settings as Record<string, string | undefined>;
  const isVerilog = /\.s?v$/i.test(output ?? '');
  if (settings.diff)
    return { folder, single: isVerilog ? output : undefined, patch: isVerilog ? '-' : (output ?? '-') };
  if (output === undefined && folder === undefined)
    throw new UsageError('name the file to write with -o, or give --out-dir or --diff');
  if (output !== undefined && !isVerilog && !/^-$|^\/dev\//.test(output))
    throw new UsageError(`${output}: rewrite writes Verilog, named .v or .sv, or with --diff a patch`);
  return { folder, single: output };
}

async function rewriteFiles(session: Session, settings: Settings, files: readonly string[]): Promise<void> {
  if (files.some(isNetlist)) throw new UsageError('rewrite reads Verilog files; for a netlist use opt');
  const { single, folder, patch } = destinationsOf(settings);
  const { include: includes, define: defines, param: parameters } = settings as Record<string, string[] | undefined>;
  const sources = Sources.read(files, { includes, defines });
  for (const file of [single, patch]) if (file) requireWritable(file, sources.inputs);
  if (folder) requireFolder(folder);

  const { values } = parseWords('gpc_map', mapOptions, wordsFor(mapOptions, settings));
  const options = await mapSettings(session, values);
  session.log(`reading ${files.join(', ')} with Yosys`);
  session.log(`planning for ${options.target.name}, goal ${options.goal}`);
  const rewriter = new Rewriter(
    session.yosys,
    sources,
    { top: settings.top as string | undefined, parameters },
    options,
    session.log,
  );
  const { texts, modules, outcomes } = await rewriter.run();
  session.inputs.push(...sources.inputs);
  session.outcomes = outcomes;
  outcomeLines(outcomes, values.verbose).forEach((line) => session.log(line));
  if (options.fmax) session.log(clockLine(options.fmax, rewriter.period + options.target.register.delay, 'modelled'));

  const timescale = /^[ \t]*(`timescale[^\n/]*\/\s*\d+\s*\w+)/m.exec([...sources.verilog.values()].join('\n'))?.[1];
  const output = new Output(
    sources,
    texts,
    modules.length ? treesText(modules, options.target.description, timescale) : '',
  );
  const whole = single === undefined ? undefined : output.single();
  const forms = modules.length ? [whole?.sources, folder || patch ? output.asFiles() : undefined] : [];
  for (const written of forms)
    if (written) session.log(`read the result back and ${simulationLine(await rewriter.requireSame(written))}`);

  const mirror = new Map(
    [...(folder === undefined ? [] : output.mirror())].map(([name, bytes]) => [path.join(folder!, name), bytes]),
  );
  if (patch && modules.length && !sources.verilog.has(output.treesFile) && statOf(output.treesFile))
    throw new UserError(
      `${output.treesFile}: the patch would create it, but it exists; name it among the files to add to it`,
    );
  if (patch && output.base !== path.resolve()) session.log(`the patch applies in ${output.base}`);
  if (single) requireWritable(single, sources.inputs);
  await writeFiles(mirror, sources.inputs);
  if (whole) await writeOutput(single!, whole.bytes);
  if (patch) await writeOutput(patch, output.patch());
}

export const command: CommandBody = {
  options: {
    output: { ...output, help: 'one Verilog file to write with all the modules, or with --diff the patch' },
    'out-dir': { type: 'text', value: 'FOLDER', help: 'write a copy of each file there, and the trees in one more' },
    diff: { type: 'flag', help: 'write a patch that git apply takes, by default to standard output' },
    ...without(verilogOptions, 'frontend'),
    ...mapOptions,
    models,
    yosys,
  },
  async run(session, settings, files) {
    await perform(session, settings, [], [], () => rewriteFiles(session, settings, files));
  },
};
