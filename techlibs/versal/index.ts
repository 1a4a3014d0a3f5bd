import { Circuit } from '../../src/fabric/circuit.js';
import type { FinishContext } from '../../src/fabric/packing.js';
import type { Family, Target } from '../../src/fabric/target.js';
import type { Cell } from '../../src/netlist/cell.js';
import { carryPrimitive } from '../xc7/carry.js';
import { blockPrimitive } from '../xc7/dsp-model.js';
import { blockModel } from '../xc7/dsp48.js';
import { STOCK } from '../xc7/family.js';
import { lutPrimitives } from '../xc7/luts.js';
import { memoryPrimitives } from '../xc7/memories.js';
import { DELAY, HOP, LEVEL, PLACES, slicePrimitives, wireDelay } from './cells.js';
import { columnAtoms } from './columns.js';
import { DSP58 } from './dsp58.js';
import { versalFlow } from './flow.js';
import { completePairs, lut } from './pairs.js';
import { rowAtoms } from './rows.js';
import { usage, violations } from './rules.js';
import { addShortcuts, clearCascadePins } from './shortcuts.js';
import { addLookahead, clusterCascades } from './slices.js';

/** Taken to be no more than the shortest column of any part. */
const SLICES_IN_COLUMN = 48;

function finish(circuit: Circuit, context: FinishContext): Cell[] {
  const { target } = circuit;
  const { rows, others } = addLookahead(completePairs(circuit, context), context.nets);
  const cascaded = clusterCascades(addShortcuts(target, others, rows, context));
  return clearCascadePins(new Circuit(target, [...cascaded, ...rows]), context);
}

export const versal: Family = {
  name: 'versal',
  options: { pads: 'add I/O and clock buffers' },
  create(options) {
    const target: Target = {
      name: 'versal',
      description: 'AMD Versal',
      lut,
      register: { delay: DELAY.register, cost: 0.25 },
      chain: { longest: SLICES_IN_COLUMN * PLACES.length - 2 },
      counters: { atoms: [...rowAtoms(), ...columnAtoms()] },
      dsp: blockModel(DSP58, DELAY),

      // The carry cells are here only so that replacing Yosys's can be proven.
      primitives: {
        ...lutPrimitives,
        ...memoryPrimitives,
        ...slicePrimitives,
        CARRY4: carryPrimitive(4),
        CARRY8: carryPrimitive(8),
        DSP58: blockPrimitive(DELAY.dsp),
      },
      wires: { delay: wireDelay },
      packing: { siteName: 'LUT sites', finish, usage, violations },
      stock: { ...STOCK, adderDelay: LEVEL + DELAY.enter + 2 * HOP, carryDelay: DELAY.skip / 2 },
      flow: versalFlow(() => target, options.has('pads')),
    };
    return target;
  },
};
