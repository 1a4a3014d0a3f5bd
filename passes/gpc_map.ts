import { hasRewrites } from '../src/flow/contest.js';
import { nothingFound, outcomeLines, simulationLine } from '../src/flow/log.js';
import { STEPS } from '../src/flow/mapping.js';
import { definePass } from '../src/flow/pass.js';
import type { Session } from '../src/flow/session.js';
import { mapOptions } from './map-options.js';
import { forecastLines, runSteps, workspaceFor } from './steps.js';

export const gpcMap = definePass({
  name: 'gpc_map',
  summary: "rebuild sums as compressor trees of the fabric's primitives, each with its proof",
  description: `It runs ${STEPS.map(({ name }) => `gpc_${name}`).join(', ')}.`,
  operands: '[MODULE...]',
  options: mapOptions,
  async run(session: Session, options, patterns) {
    const run = await workspaceFor(session, options, patterns);
    const { space } = run;
    const { target, goal, modules } = space.options;
    const nothing = nothingFound([...modules!].map((name) => session.design.modules[name]));
    if (!nothing) session.detail(`planning for ${target.name}, goal ${goal}`);
    runSteps(session, run, STEPS);
    if (nothing && !hasRewrites(space)) return session.log(nothing);
    for (const line of outcomeLines(space.outcomes, target.packing.siteName, options.verbose ? 'all' : 'few'))
      session.log(line);
    if (space.simulations.length) session.detail(simulationLine(space.simulations));
    for (const line of forecastLines(space, session.finishes)) session.log(line);
  },
});
