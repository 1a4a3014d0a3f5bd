import { mapOptions } from '../../passes/map-options.js';
import { verilogOptions } from '../../passes/read_verilog.js';
import { chooseTarget } from '../../techlibs/index.js';
import { requireWritable } from '../files.js';
import { blockBudget, wantsPlacement } from '../flow/tools/nextpnr.js';
import type { CommandBody } from './commands.js';
import { models, output, printScript, routeOptions, yosys } from './common-options.js';
import { synthScript, writeCommand } from './flows.js';
import { outputOf, perform } from './perform.js';
import { checkPlacement, withPartOptions } from './placement.js';

export const command: CommandBody = {
  options: { output, ...verilogOptions, ...mapOptions, ...routeOptions, models, yosys, 'print-script': printScript },
  async run(session, given, files) {
    const places = wantsPlacement(given);
    const settings = await withPartOptions(given);
    const dsp = places ? blockBudget(await chooseTarget(settings), settings) : settings.dsp;
    if (settings.output !== undefined) requireWritable(outputOf(settings), files);
    await perform(
      session,
      settings,
      synthScript(files, { ...settings, dsp }),
      [writeCommand(outputOf(settings))],
      places ? () => checkPlacement(session, settings) : undefined,
    );
  },
};
