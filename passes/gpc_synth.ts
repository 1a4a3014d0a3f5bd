import { isBetter, isInDoubt } from '../src/map/measured.js';
import { topOf } from '../src/netlist/hierarchy.js';
import { type Measurement, modelledMeasurement } from '../src/report/measure.js';
import { definePass } from '../src/run/pass.js';
import type { Session } from '../src/run/session.js';
import { synthesize } from '../src/yosys/synthesize.js';
import { targetOf, targetOptions } from './target.js';

export const gpcSynth = definePass({
  name: 'gpc_synth',
  summary: "map the rest of the design with the fabric's stock Yosys flow",
  options: {
    ...targetOptions,
    nodsp: { type: 'flag', help: 'infer no DSP blocks' },
    booth: { type: 'flag', help: "build the products that are left by Yosys's booth pass" },
  },
  async run(session: Session, options) {
    const target = await targetOf(session, options);
    session.log(`mapping the rest for ${target.name}`);
    const pipelined = session.outcomes.some(({ registers }) => registers);
    const { nodsp, booth } = options;
    const settings = { dsp: !nodsp, pipelined, booth };
    const mapping = session.lastMapping();
    session.design = await synthesize(session.yosys, session.design, target, {
      ...settings,
      source: session.untouchedSource(),
    });
    if (!mapping || mapping.target !== target || !isInDoubt(mapping)) return;

    session.log('the gain is in doubt, so the stock flow is run too');
    const plain = await synthesize(session.yosys, mapping.before, target, { ...settings, source: mapping.source });
    const [ours, theirs] = [session.design, plain].map((design) =>
      modelledMeasurement(design.modules[topOf(design)], target),
    );
    const figures = ({ sites, delay }: Measurement): string =>
      `${sites} ${target.siteName} and ${delay!.toFixed(1)} ns`;
    const keeps = isBetter(ours, theirs, mapping);
    session.log(
      `gpcmap gives ${figures(ours)}, the stock flow ${figures(theirs)}, delays modelled${keeps ? '' : "; the stock flow's netlist is kept"}`,
    );
    session.measuredSaving = theirs.sites - ours.sites;
    if (keeps) return;
    session.design = plain;
    session.outcomes.forEach((outcome, at) => {
      const { module, source, expression } = outcome;
      if (outcome.rewritten)
        session.outcomes[at] = {
          module,
          source,
          expression,
          rewritten: false,
          reason: 'the whole design came out no better',
        };
    });
  },
});
