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
    const source = session.untouchedSource();
    session.design = await synthesize(session.yosys, session.design, target, { dsp: !nodsp, pipelined, booth, source });
  },
});
