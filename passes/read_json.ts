import { UserError } from '../src/errors.js';
import { displayName, readInput } from '../src/io/files.js';
import { parseDesign } from '../src/netlist/json.js';
import { isBlackBox } from '../src/netlist/values.js';
import { definePass } from '../src/run/pass.js';

export const readJson = definePass({
  name: 'read_json',
  summary: 'add the modules of a Yosys JSON netlist to the design',
  operands: 'FILE',
  async run(context, _, [file]) {
    const read = parseDesign(await readInput(file), displayName(file));
    const { modules } = context.design;
    const twice = Object.keys(read.modules).find((name) => Object.hasOwn(modules, name) && !isBlackBox(modules[name]));
    if (twice)
      throw new UserError(`${displayName(file)}: the design has a module ${twice} already; read each module once`);
    context.design = { ...read, modules: { ...modules, ...read.modules } };
  },
});
