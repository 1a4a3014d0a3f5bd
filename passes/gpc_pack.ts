import { counted } from '../src/flow/log.js';
import { pack } from '../src/flow/mapping.js';
import { sumIdOf } from '../src/netlist/attributes.js';
import { stepPass } from './steps.js';

export const gpcPack = stepPass(pack, {
  summary: "fit the trees' cells to the device, with a proof",
  description: 'It merges and pairs LUTs, joins carry chains, and moves registers and adders into DSP blocks.',
  report({ modules }) {
    const cells = modules.flatMap(({ work }) => work.netlist.cells.filter(sumIdOf));
    return [`the trees take ${counted(cells.length, 'cell')}`];
  },
});
