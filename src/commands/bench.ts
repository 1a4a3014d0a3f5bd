import os from 'node:os';
import path from 'node:path';
import { Worker } from 'node:worker_threads';
import { mapOptions } from '../../passes/map-options.js';
import { verilogOptions } from '../../passes/read_verilog.js';
import { chooseTarget } from '../../techlibs/index.js';
import { range } from '../collections.js';
import { UsageError, UserError } from '../errors.js';
import { requireWritable, writeOutput } from '../files.js';
import type { Session } from '../flow/session.js';
import { blockBudget, withNextpnr } from '../flow/tools/nextpnr.js';
import { rootModules, topOf } from '../netlist/hierarchy.js';
import { parseValue } from '../options.js';
import { VERSION } from '../version.js';
import type { BenchRun, RunMessage } from './bench-worker.js';
import type { CommandBody } from './commands.js';
import { listed, routeOptions, seedsIn, yosys } from './common-options.js';
import { isNetlist, readCommands, type Settings } from './flows.js';
import { withPartOptions } from './placement.js';
import { resultPage } from './report/page.js';
import { type BenchReport, type BenchRow, resultCsv, resultJson, resultTable } from './report/results.js';

const FORMATS: Readonly<Record<string, (report: BenchReport) => string>> = {
  '.json': resultJson,
  '.csv': resultCsv,
  '.html': resultPage,
};

/** Each worker holds Yosys and nextpnr, about a gigabyte together. */
const MOST_WORKERS = 4;

async function measureRuns(benchRuns: readonly BenchRun[], log: (line: string) => void): Promise<BenchRow[]> {
  const rows: BenchRow[] = [];
  const pending = benchRuns.entries();
  const workers = range(Math.min(benchRuns.length, MOST_WORKERS, os.availableParallelism())).map(
    () => new Worker(new URL('bench-worker.js', import.meta.url)),
  );
  const drain = async (worker: Worker): Promise<void> => {
    for (const [at, benchRun] of pending) {
      rows[at] = await new Promise((done, fail) => {
        worker.removeAllListeners('message').removeAllListeners('error').on('error', fail).postMessage(benchRun);
        worker.on('message', (message: RunMessage) => {
          if ('log' in message)
            log(
              `[${at + 1}/${benchRuns.length}] ${benchRun.design}, ${benchRun.settings.goal ?? benchRun.flow}: ${message.log}`,
            );
          else if ('row' in message) done(message.row);
          else fail(new (message.isUsers ? UserError : Error)(message.error));
        });
      });
    }
  };
  try {
    await Promise.all(workers.map(drain));
    return rows;
  } finally {
    for (const worker of workers) void worker.terminate();
  }
}

/** Without named tops, every module that nothing instantiates is a design, and so is every netlist. */
async function findDesigns(
  session: Session,
  settings: Settings,
  files: readonly string[],
): Promise<{ top: string; files: readonly string[] }[]> {
  const named = [settings.top ?? []].flat().map(String);
  if (named.length) return named.map((top) => ({ top, files }));
  const designs = [];
  for (const group of files.every(isNetlist) ? files.map((file) => [file]) : [files]) {
    session.design = { modules: {} };
    await session.run(readCommands(group, settings, '-noflatten'));
    const tops = isNetlist(group[0]) ? [topOf(session.design)] : rootModules(session.design);
    designs.push(...tops.map((top) => ({ top, files: group })));
  }
  return designs;
}

async function bench(session: Session, settings: Settings, files: readonly string[]): Promise<void> {
  const outputs = [settings.output ?? []]
    .flat()
    .map(String)
    .map((file) => {
      const format = FORMATS[path.extname(file).toLowerCase()];
      if (!format)
        throw new UsageError(
          `${file}: the report's format follows its extension; use ${Object.keys(FORMATS).join(', ')}`,
        );
      requireWritable(file, files);
      return { file, format };
    });
  if (files.includes('-'))
    throw new UsageError('bench reads each design several times, so it cannot take standard input; name a file');
  const goals = [
    ...new Set(listed(settings.goal ?? 'balanced').map((goal) => parseValue(mapOptions.goal, goal, '--goal'))),
  ];
  const seeds = seedsIn(settings.seeds ?? 1);
  const target = await chooseTarget(settings);
  const routing = withNextpnr(target, settings, session.log);
  const dsp = target.flow.router ? blockBudget(target, settings) : settings.dsp;

  const flows = [
    { flow: 'plain' as const },
    ...(settings.booth ? [{ flow: 'booth' as const }] : []),
    ...goals.map((goal) => ({ flow: 'gpcmap' as const, goal })),
  ];
  const draws = outputs.some(({ format }) => format === resultPage);
  const benchRuns = (await findDesigns(session, settings, files)).flatMap((design) =>
    flows.map(({ flow, ...own }): BenchRun => ({
      design: design.top,
      files: design.files,
      flow,
      routing,
      seeds,
      draws,
      settings: { ...settings, dsp, top: design.top, goal: undefined, ...own },
    })),
  );
  const report = {
    gpcmap: VERSION,
    arch: target.name,
    siteName: target.packing.siteName,
    seeds: routing && !target.flow.router?.losesPaths ? seeds : undefined,
    rows: await measureRuns(benchRuns, session.log),
  };
  session.print(resultTable(report));
  for (const { file, format } of outputs) await writeOutput(file, format(report));
}

export const command: CommandBody = {
  options: {
    output: { type: 'list', value: 'FILE', help: 'also write the results as .json, .csv or .html; may be repeated' },
    ...verilogOptions,
    top: {
      type: 'list',
      value: 'NAME',
      help: 'a top module; may be repeated (default: every module that nothing instantiates)',
    },
    ...mapOptions,
    goal: {
      type: 'list',
      value: 'GOAL',
      help: `${mapOptions.goal.choices.join(', ')}; may be repeated (default: balanced)`,
    },
    booth: { type: 'flag', help: "also run plain synthesis with Yosys's booth pass" },
    ...routeOptions,
    seeds: { type: 'text', value: 'N,N,...', default: '1', help: "nextpnr's seeds; the median result counts" },
    yosys,
  },
  run: async (session, settings, files) => bench(session, await withPartOptions(settings, false), files),
};
