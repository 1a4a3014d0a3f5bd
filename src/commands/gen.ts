import { gpcGen } from '../../passes/gpc_gen.js';
import { mapOptions } from '../../passes/map-options.js';
import { fileWord } from '../flow/script.js';
import type { CommandBody } from './commands.js';
import { models, output, printScript, without, yosys } from './common-options.js';
import { finishCommand, operatorScript, operatorWords, writeCommand } from './flows.js';
import { latencyFor } from './fmax.js';
import { outputOf, perform } from './perform.js';

export const command: CommandBody = {
  options: {
    output,
    ...without(mapOptions, 'retime', 'force'),
    ...gpcGen.options,
    fmax: {
      type: 'number',
      value: 'MHZ',
      help: 'use the least latency, and then the fewest LUTs, that are modelled to reach this frequency',
    },
    testbench: { type: 'text', value: 'FILE', help: 'also write a self-checking test bench' },
    models,
    yosys,
    'print-script': printScript,
  },
  async run(session, given) {
    const writes = [writeCommand(outputOf(given))];
    const pipeline =
      given.fmax === undefined ? given.pipeline : await latencyFor(Number(given.fmax), given, session.log);
    const settings = { ...given, pipeline };
    if (given.testbench)
      writes.push(['write_testbench', ...operatorWords(settings), fileWord(String(given.testbench))]);
    await perform(session, settings, [...operatorScript(settings), finishCommand(settings)], writes);
  },
};
