import { mapOptions } from '../../passes/map-options.js';
import { verilogOptions } from '../../passes/read_verilog.js';
import type { CommandBody } from './commands.js';
import { output, printScript } from './common-options.js';
import { optScript, writeCommand } from './flows.js';
import { outputOf, perform } from './perform.js';

export const command: CommandBody = {
  options: {
    output,
    top: { ...verilogOptions.top, help: 'work only on this module and those under it' },
    ...mapOptions,
    'print-script': printScript,
  },
  run: (session, settings, [file]) =>
    perform(session, settings, optScript(file, settings), [writeCommand(outputOf(settings))]),
};
