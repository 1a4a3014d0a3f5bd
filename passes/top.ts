import { mapValues } from '../src/collections.js';
import { definePass } from '../src/flow/pass.js';
import type { Session } from '../src/flow/session.js';
import { modulesUnder } from '../src/netlist/hierarchy.js';
import { binary, hasFlag } from '../src/netlist/values.js';

export const top = definePass({
  name: 'top',
  summary: 'mark the top module, and select it with all that it instantiates',
  operands: 'MODULE',
  run(session: Session, _, [name]) {
    const { modules } = session.design;
    const under = new Set(modulesUnder(session.design, name));
    session.selection = [];
    session.selection = session.selected().filter((module) => under.has(module));
    const tops = Object.keys(modules).filter((own) => modules[own].attributes?.top !== undefined);
    if (tops.join() === name && hasFlag(modules[name], 'top')) return;
    const marked = mapValues(modules, (module, own) => {
      if (own !== name && !tops.includes(own)) return module;
      const others = Object.entries(module.attributes ?? {}).filter(([key]) => key !== 'top');
      return { ...module, attributes: Object.fromEntries(own === name ? [...others, ['top', binary(1)]] : others) };
    });
    session.design = { ...session.design, modules: marked };
  },
});
