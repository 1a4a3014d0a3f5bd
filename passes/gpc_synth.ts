import { UserError } from '../src/errors.js';
import { type Finisher, hasRewrites } from '../src/flow/contest.js';
import { decide } from '../src/flow/decision.js';
import { requireRight } from '../src/flow/final-check.js';
import { definePass } from '../src/flow/pass.js';
import { bestRouted } from '../src/flow/routed-trials.js';
import type { Session } from '../src/flow/session.js';
import { type SynthesisOptions, synthesize } from '../src/flow/tools/synthesize.js';
import { isUnpacked } from '../src/netlist/attributes.js';
import { ownModules, topOf } from '../src/netlist/hierarchy.js';
import type { Design } from '../src/netlist/module.js';
import { targetOf, targetOptions } from './target.js';

export const gpcSynth = definePass({
  name: 'gpc_synth',
  summary: "map the rest of the design with the fabric's stock Yosys flow, and keep the better netlist",
  options: {
    ...targetOptions,
    nodsp: { type: 'flag', help: 'infer no DSP blocks' },
    dsp: { type: 'flag', help: 'infer DSP blocks even where the stock flow must be asked to' },
    booth: { type: 'flag', help: "build the products that are left by Yosys's booth pass" },
  },
  async run(session: Session, options) {
    const target = await targetOf(session, options);
    const { yosys, log } = session;
    log(`mapping the rest for ${target.name} with ${yosys}`);
    const pipelined = session.outcomes.some(({ registers }) => registers);
    const { nodsp, dsp: asksForDsp, booth } = options;
    const build = (design: Design, more?: Partial<SynthesisOptions>): Promise<Design> =>
      synthesize(yosys, design, target, { dsp: !nodsp, asksForDsp, pipelined, booth, ...more });
    const mapping = session.lastMapping();
    if (mapping?.target !== target) {
      const given = session.design;
      if (ownModules(given).some((name) => given.modules[name].cells.some(isUnpacked)))
        throw new UserError('gpc_synth: the trees are not packed for the device yet; run gpc_pack before it');
      session.design = await build(given, { source: session.untouchedSource() });
      if (!hasRewrites(session)) return;
      log('the design changed after gpc_map, so it is not compared with the stock flow');
      requireRight(session.design, { source: given, flow: target.flow, log });
      return;
    }
    const { before, source, dsp, force, cacheFolder } = mapping;
    const finish: Finisher = ({ after, slack }) => build(after, { slack });
    const blocks = dsp ? { dsp: true, asksForDsp: true } : {};
    const isContest = hasRewrites(mapping);
    // A stock flow that stops is no reason to refuse a netlist that gpcmap can finish.
    const withoutStock = (error: unknown): undefined => {
      if (!isContest || !(error instanceof UserError)) throw error;
      log(`there is no stock netlist to compare with: ${error.message}`);
    };
    const stock =
      force && isContest
        ? undefined
        : build(before, { source, pipelined: false, cacheFolder, isAside: isContest, ...blocks }).catch(withoutStock);
    const { winner, outcomes, saving, stockDifference } = await decide({
      mapping,
      finish,
      stock,
      source: source?.elaborated() ?? before,
      improve: (first, plain, again) => bestRouted(first, plain, again, log),
      log,
      detail: session.detail,
    });
    if (stockDifference)
      throw new UserError(
        `module ${topOf(before)}: the final check failed on the stock netlist of ${yosys}: ${stockDifference}; try a newer Yosys`,
      );
    [session.design, session.measuredSaving] = [winner?.tally.design ?? (await stock)!, saving];
    session.outcomes = outcomes;
  },
});
