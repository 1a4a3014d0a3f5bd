import { definePass } from '../src/flow/pass.js';
import type { Session } from '../src/flow/session.js';

export const select = definePass({
  name: 'select',
  summary: 'choose the modules that later passes work on',
  description: 'A pattern may hold * and ?. Without a pattern, all modules are selected again.',
  operands: '[MODULE...]',
  options: {
    clear: { type: 'flag', help: 'select all modules' },
    list: { type: 'flag', help: 'list the selected modules and change nothing' },
  },
  run(session: Session, { list, clear }, patterns) {
    const names = session.selected(patterns);
    if (list) names.forEach((name) => session.print(name));
    else session.selection = clear ? [] : patterns;
  },
});
