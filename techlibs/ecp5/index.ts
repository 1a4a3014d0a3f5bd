import { basicCounters } from '../../src/fabric/floating.js';
import type { Flow, StockModel } from '../../src/fabric/flow.js';
import { lut4Counters } from '../../src/fabric/lut4.js';
import type { Family } from '../../src/fabric/target.js';
import { BOXES } from './boxes.js';
import { DELAY, logicPrimitives, lut, wireDelay } from './cells.js';
import { chainAtoms, kindOfGate } from './chains.js';
import { devices } from './devices.js';
import { flipFlops } from './flip-flops.js';
import { joinChains } from './joining.js';
import { memoryPrimitives } from './memories.js';
import { mult18, MULT18_MODEL, mult18Primitive } from './mult18.js';
import { readChains } from './positions.js';
import { router } from './router.js';
import { FEED_SITES, LONGEST_CHAIN, usage, violations } from './rules.js';

const stock: StockModel = {
  adderCost: 1.1,
  // One level takes 2; in deeper trees abc9 spends wide LUTs, up to 4 sites for each.
  fullAdderCost: 2.8,
  inverterCost: 0.2,
  gateCost: 0.6,
  selectCost: 1,
  // Less than a LUT and its route, since abc9 merges levels.
  fullAdderDelay: 0.92,
  adderDelay: DELAY.routeToSlowPin + DELAY.operandToCarry + DELAY.carryToSum,
  carryDelay: DELAY.carry,
  usesDsp: (a, b) => a >= 2 && b >= 2,
};

const flow: Flow = {
  library: ['read_verilog -lib -specify +/ecp5/cells_sim.v +/ecp5/cells_bb.v'],
  synthesis: ({ dsp }) => [`synth_ecp5${dsp ? '' : ' -nodsp'}`],
  models: ['alone.v', '+/ecp5/cells_sim.v', 'mult18.v'],
  devices,
  boxes: BOXES,
  presetsStartHigh: true,
  // Icarus Verilog 11 cannot parse $error as a module item.
  mendModels: (text) => text.replaceAll('$error("unsupported', 'initial $&'),
  files: { 'alone.v': '`define NO_INCLUDES\n', 'mult18.v': MULT18_MODEL },
};

export const ecp5: Family = {
  name: 'ecp5',
  options: { nextpnr: 'count the further carry cell that nextpnr before 0.8 puts at the start of every chain' },
  create(options) {
    const feedsOpenPins = options.has('nextpnr');
    return {
      name: 'ecp5',
      description: 'Lattice ECP5',
      lut,
      register: {
        delay: DELAY.register,
        // Each LUT has a flip-flop beside it, which can also be reached without the LUT.
        cost: 0.5,
        cells: flipFlops,
      },
      chain: { longest: LONGEST_CHAIN, read: readChains, gatesCarry: { overhead: FEED_SITES + 2 } },
      counters: { atoms: [...chainAtoms, ...basicCounters(lut), ...lut4Counters(lut)], kindOfGate },
      dsp: mult18,
      primitives: { ...logicPrimitives, ...memoryPrimitives, MULT18X18D: mult18Primitive },
      wires: { delay: wireDelay },
      packing: {
        siteName: 'LUT4s',
        finish: joinChains,
        usage: (circuit, outputs) => usage(circuit, outputs, feedsOpenPins),
        violations,
      },
      stock,
      flow: { ...flow, router },
    };
  },
};
