/** What gpc_map and its steps share: their options, and the workspace that one step hands to the next. */
import { availableParallelism } from 'node:os';
import { isDeepStrictEqual } from 'node:util';
import { cacheFolder } from '../src/cache.js';
import type { MapOptions } from '../src/compress/options.js';
import { PLANNER_NAMES } from '../src/compress/plan/planners.js';
import { UsageError } from '../src/errors.js';
import { clockLine, retimingLine } from '../src/flow/log.js';
import { definePass, type Pass } from '../src/flow/pass.js';
import type { Session, SessionPass, StepRun } from '../src/flow/session.js';
import { type Step, Workspace } from '../src/flow/workspace.js';
import type { Options, OptionValues } from '../src/options.js';
import { targetOf, targetOptions } from './target.js';

export const mapOptions = {
  ...targetOptions,
  goal: {
    type: 'text',
    choices: ['balanced', 'area', 'delay'],
    default: 'balanced',
    help: 'what to minimise; balanced is area times delay',
  },
  fmax: {
    type: 'number',
    value: 'MHZ',
    help: 'use the fewest sites that are modelled to meet this clock, in place of a goal',
  },
  dsp: {
    type: 'integer',
    value: 'N',
    help: 'the DSP blocks that the whole design may use (default: as many as the stock flow would take)',
  },
  effort: {
    type: 'text',
    choices: ['low', 'normal', 'high'],
    default: 'normal',
    help: 'how long to search; high also solves integer programs',
  },
  planner: { type: 'text', choices: PLANNER_NAMES, help: 'the tree planner (default: search, or ilp at high effort)' },
  'time-limit': {
    type: 'number',
    value: 'SECONDS',
    help: 'the time that high effort may add; results may then differ from run to run',
  },
  retime: { type: 'flag', help: 'move the registers before, within and behind a sum to where the clock is best' },
  force: { type: 'flag', help: 'rewrite every sum, and do not compare with the stock flow' },
  threads: {
    type: 'integer',
    value: 'N',
    help: 'the threads that build trees; results do not depend on it (default: the cores, up to 8)',
  },
  'no-cache': { type: 'flag', help: 'neither read nor write the cache of trees and stock netlists' },
  verbose: { type: 'flag', help: 'also list the single adders and small tables that are left' },
} as const satisfies Options;

/** One thread puts in place what the others build, and cannot keep up with more. */
const MOST_THREADS = 8;
const PROGRESS_EVERY_MS = 3000;
/** The log suggests retiming where that would leave less than this share of the period. */
const RETIMING_HINT_SHARE = 0.8;

export async function mapSettings(session: Session, options: OptionValues<typeof mapOptions>): Promise<MapOptions> {
  if (options.fmax === 0) throw new UsageError('--fmax cannot be 0; give the clock in MHz');
  let reported = Date.now();
  return {
    ...options,
    target: await targetOf(session, options),
    timeLimit: options['time-limit'],
    threads: options.threads || Math.min(MOST_THREADS, availableParallelism()),
    cacheFolder: options['no-cache'] ? undefined : cacheFolder(),
    sourceText: session.sourceText,
    draws: session.draws,
    onProgress(done, total) {
      if (!session.showsProgress || Date.now() - reported < PROGRESS_EVERY_MS || done === total) return;
      reported = Date.now();
      session.log(`  ${done} of ${total} sums`);
    },
  };
}

export type StepOptions = OptionValues<typeof mapOptions>;

/** The steps so far, unless the design has changed since or has been checked. */
export function openSteps({ steps, design }: Session): StepRun | undefined {
  return steps?.after === design && steps.space.done.at(-1) !== 'check' ? steps : undefined;
}

/** The workspace of the step before, if the design, the selection and the options are still the same. Else a new one. */
export async function workspaceFor(session: Session, own: StepOptions, patterns: readonly string[]): Promise<StepRun> {
  const last = openSteps(session);
  const given = Object.entries(own).filter(([name]) => session.givenOptions.includes(name) && name in mapOptions);
  const options = (last ? { ...last.options, ...Object.fromEntries(given) } : own) as StepOptions;
  const modules = new Set(session.selected(patterns));
  if (last && isDeepStrictEqual([last.options, last.space.options.modules], [options, modules])) return last;
  const settings = { ...(await mapSettings(session, options)), modules };
  const space = new Workspace(
    session.design,
    settings,
    session.steps?.after === session.design ? session.steps.space.unchecked : undefined,
  );
  return { space, options, after: session.design, earlier: [...session.outcomes] };
}

export function runSteps(session: Session, run: StepRun, steps: readonly Step[]): void {
  session.design = run.space.run(...steps).design;
  session.steps = { ...run, after: session.design };
  session.outcomes = [...run.earlier, ...run.space.outcomes];
}

export function forecastLines({ forecast, options: { fmax, target } }: Workspace): string[] {
  return [
    ...(forecast.retimedShare < RETIMING_HINT_SHARE ? [retimingLine(forecast.retimedShare)] : []),
    ...(fmax ? [clockLine(fmax, forecast.period + target.register.delay, 'modelled')] : []),
  ];
}

interface StepPass extends Pick<Pass, 'summary' | 'description'> {
  /** The lines for the log, once the step has run. */
  report(space: Workspace, options: StepOptions): string[];
}

export const STEP_HELP = 'It is a step of gpc_map. An option that it is not given stays as it was in the step before.';

export const stepPass = (step: Step, { summary, description, report }: StepPass): SessionPass =>
  definePass({
    name: `gpc_${step.name}`,
    summary,
    description: `${description}\n${STEP_HELP}`,
    operands: '[MODULE...]',
    options: mapOptions,
    async run(session: Session, options, patterns) {
      const run = await workspaceFor(session, options, patterns);
      runSteps(session, run, [step]);
      for (const line of report(run.space, run.options as StepOptions)) session.log(line);
    },
  });
