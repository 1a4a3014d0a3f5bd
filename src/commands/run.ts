import { UsageError } from '../errors.js';
import { readText } from '../files.js';
import { loadPlugin } from '../flow/plugins.js';
import { parseScript } from '../flow/script.js';
import type { CommandBody } from './commands.js';
import { yosys } from './common-options.js';

export const command: CommandBody = {
  options: {
    commands: { type: 'list', value: 'SCRIPT', help: 'commands to run, after the script files' },
    script: { type: 'list', value: 'FILE', help: 'a script file to run' },
    plugin: { type: 'list', value: 'FILE', help: 'a JavaScript module with passes of your own' },
    yosys,
  },
  async run(session, settings, files) {
    const { commands: texts = [], script = [], plugin = [] } = settings as Record<string, string[] | undefined>;
    if (!texts.length && !script.length && !files.length)
      throw new UsageError('give commands with -p, or a script file');
    for (const file of plugin) await loadPlugin(session, file);
    await session.run([...[...script, ...files].map(readText), ...texts].flatMap(parseScript));
  },
};
