import { modulesUnder } from '../src/netlist/hierarchy.js';
import { binary } from '../src/netlist/values.js';
import { definePass } from '../src/run/pass.js';
import type { Session } from '../src/run/session.js';

export const top = definePass({
  name: 'top',
  summary: 'mark the top module, and select it with all that it instantiates',
  operands: 'MODULE',
  run(session: Session, _, [name]) {
    const { modules } = session.design;
    const under = new Set(modulesUnder(session.design, name));
    session.selection = [];
    session.selection = session.selected().filter((module) => under.has(module));
    for (const module of Object.values(modules)) delete module.attributes?.top;
    modules[name].attributes = { ...modules[name].attributes, top: binary(1) };
  },
});
