import { requireWritable, writeOutput } from '../src/files.js';
import { definePass } from '../src/flow/pass.js';
import type { Session } from '../src/flow/session.js';
import { topOf } from '../src/netlist/hierarchy.js';

export const writeBlif = definePass({
  name: 'write_blif',
  summary: "write a mapped design as BLIF, by the fabric's own rules if it has any",
  operands: 'FILE',
  async run({ design, inputs, target, yosys }: Session, _, [file]) {
    requireWritable(file, inputs);
    const top = topOf(design);
    await writeOutput(
      file,
      target?.flow.writeBlif?.(top, design.modules[top]) ??
        (await yosys.transform(design, ['write_blif -param out.blif'], 'out.blif')),
    );
  },
});
