import { definePass } from '../src/flow/pass.js';
import type { Session } from '../src/flow/session.js';
import { elaborate, FOR_READERS, FOR_SYNTHESIS } from '../src/flow/tools/elaborate.js';
import { Sources } from '../src/flow/tools/sources.js';
import type { Options } from '../src/options.js';
import { targetOf, targetOptions } from './target.js';

export const verilogOptions = {
  top: { type: 'text', value: 'NAME', help: 'the top module (default: the one that Yosys finds)' },
  include: { type: 'list', value: 'FOLDER', help: 'a folder to search for `include and $readmemh files' },
  define: { type: 'list', value: 'NAME[=VALUE]', help: 'a macro to define' },
  param: { type: 'list', value: 'NAME=VALUE', help: 'a parameter of the top module to override' },
  frontend: {
    type: 'text',
    choices: ['auto', 'verilog', 'slang'],
    default: 'auto',
    help: "Yosys's reader; auto takes slang where the usual one fails",
  },
} as const satisfies Options;

export const readVerilog = definePass({
  name: 'read_verilog',
  summary: 'replace the design by Verilog or SystemVerilog files, elaborated and flattened by Yosys',
  operands: 'FILE...',
  options: {
    ...verilogOptions,
    ...targetOptions,
    noflatten: { type: 'flag', help: 'keep the hierarchy, the state encodings and the registers as written' },
  },
  async run(session: Session, options, files) {
    const { flow } = await targetOf(session, options);
    const sources = Sources.read(files, { includes: options.include, defines: options.define });
    session.log(`reading ${files.join(', ')} with ${session.yosys}`);
    const { top, param: parameters, noflatten, frontend } = options;
    const steps = noflatten ? FOR_READERS : FOR_SYNTHESIS;
    session.adopt(
      await elaborate(session.yosys, sources, { top, parameters, steps, allModules: noflatten, flow, frontend }),
    );
  },
});
