import { append } from '../src/collections.js';
import type { Design } from '../src/netlist/types.js';
import { definePass } from '../src/run/pass.js';
import type { Session } from '../src/run/session.js';
import { Trials } from '../src/run/trials.js';
import type { Elaboration } from '../src/yosys/elaborate.js';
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
    const finish = (design: Design, source?: Elaboration): Promise<Design> =>
      synthesize(session.yosys, design, target, { dsp: !nodsp, pipelined, booth, source });
    const mapping = session.lastMapping();
    session.design = await finish(session.design, session.untouchedSource());
    if (mapping?.target !== target) return;
    const { design, outcomes, saving } = await new Trials(mapping, finish, session.log).choose(session.design);
    [session.design, session.measuredSaving] = [design, saving];
    session.outcomes.length = 0;
    append(session.outcomes, outcomes);
  },
});
