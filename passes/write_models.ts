import { requireWritable, writeOutput } from '../src/files.js';
import { definePass } from '../src/flow/pass.js';
import type { Session } from '../src/flow/session.js';
import { targetOf, targetOptions } from './target.js';

export const writeModels = definePass({
  name: 'write_models',
  summary: "write simulation models of the fabric's primitives as one Verilog file",
  operands: 'FILE',
  options: targetOptions,
  async run(session: Session, options, [file]) {
    requireWritable(file, session.inputs);
    await writeOutput(file, await session.yosys.models(await targetOf(session, options)));
  },
});
