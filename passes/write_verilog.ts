import { requireWritable, writeOutput } from '../src/files.js';
import { definePass } from '../src/flow/pass.js';
import type { Session } from '../src/flow/session.js';
import { verilogOf } from '../src/flow/tools/verilog.js';
import { comment } from '../src/netlist/verilog-text.js';

export const writeVerilog = definePass({
  name: 'write_verilog',
  summary: 'write the design as a Verilog netlist',
  operands: 'FILE',
  async run(session: Session, _, [file]) {
    requireWritable(file, session.inputs);
    const text = await verilogOf(session.yosys, session.design);
    await writeOutput(file, comment(session.heading) + text);
  },
});
