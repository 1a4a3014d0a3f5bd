import { Describer } from '../src/extract/describe.js';
import { Extraction, placeOf } from '../src/extract/extraction.js';
import type { Region } from '../src/extract/sum.js';
import { nothingFound } from '../src/flow/log.js';
import { extract, reshape } from '../src/flow/mapping.js';
import { definePass } from '../src/flow/pass.js';
import type { Session } from '../src/flow/session.js';
import { Workspace } from '../src/flow/workspace.js';
import { mapOptions } from './map-options.js';
import { runSteps, STEP_HELP, workspaceFor } from './steps.js';

export const gpcExtract = definePass({
  name: 'gpc_extract',
  summary: 'list the sums that gpc_map takes, and the arithmetic that it must leave',
  description: `It changes no cell. Unless gpc_reshape has just run, it lists what a reshaped copy holds.\n${STEP_HELP}`,
  operands: '[MODULE...]',
  options: {
    ...mapOptions,
    'gate-inputs': {
      type: 'integer',
      value: 'N',
      help: "the most nets of a gate that is drawn into a sum, up to 6 (default: the size of the fabric's LUT)",
    },
  },
  async run(session: Session, { 'gate-inputs': gateInputs, ...options }, patterns) {
    const nothing = nothingFound(session.selected(patterns).map((name) => session.design.modules[name]));
    if (nothing) return session.log(nothing);
    const run = await workspaceFor(session, options, patterns);
    const isReshaped = run.space.done.includes(reshape.name);
    if (isReshaped) runSteps(session, run, [extract]);
    const space = isReshaped ? run.space : new Workspace(session.design, run.space.options).run(reshape, extract);
    for (const { source, expression, rewritten, reason } of space.outcomes)
      session.log(`${rewritten ? 'found  ' : 'left   '} ${source}: ${expression}: ${reason}`);
    for (const {
      work: { analysis, extraction },
    } of space.modules) {
      const { regions, excluded } =
        gateInputs === undefined ? extraction : new Extraction(analysis, { gateInputs: Math.min(6, gateInputs) });
      const describer = new Describer(analysis, session.sourceText);
      const about = (region: Pick<Region, 'root' | 'cells'>): string =>
        `${placeOf(region.root)}: ${describer.describe(region)}`;
      for (const region of regions.values()) session.log(`found   ${about(region)}`);
      for (const [root, reason] of excluded) session.log(`left    ${about({ root, cells: [root] })}: ${reason}`);
    }
  },
});
