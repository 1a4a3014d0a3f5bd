import { nothingFound } from '../src/report/outcomes.js';
import { definePass } from '../src/run/pass.js';
import type { Session } from '../src/run/session.js';
import { Describer } from '../src/sum/describe.js';
import { Recognition } from '../src/sum/recognition.js';

export const gpcExtract = definePass({
  name: 'gpc_extract',
  summary: 'list the sums that the design holds',
  description: 'It changes nothing. gpc_map finds the same sums, with the gate size of its fabric.',
  operands: '[MODULE...]',
  options: {
    'gate-inputs': {
      type: 'integer',
      value: 'N',
      default: 4,
      help: 'the most nets of a gate that is drawn into a sum, up to 6',
    },
  },
  run(session: Session, options, patterns) {
    const modules = session.selected(patterns).map((name) => session.design.modules[name]);
    const nothing = nothingFound(modules);
    if (nothing) return session.log(nothing);
    for (const module of modules) {
      const recognition = new Recognition(module, { gateInputs: Math.min(6, options['gate-inputs']) });
      const describer = new Describer(module, recognition.original, session.sourceText);
      for (const region of recognition.regions.values()) {
        session.log(`found   ${recognition.placeOf(region.root)}: ${describer.describe(region)}`);
      }
    }
  },
});
