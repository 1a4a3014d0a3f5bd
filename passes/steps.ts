/** What gpc_map and its steps share: their options, and the workspace that one step hands to the next. */
import { availableParallelism } from 'node:os';
import { isDeepStrictEqual } from 'node:util';
import { cacheFolder } from '../src/cache.js';
import type { MapOptions } from '../src/compress/options.js';
import { UsageError } from '../src/errors.js';
import { clockLine, retimingLine } from '../src/flow/log.js';
import { definePass, type Pass } from '../src/flow/pass.js';
import type { Session, SessionPass, StepRun } from '../src/flow/session.js';
import { type Step, Workspace } from '../src/flow/workspace.js';
import type { OptionValues } from '../src/options.js';
import { mapOptions } from './map-options.js';
import { targetOf } from './target.js';

/** One thread puts in place what the others build, and cannot keep up with more. */
const MOST_THREADS = 8;
export const usualThreads = (): number => Math.min(MOST_THREADS, availableParallelism());
const PROGRESS_EVERY_MS = 3000;
/** The log suggests retiming where that would leave less than this share of the period. */
const RETIMING_HINT_SHARE = 0.8;

export async function mapSettings(session: Session, options: OptionValues<typeof mapOptions>): Promise<MapOptions> {
  if (options.fmax === 0) throw new UsageError('--fmax cannot be 0; give the clock in MHz');
  session.isVerbose = options.verbose;
  let reported = Date.now();
  return {
    ...options,
    target: await targetOf(session, options),
    timeLimit: options['time-limit'],
    refits: !options['no-refit'],
    threads: options.threads || usualThreads(),
    cacheFolder: options['no-cache'] ? undefined : cacheFolder(),
    sourceText: session.sourceText,
    draws: session.draws,
    onProgress(done, total) {
      if (Date.now() - reported < PROGRESS_EVERY_MS || done === total) return;
      reported = Date.now();
      (session.progress ?? session.log)(`planning sum ${done + 1} of ${total}`);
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

export function forecastLines({ forecast, options: { fmax, target } }: Workspace, isTimedLater = false): string[] {
  return [
    ...(forecast.retimedShare < RETIMING_HINT_SHARE ? [retimingLine(forecast.retimedShare)] : []),
    ...(fmax && !isTimedLater ? [clockLine(fmax, forecast.period + target.register.delay, 'modelled')] : []),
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
