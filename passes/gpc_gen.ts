import { requireWritable, writeOutput } from '../src/files.js';
import { checkOperator } from '../src/flow/gen/check.js';
import { operatorOptions, parseOperator } from '../src/flow/gen/options.js';
import { operatorRtl, testbench } from '../src/flow/gen/rtl.js';
import { definePass } from '../src/flow/pass.js';
import type { Session } from '../src/flow/session.js';
import { elaborate, FOR_SYNTHESIS } from '../src/flow/tools/elaborate.js';
import { Sources } from '../src/flow/tools/sources.js';
import { topOf } from '../src/netlist/hierarchy.js';
import { targetOf, targetOptions } from './target.js';

export const gpcGen = definePass({
  name: 'gpc_gen',
  summary: 'replace the design by one operator, ready for gpc_map',
  options: { ...operatorOptions, ...targetOptions },
  async run(session: Session, options) {
    const operator = parseOperator(options, (await targetOf(session, options)).dsp);
    const sources = new Sources(new Map([[operator.name, operatorRtl(operator, operator.name)]]));
    session.adopt(await elaborate(session.yosys, sources, { top: operator.name, steps: FOR_SYNTHESIS }));
    session.heading = operator.summary;
    session.log(operator.summary);
    const latency = Math.max(options.pipeline ?? 0, options.accumulate ? 1 : 0);
    const vectors = checkOperator(operator, latency, session.design.modules[topOf(session.design)]);
    session.log(`simulated its RTL against integer arithmetic: no difference in ${vectors} vectors`);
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
