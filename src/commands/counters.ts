import { targetOf, targetOptions } from '../../passes/target.js';
import type { OptionValues } from '../options.js';
import type { CommandBody } from './commands.js';
import { counterTable } from './report/counters.js';

export const command: CommandBody = {
  options: targetOptions,
  async run(session, settings) {
    session.print(counterTable(await targetOf(session, settings as OptionValues<typeof targetOptions>)).join('\n'));
  },
};
