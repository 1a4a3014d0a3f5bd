/** `gpcmap exec`: any build, with the stand-in first on the path, and a summary of what it gained. */
import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import { UsageError } from '../errors.js';
import { requireWritable, writeOutput } from '../files.js';
import { formatScript } from '../flow/script.js';
import type { Session } from '../flow/session.js';
import { atInterrupt, INTERRUPTS } from '../flow/tools/processes.js';
import { programsOnPath } from '../flow/tools/tool.js';
import type { CommandBody } from './commands.js';
import { seedsIn, without } from './common-options.js';
import { runBuild } from './exec/build.js';
import { dryRun } from './exec/dry-run.js';
import { entriesIn, type Entry, LEDGER, notePlan, noteWishes, type Placing } from './exec/ledger.js';
import { mismatchesOf } from './exec/mismatches.js';
import { placingOf, routeBoth } from './exec/routing.js';
import { installShims } from './exec/shims.js';
import { remarksOn, type Result, sectionOf, summaryLines } from './exec/summary.js';
import type { Settings } from './flows.js';
import { buildPage } from './report/page.js';
import { optionsFromEnvironment, standInOptions, VARIABLE } from './yosys-options.js';

const USUAL_SEEDS = '1,2,3';

const passedOn = without(standInOptions, 'arch', 'arch-file');

/** The variable's own options come first, so that those of the command line win. */
function optionsVariable(settings: Settings): string {
  const words = Object.keys(passedOn).flatMap((name) =>
    [settings[name] || (settings[name] === 0 ? 0 : [])]
      .flat()
      .flatMap((value) => [`--${name}`, ...(value === true ? [] : [String(value)])]),
  );
  return `${process.env[VARIABLE] ?? ''}\n${formatScript([words])}`.trim();
}

/** `seeds` is undefined unless routing was asked for. */
async function resultsOf(
  entries: readonly Entry[],
  seeds: readonly number[] | undefined,
  log: Session['log'],
): Promise<Result[]> {
  const results: Result[] = [];
  const syntheses = entries.filter((entry) => entry.kind === 'synthesis');
  const isOnly = syntheses.length === 1;
  for (const [at, synthesis] of entries.entries()) {
    if (synthesis.kind !== 'synthesis') continue;
    const later = entries.slice(at).filter((entry): entry is Placing => entry.kind === 'placing');
    const placing = placingOf(synthesis, later) ?? (isOnly || !synthesis.outputs.length ? later[0] : undefined);
    const hasTwin = syntheses.some((other) => other !== synthesis && other.top === synthesis.top);
    const file = hasTwin && synthesis.outputs.length ? path.relative('.', synthesis.outputs.at(-1)!) : undefined;
    const result = { synthesis, file, mismatches: placing ? mismatchesOf(synthesis, placing) : [] };
    if (seeds && placing?.netlist)
      results.push({ ...result, routing: await routeBoth(synthesis, placing, seeds, log) });
    else if (seeds)
      results.push({
        ...result,
        remark: 'nothing was routed, since the build ran no nextpnr from the path on this netlist',
      });
    else
      results.push({
        ...result,
        remark: placing && 'for the routed clock rate of both sides, build again with --route',
      });
  }
  return results;
}

async function execute(session: Session, settings: Settings, build: readonly string[]): Promise<void> {
  if (process.platform === 'win32') throw new UsageError('exec needs a POSIX shell; set YOSYS=gpcmap-yosys instead');
  const { report, yosys } = settings as Record<string, string | undefined>;
  if (!build[0])
    throw new UsageError('the command is empty; give the one that builds your design, as in: gpcmap exec -- make');
  if (yosys !== undefined && yosys !== 'built-in' && !programsOnPath([yosys]).length)
    throw new UsageError(`--yosys: there is no program ${yosys}; name a Yosys, or "built-in"`);
  if (yosys !== undefined) process.env.GPCMAP_YOSYS = yosys.includes('/') ? path.resolve(yosys) : yosys;
  const seeds = settings.route || settings.seeds !== undefined ? seedsIn(settings.seeds ?? USUAL_SEEDS) : undefined;
  if (report !== undefined) requireWritable(report);
  process.env[VARIABLE] = optionsVariable(settings);
  // A wrong option is refused now, and not in the middle of the build.
  if (optionsFromEnvironment().fmax === 0) throw new UsageError('--fmax cannot be 0; give the clock in MHz');

  const ledger = fs.mkdtempSync(path.join(os.tmpdir(), 'gpcmap-'));
  const remove = (): void => fs.rmSync(ledger, { recursive: true, force: true, maxRetries: 3 });
  process.on('exit', remove);
  noteWishes(ledger, { drawings: report !== undefined, netlists: seeds !== undefined });
  const env = { ...process.env, ...installShims(ledger), [LEDGER]: ledger };
  const plan = dryRun(build, env, ledger);
  notePlan(ledger, plan);
  const { status, signal, failure } = await runBuild(build, env);
  process.exitCode = status;
  if (failure) return void process.stderr.write(`gpcmap: ${failure}\n`);
  if (signal) {
    remove();
    // A shell stops its own script only if its child died of the interrupt.
    return void (INTERRUPTS.some((own) => own === signal) && process.kill(process.pid, signal));
  }

  atInterrupt(remove);
  const entries = entriesIn(ledger);
  const [results, remarks] = [await resultsOf(entries, seeds, session.log), remarksOn(entries, status, plan)];
  for (const line of summaryLines(results.map(sectionOf), remarks)) session.log(line);
  if (report !== undefined) await writeOutput(report, buildPage(build, results, remarks));
}

export const command: CommandBody = {
  options: {
    route: {
      type: 'flag',
      help: "route both netlists with the build's own nextpnr command, for their true clock rates",
    },
    seeds: {
      type: 'text',
      value: 'N,N,...',
      default: USUAL_SEEDS,
      help: 'the seeds for --route; the median result counts',
    },
    report: { type: 'text', value: 'FILE', help: 'also write the summary and each sum as an HTML page' },
    yosys: {
      type: 'text',
      value: 'PATH',
      help: 'the Yosys to use, or built-in (default: the one that the build would find)',
    },
    ...passedOn,
  },
  run: execute,
};
