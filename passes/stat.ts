import { groupBy } from '../src/collections.js';
import { definePass } from '../src/flow/pass.js';
import type { Session } from '../src/flow/session.js';
import { formatTable } from '../src/table.js';

export const stat = definePass({
  name: 'stat',
  summary: 'count the cells of each module by type',
  operands: '[MODULE...]',
  run(session: Session, _, patterns) {
    for (const name of session.selected(patterns)) {
      const cells = session.design.modules[name].cells;
      const counts = [...groupBy(cells, ({ type }) => type)].map(([type, { length }]) => [`  ${type}`, String(length)]);
      formatTable([[`module ${name}`, String(cells.length)], ...counts.sort()]).forEach((line) => session.print(line));
    }
  },
});
