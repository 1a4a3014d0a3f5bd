import { basicCounters } from '../../src/fabric/floating.js';
import type { StockModel } from '../../src/fabric/flow.js';
import { lut4Counters } from '../../src/fabric/lut4.js';
import type { Family } from '../../src/fabric/target.js';
import { withoutCarryInverters } from './carry-in.js';
import { DELAY, logicPrimitives, lut, THROUGH_ALU, wireDelay } from './cells.js';
import { chainAtoms, kindOfGate } from './chains.js';
import { flipFlops } from './flip-flops.js';
import { flowFor } from './flow.js';
import { joinChains } from './joining.js';
import { memoryPrimitives } from './memories.js';
import { mult18, multiplierPrimitives } from './mult18.js';
import { readChains } from './positions.js';
import { routerWith } from './router.js';
import { limitsOf, LONGEST_CHAIN, usage, violations } from './rules.js';

const stock: StockModel = {
  adderCost: 1.1,
  fullAdderCost: 2,
  // The ALU subtracts by itself, but the full adders of a tree do not.
  inverterCost: 0.1,
  gateCost: 0.6,
  selectCost: 1,
  fullAdderDelay: lut.delay,
  adderDelay: THROUGH_ALU + DELAY.carryToSum,
  carryDelay: DELAY.carry,
  usesDsp: () => false,
};

const NO_PADS = 'synth adds no I/O buffers; for nextpnr, give it --cst or --arch-option pads';

export const gowin: Family = {
  name: 'gowin',
  options: {
    'gw1n-1': 'cut the adders that are too wide for a GW1N-1 or GW1NZ-1',
    'gw1n-4': 'cut the adders that are too wide for a GW1N-4 or GW1NS-4',
    gw2a: 'map for the GW2A in place of the GW1N',
    pads: 'add the I/O buffers that nextpnr needs',
    widelut: 'let the stock flow build LUTs of up to eight inputs',
  },
  create: (options) => ({
    name: 'gowin',
    description: `Gowin ${options.has('gw2a') ? 'GW2A' : 'GW1N'}`,
    lut,
    register: {
      delay: DELAY.register,
      // A flip-flop is reached through the LUT or ALU beside it.
      cost: 1,
      cells: flipFlops,
    },
    chain: {
      addsOrSubtracts: true,
      longest: LONGEST_CHAIN,
      widestAdder: limitsOf(options).widestAdder,
      read: readChains,
    },
    counters: { atoms: [...chainAtoms, ...basicCounters(lut), ...lut4Counters(lut)], kindOfGate },
    dsp: mult18,
    primitives: { ...logicPrimitives, ...multiplierPrimitives, ...memoryPrimitives },
    wires: { delay: wireDelay },
    packing: {
      siteName: 'LUT4s',
      finish: (circuit, context) => joinChains(withoutCarryInverters(circuit, context), context),
      usage,
      violations,
      misfits: limitsOf(options).misfits,
    },
    stock,
    flow: {
      ...flowFor(options),
      notice: options.has('pads') ? undefined : NO_PADS,
      router: routerWith(options.has('gw2a') ? 'gw2a-18' : 'gw1nr-9c'),
    },
  }),
};
