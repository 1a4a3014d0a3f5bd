import { counted, outcomeLines } from '../src/flow/log.js';
import { reshape } from '../src/flow/mapping.js';
import { ownModules } from '../src/netlist/hierarchy.js';
import { stepPass } from './steps.js';

export const gpcReshape = stepPass(reshape, {
  summary: 'bring arithmetic into the forms that make sums, each change with its proof',
  description:
    'A division by a constant becomes a product, for example, and bits that are always 0 or 1 become constants.',
  report: ({ options, outcomes, design, given }, { verbose }) => [
    ...outcomeLines(outcomes, options.target.packing.siteName, verbose ? 'all' : 'most').slice(0, -1),
    `reshaped ${counted(ownModules(design).filter((name) => design.modules[name] !== given.modules[name]).length, 'module')}`,
  ],
});
