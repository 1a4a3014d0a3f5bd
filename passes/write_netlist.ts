import { requireWritable, writeOutput } from '../src/files.js';
import { definePass } from '../src/flow/pass.js';
import type { Session, SessionPass } from '../src/flow/session.js';
import { designText } from '../src/netlist/json-write.js';
import type { Design } from '../src/netlist/module.js';
import { rtlilText } from '../src/netlist/rtlil/write.js';

const writer = (name: string, format: string, textOf: (design: Design) => Iterable<string>): SessionPass =>
  definePass({
    name,
    summary: `write the design as a Yosys ${format} netlist`,
    operands: 'FILE',
    async run(session: Session, _, [file]) {
      requireWritable(file, session.inputs);
      await writeOutput(file, textOf(session.design));
    },
  });

export const writeJson = writer('write_json', 'JSON', designText);
export const writeRtlil = writer('write_rtlil', 'RTLIL', rtlilText);
