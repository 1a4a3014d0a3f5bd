import { requireWritable, writeOutput } from '../src/io/files.js';
import { definePass } from '../src/run/pass.js';
import type { Session } from '../src/run/session.js';
import { comment } from '../src/verilog/text.js';
import { verilogOf } from '../src/yosys/verilog.js';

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
