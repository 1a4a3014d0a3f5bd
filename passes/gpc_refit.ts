import { refitLine } from '../src/flow/log.js';
import { definePass } from '../src/flow/pass.js';
import { Refitting } from '../src/flow/refitting.js';
import type { Session } from '../src/flow/session.js';
import { Tally } from '../src/flow/tally.js';
import { mapOptions } from './map-options.js';
import { targetOf, targetOptions } from './target.js';

const { goal, fmax, effort } = mapOptions;

export const gpcRefit = definePass({
  name: 'gpc_refit',
  summary: 'map the carry chains, LUTs and flip-flops of a finished netlist anew, together, with a proof',
  description:
    'gpc_synth runs it after gpc_map. By itself it takes any mapped netlist, and leaves only the cells with keep.',
  options: { ...targetOptions, goal, fmax, effort },
  async run(session: Session, options) {
    const target = await targetOf(session, options);
    const given = new Tally(session.design, target);
    const made = new Refitting({ ...options, target, retime: false }).of(given);
    session.log(refitLine(given, made));
    session.design = made.design;
  },
});
