import { requireWritable, writeOutput } from '../src/io/files.js';
import { operatorOptions, parseOperator } from '../src/gen/options.js';
import { operatorRtl, testbench } from '../src/gen/rtl.js';
import { definePass } from '../src/run/pass.js';
import type { Session } from '../src/run/session.js';
import { Sources } from '../src/tools/sources.js';
import { targetOf, targetOptions } from './target.js';

export const gpcGen = definePass({
  name: 'gpc_gen',
  summary: 'replace the design by one operator, ready for gpc_map',
  options: { ...operatorOptions, ...targetOptions },
  async run(session: Session, options) {
    const operator = parseOperator(options, (await targetOf(session, options)).dsp);
    const sources = new Sources(new Map([[operator.name, operatorRtl(operator, operator.name)]]));
    session.design = await session.yosys.elaborate(sources, { top: operator.name }, session.log);
    session.heading = operator.summary;
    session.log(operator.summary);
  },
});

export const writeTestbench = definePass({
  name: 'write_testbench',
  summary: 'write a self-checking test bench for the operator that gpc_gen makes from the same options',
  operands: 'FILE',
  options: gpcGen.options,
  async run(session: Session, options, [file]) {
    requireWritable(file, session.inputs);
    await writeOutput(file, testbench(parseOperator(options, (await targetOf(session, options)).dsp)));
  },
});
