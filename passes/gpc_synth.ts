import { append } from '../src/collections.js';
import { definePass } from '../src/run/pass.js';
import type { Session } from '../src/run/session.js';
import { type Synthesizer, Trials } from '../src/run/trials.js';
import { synthesize } from '../src/yosys/synthesize.js';
import { targetOf, targetOptions } from './target.js';

export const gpcSynth = definePass({
  name: 'gpc_synth',
  summary: "map the rest of the design with the fabric's stock Yosys flow",
  options: {
    ...targetOptions,
    nodsp: { type: 'flag', help: 'infer no DSP blocks' },
    dsp: { type: 'flag', help: 'infer DSP blocks even where the stock flow must be asked to' },
    booth: { type: 'flag', help: "build the products that are left by Yosys's booth pass" },
  },
  async run(session: Session, options) {
    const target = await targetOf(session, options);
    session.log(`mapping the rest for ${target.name}`);
    const pipelined = session.outcomes.some(({ registers }) => registers);
    const { nodsp, dsp: asksForDsp, booth } = options;
    const finish: Synthesizer = (design, more) =>
      synthesize(session.yosys, design, target, { dsp: !nodsp, asksForDsp, pipelined, booth, ...more });
    const mapping = session.lastMapping();
    session.design = await finish(session.design, { source: session.untouchedSource() });
    if (mapping?.target !== target) return;
    const { design, outcomes, saving } = await new Trials(mapping, finish, session.log).choose(session.design);
    [session.design, session.measuredSaving] = [design, saving];
    session.outcomes.length = 0;
    append(session.outcomes, outcomes);
  },
});
