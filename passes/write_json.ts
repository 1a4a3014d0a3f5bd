import { requireWritable, writeOutput } from '../src/io/files.js';
import { designText } from '../src/netlist/json.js';
import { definePass } from '../src/run/pass.js';
import type { Session } from '../src/run/session.js';

export const writeJson = definePass({
  name: 'write_json',
  summary: 'write the design as a Yosys JSON netlist',
  operands: 'FILE',
  async run(session: Session, _, [file]) {
    requireWritable(file, session.inputs);
    await writeOutput(file, designText(session.design));
  },
});
