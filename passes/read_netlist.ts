import { UserError } from '../src/errors.js';
import { displayName, readInput } from '../src/files.js';
import { definePass } from '../src/flow/pass.js';
import type { Session, SessionPass } from '../src/flow/session.js';
import { parseDesign } from '../src/netlist/json.js';
import { type Design, isBlackBox } from '../src/netlist/module.js';
import { parseRtlil } from '../src/netlist/rtlil/read.js';

const reader = (name: string, format: string, parse: (text: string, file: string) => Design): SessionPass =>
  definePass({
    name,
    summary: `add the modules of a Yosys ${format} netlist to the design`,
    operands: 'FILE',
    async run(context: Session, _, [file]) {
      const read = parse(await readInput(file), displayName(file));
      const { modules } = context.design;
      const twice = Object.keys(read.modules).find(
        (name) => Object.hasOwn(modules, name) && !isBlackBox(modules[name]),
      );
      if (twice)
        throw new UserError(`${displayName(file)}: the design has a module ${twice} already; read each module once`);
      context.design = { ...read, modules: { ...modules, ...read.modules } };
    },
  });

export const readJson = reader('read_json', 'JSON', parseDesign);
export const readRtlil = reader('read_rtlil', 'RTLIL', parseRtlil);
