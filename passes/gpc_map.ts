import { availableParallelism } from 'node:os';
import { UsageError } from '../src/errors.js';
import { cacheFolder } from '../src/io/cache.js';
import { mapDesign } from '../src/map/design.js';
import type { MapOptions } from '../src/map/options.js';
import type { Options, OptionValues } from '../src/options.js';
import { PLANNER_NAMES } from '../src/plan/planners.js';
import { clockLine, nothingFound, outcomeLines, retimingLine, simulationLine } from '../src/report/outcomes.js';
import { definePass } from '../src/run/pass.js';
import type { Session } from '../src/run/session.js';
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
    help: 'the threads that plan; results do not depend on it (default: the cores, up to 8)',
  },
  'no-cache': { type: 'flag', help: 'neither read nor write the cache of plans and stock netlists' },
  verbose: { type: 'flag', help: 'also list the single adders and small tables that are left' },
} as const satisfies Options;

/** One thread builds and proves what the others plan, and cannot keep up with more. */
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
    onProgress(done, total) {
      if (!session.showsProgress || Date.now() - reported < PROGRESS_EVERY_MS || done === total) return;
      reported = Date.now();
      session.log(`  ${done} of ${total} sums`);
    },
  };
}

export const gpcMap = definePass({
  name: 'gpc_map',
  summary: "rebuild sums as compressor trees of the fabric's primitives, each with its proof",
  operands: '[MODULE...]',
  options: mapOptions,
  async run(session: Session, options, patterns) {
    const settings = await mapSettings(session, options);
    const names = session.selected(patterns);
    const nothing = nothingFound(names.map((name) => session.design.modules[name]));
    if (nothing) {
      session.replaceDesign(session.design, { ...settings, outcomes: [] });
      return session.log(nothing);
    }
    session.log(`planning for ${settings.target.name}, goal ${options.goal}`);
    const { design, outcomes, simulations, forecast } = mapDesign(session.design, {
      ...settings,
      modules: new Set(names),
    });
    session.replaceDesign(design, { ...settings, modules: new Set(names), forecast, outcomes });
    outcomeLines(outcomes, options.verbose).forEach((line) => session.log(line));
    if (simulations.length) session.log(simulationLine(simulations));
    if (forecast.retimedShare < RETIMING_HINT_SHARE) session.log(retimingLine(forecast.retimedShare));
    if (options.fmax) session.log(clockLine(options.fmax, forecast.period + settings.target.registerDelay, 'modelled'));
  },
});
