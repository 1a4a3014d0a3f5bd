import { outcomeLines } from '../src/flow/log.js';
import { compress } from '../src/flow/mapping.js';
import { forecastLines, stepPass } from './steps.js';

export const gpcCompress = stepPass(compress, {
  summary: 'plan, build and prove a compressor tree for each sum that gains',
  description: 'The netlist is then right, but only gpc_pack makes it fit the device.',
  report: (space, { verbose }) => [
    ...outcomeLines(space.outcomes, space.options.target.packing.siteName, verbose ? 'all' : 'most'),
    ...forecastLines(space),
  ],
});
