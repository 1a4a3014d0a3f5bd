/** What the Xilinx families with a carry chain beside their LUTs have in common. */
import { floatingAtoms } from '../../src/fabric/floating.js';
import type { StockModel } from '../../src/fabric/flow.js';
import type { Packing } from '../../src/fabric/packing.js';
import type { Family } from '../../src/fabric/target.js';
import { chainAtoms } from './atoms.js';
import { BOXES } from './boxes.js';
import { carryPrimitive, withCarriesKept } from './carry.js';
import { DEVICES } from './devices/index.js';
import { blockPrimitive } from './dsp-model.js';
import { blockModel, type BlockVariant, blockVerilog } from './dsp48.js';
import { flipFlops } from './flip-flops.js';
import { DELAY, lutModel, lutPrimitives, SLICE } from './luts.js';
import { memoryPrimitives } from './memories.js';
import { orderPairs } from './pairs.js';
import { chainReader } from './positions.js';
import { keepingShiftEnables } from './shift-enables.js';
import { usage, violations } from './slices.js';
import { STARTS as NEXTPNR_STARTS } from './starts-nextpnr.js';
import { STARTS } from './starts.js';
import { exitDelay, wireDelay } from './wires.js';

export interface Series {
  readonly name: string;
  readonly description: string;
  readonly carryLength: number;
  readonly dsp: BlockVariant;
  /** Whether gpcmap must bring its own simulation model of the block. */
  readonly modelsDsp?: boolean;
  readonly finish?: Packing['finish'];
}

export const STOCK: StockModel = {
  adderCost: 1,
  fullAdderCost: 1,
  inverterCost: 0,
  gateCost: 0.25,
  selectCost: 0.6,
  fullAdderDelay: 0.75 * (DELAY.route + DELAY.lut),
  adderDelay: DELAY.route + DELAY.lut + SLICE.toCarry + DELAY.exit + SLICE.sumOut,
  carryDelay: DELAY.step,
  usesDsp: (a, b, result) => a >= 2 && b >= 2 && result >= 9,
};

export const LIBRARY = ['read_verilog -lib -specify +/xilinx/cells_sim.v', 'read_verilog -lib +/xilinx/cells_xtra.v'];

/** The shortest column of slices in these families is one clock region high. */
const SLICES_IN_COLUMN = 50;

/** Trees of chains fit together in few ways, and twice the search finds plans that are about 1% better. */
const CHAIN_SEARCH_EFFORT = 2;

export const xilinxFamily = ({ name, description, carryLength, dsp, modelsDsp, finish }: Series): Family => ({
  name,
  options: {
    nextpnr: 'keep to what nextpnr-xilinx packs, and add I/O and clock buffers',
    pads: 'add I/O and clock buffers',
  },
  create(options) {
    const openFlow = options.has('nextpnr');
    // nextpnr-xilinx builds chains from CARRY4 alone, on UltraScale+ too.
    const style = { length: openFlow ? 4 : carryLength, openFlow };
    const lut = lutModel(!openFlow);
    const buffers = options.size ? '' : ' -noiopad -noclkbuf';
    return {
      name,
      description,
      lut,
      register: { delay: DELAY.register, cost: 0.25, cells: flipFlops },
      chain: {
        longest: SLICES_IN_COLUMN * carryLength - 2,
        sliceLength: style.length,
        fillsSlices: openFlow,
        read: chainReader(style),
        gatesCarry: openFlow ? undefined : { overhead: 1 },
      },
      counters: {
        atoms: [...chainAtoms(style), ...floatingAtoms(lut)],
        tuning: { starts: openFlow ? NEXTPNR_STARTS : STARTS, searchEffort: openFlow ? 1 : CHAIN_SEARCH_EFFORT },
      },
      dsp: blockModel(dsp, DELAY),
      primitives: {
        ...lutPrimitives,
        ...memoryPrimitives,
        CARRY4: carryPrimitive(4),
        CARRY8: carryPrimitive(8),
        [dsp.type]: blockPrimitive(DELAY.dsp),
      },
      wires: { delay: (from, to, around) => wireDelay(style, from, to, around), exitDelay },
      packing: {
        siteName: 'LUT sites',
        finish(circuit, context) {
          if (openFlow) return withCarriesKept(circuit.cells);
          const ordered = orderPairs(circuit, context);
          return withCarriesKept(finish?.(circuit.withCells(ordered), context) ?? ordered);
        },
        usage: (circuit, outputs) => usage(circuit, outputs, style, carryLength),
        violations: (circuit, outputs) => violations(circuit, outputs, style),
      },
      stock: STOCK,
      flow: {
        library: LIBRARY,
        // Shift registers are slower than the flip-flops that a pipeline was balanced with.
        synthesis({ dsp: withDsp, pipelined, yosysVersion }) {
          const command = `synth_xilinx -family ${name} -flatten${buffers}${withDsp ? '' : ' -nodsp'}${pipelined ? ' -nosrl' : ''}`;
          return keepingShiftEnables(command.split(' '), yosysVersion);
        },
        mended: keepingShiftEnables,
        devices: DEVICES,
        boxes: BOXES,
        models: ['+/xilinx/cells_sim.v', ...(modelsDsp ? ['dsp.v'] : [])],
        files: modelsDsp ? { 'dsp.v': blockVerilog(dsp) } : undefined,
        repacksAt: dsp.type === 'DSP48E1' ? ['A', 'B', 'C', 'D', 'P'] : undefined,
        addsBuffers: options.size > 0,
        notice: openFlow ? undefined : 'the netlist is for Vivado; for nextpnr-xilinx, add --arch-option nextpnr',
      },
    };
  },
});
