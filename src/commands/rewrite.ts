import path from 'node:path';
import { mapOptions } from '../../passes/map-options.js';
import { verilogOptions } from '../../passes/read_verilog.js';
import { mapSettings } from '../../passes/steps.js';
import { isStrictRun, ProofError, UsageError, UserError } from '../errors.js';
import { readText, requireFolder, requireWritable, statOf, writeFiles, writeOutput } from '../files.js';
import { clockLine, counted, outcomeLines, simulationLine } from '../flow/log.js';
import type { Session } from '../flow/session.js';
import { Sources } from '../flow/tools/sources.js';
import { LEAST_SAVING_OF_EDIT } from '../keep.js';
import { sourceName } from '../netlist/hierarchy.js';
import { codeOf } from '../netlist/verilog-text.js';
import { parseWords, wordsFor } from '../options.js';
import type { CommandBody } from './commands.js';
import { models, output, yosys } from './common-options.js';
import { withFileLists } from './file-lists.js';
import { isNetlist, type Settings } from './flows.js';
import { perform } from './perform.js';
import { treesText } from './rewrite/modules.js';
import { Output, treesFileOf } from './rewrite/outputs.js';
import { primitivesForSlang } from './rewrite/primitives.js';
import { Reader, type Reading } from './rewrite/reader.js';
import { keyOf, Rewriter, type Rewritten } from './rewrite/rewriter.js';
import { Seals } from './rewrite/seals.js';
import { WholeDesign } from './rewrite/whole-design.js';

const MOST_NAMED_FILES = 4;

/** How often the weaker half of the edits is taken back, if the whole design does not gain. After that all are. */
const MOST_HALVINGS = 2;

interface Result extends Pick<Rewritten, 'modules' | 'outcomes'> {
  readonly rewriter: Rewriter;
  readonly output: Output;
  readonly whole?: ReturnType<Output['single']>;
  /** For the log. */
  readonly checks: readonly string[];
  /** In sites, if it was counted. */
  readonly saving?: number;
}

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

/** A design that an earlier run edited needs that run's trees, even if its file list does not name them yet. */
function withEarlierTrees(sources: Sources): Sources {
  const treesFile = treesFileOf([...sources.texts.keys()]);
  const trees = sources.verilog.has(treesFile) || !statOf(treesFile) ? '' : readText(treesFile);
  const words = new Set([...sources.verilog.values()].flatMap((text) => codeOf(text).match(/[\w$]+/g) ?? []));
  const isUsed = (trees.match(/(?<=^module )[\w$]+/gm) ?? []).some((name) => words.has(name));
  return isUsed ? new Sources(new Map([...sources.texts, [treesFile, trees]]), sources.options) : sources;
}

/** Each attempt leaves the sums that are in `declined` by then. */
async function payingResult(
  attempt: () => Promise<Result>,
  judge: WholeDesign | undefined,
  declined: Map<string, string>,
  log: Session['log'],
): Promise<Result> {
  for (let halvings = 0; ; halvings++) {
    const result = await attempt();
    const edits = result.outcomes.filter(({ rewritten }) => rewritten).sort((a, b) => b.saving! - a.saving!);
    const hosts = new Set(edits.map(({ module }) => sourceName(module)));
    const count = edits.length ? await judge?.count(result.output.asFiles(), hosts, log) : undefined;
    if (!count) return result;
    if (count.pays) return { ...result, checks: [...result.checks, count.remark], saving: count.saving };
    const reason = `${edits.length > 1 ? `with ${counted(edits.length - 1, 'other edit')}, ` : ''}${count.remark}`;
    for (const edit of edits.slice(halvings < MOST_HALVINGS ? edits.length >> 1 : 0)) declined.set(keyOf(edit), reason);
    log(`trying fewer edits, since ${count.remark}`);
  }
}

async function rewriteFiles(session: Session, settings: Settings, files: readonly string[]): Promise<void> {
  if (!files.length) throw new UsageError('name the Verilog files, or a list of them with -f');
  if (files.some(isNetlist)) throw new UsageError('rewrite reads Verilog files; for a netlist use opt');
  const { single, folder, patch } = destinationsOf(settings);
  const { include: includes, define: defines, param: parameters } = settings as Record<string, string[] | undefined>;
  const sources = withEarlierTrees(Sources.read(files, { includes, defines }));
  for (const file of [single, patch]) if (file) requireWritable(file, sources.inputs);
  if (folder) requireFolder(folder);

  const { values } = parseWords('gpc_map', mapOptions, wordsFor(mapOptions, settings));
  const leastGain =
    values.force || settings['no-count'] ? undefined : Number(settings['min-gain'] ?? LEAST_SAVING_OF_EDIT);
  const isStrict = isStrictRun();
  const planning = await mapSettings(session, values);
  const seals = leastGain === undefined ? undefined : new Seals(planning, leastGain, settings.top, parameters, defines);
  const declined = new Map<string, string>();
  const options = { ...planning, leastGain, isStrict, declined, sealed: seals?.sealedFiles(sources.verilog) ?? [] };
  const { yosys, log } = session;
  log(`reading ${files.length > MOST_NAMED_FILES ? `${files.length} files` : files.join(', ')} with ${yosys}`);
  log(`planning for ${options.target.name}, goal ${options.goal}`);
  if (options.sealed.length) log(`as an earlier run left them, and not counted again: ${options.sealed.join(', ')}`);
  const reading = { top: settings.top, parameters, frontend: settings.frontend ?? 'auto' } as Reading;
  const reader = new Reader(yosys, sources, reading, options.target, log);
  const timescale = /^[ \t]*(`timescale[^\n/]*\/\s*\d+\s*\w+)/m.exec([...sources.verilog.values()].join('\n'))?.[1];
  const attempt = async (checksCells: boolean): Promise<Result> => {
    const rewriter = new Rewriter(yosys, reader, options, log, checksCells);
    const { texts, modules, outcomes } = await rewriter.run();
    const sealLines = seals ? [...texts.values()].map((text) => seals.lineFor(text)) : [];
    const { flow, description } = options.target;
    const primitives =
      modules.length && reader.usesSlang ? await primitivesForSlang(yosys, flow, modules, sources) : '';
    const parts = [...modules, ...(primitives ? [primitives] : []), ...sealLines];
    const output = new Output(sources, texts, modules.length ? treesText(parts, description, timescale) : '');
    const whole = single === undefined ? undefined : output.single();
    const forms = modules.length ? [whole?.sources, folder || patch ? output.asFiles() : undefined] : [];
    const checks: string[] = [];
    for (const written of forms)
      if (written) checks.push(`read the result back and ${simulationLine(await rewriter.requireSame(written))}`);
    return { rewriter, modules, outcomes, output, whole, checks, saving: rewriter.saving };
  };
  const checkedAttempt = (): Promise<Result> =>
    attempt(false).catch((error: unknown) => {
      if (!(error instanceof ProofError) || isStrict) throw error;
      log('the result failed its check, so each tree is checked by itself');
      return attempt(true);
    });
  const judge = leastGain === undefined ? undefined : new WholeDesign(yosys, reader, options, leastGain);
  const { rewriter, modules, outcomes, output, whole, checks, saving } = await payingResult(
    checkedAttempt,
    judge,
    declined,
    log,
  );
  session.inputs.push(...sources.inputs);
  [session.outcomes, session.measuredSaving] = [outcomes, saving];
  for (const line of [
    ...outcomeLines(outcomes, options.target.packing.siteName, values.verbose ? 'all' : 'most'),
    ...checks,
  ])
    log(line);
  if (options.fmax) log(clockLine(options.fmax, rewriter.period + options.target.register.delay, 'modelled'));
  if (modules.length && (folder ?? patch) && !files.includes(output.treesFile)) {
    const isSystemVerilog = files.some((file) => /\.sv$/i.test(file));
    log(
      `add ${output.treesFile} to the project's build${isSystemVerilog ? ', as SystemVerilog and after its packages' : ''}`,
    );
  }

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
    'file-list': {
      type: 'list',
      value: 'FILE',
      help: 'a list of files, with +incdir+ and +define+, as simulators take it',
    },
    'min-gain': {
      type: 'integer',
      value: 'LUTS',
      default: LEAST_SAVING_OF_EDIT,
      help: 'the LUTs or logic cells that an edit must be counted to save',
    },
    'no-count': { type: 'flag', help: 'trust the model, and do not synthesize each module before and after an edit' },
    ...verilogOptions,
    ...mapOptions,
    models,
    yosys,
  },
  async run(session, given, operands) {
    const { settings, files } = withFileLists(given, operands, session.log);
    await perform(session, settings, [], [], () => rewriteFiles(session, settings, files));
  },
};
