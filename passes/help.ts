import { definePass } from '../src/flow/pass.js';
import type { Session } from '../src/flow/session.js';
import { optionsHelp } from '../src/options.js';
import { formatTable } from '../src/table.js';

export const help = definePass({
  name: 'help',
  summary: 'list the passes, or explain one',
  operands: '[PASS]',
  run(session: Session, _, [name]) {
    if (!name)
      return formatTable([...session.passes.values()].map((pass) => [pass.name, pass.summary ?? '']).sort()).forEach(
        (line) => session.print(line),
      );
    const { summary, description, operands, options } = session.passNamed(name);
    const usage = [name, options && '[options]', operands].filter(Boolean).join(' ');
    session.print([`    ${usage}\n`, summary, description, optionsHelp(options ?? {})].filter(Boolean).join('\n'));
  },
});
