/** What the Xilinx families with a carry chain beside their LUTs have in common. */
import type { Family, StockModel, Target } from '../../src/fabric/target.js';
import { chainAtoms, floatingAtoms } from './atoms.js';
import { carryPrimitive, wireDelay } from './carry.js';
import { dsp48, dsp48Model, type Dsp48Variant } from './dsp48.js';
import { blockPrimitive } from './dsp-model.js';
import { DELAY, lutModel, lutPrimitives } from './luts.js';
import { usage, violations } from './slices.js';

export interface Series {
  readonly name: string;
  readonly description: string;
  readonly carryLength: number;
  readonly dsp: Dsp48Variant;
  /** Whether gpcmap must bring its own simulation model of the block. */
  readonly modelsDsp?: boolean;
  readonly finish?: Target['finish'];
}

export const STOCK: StockModel = {
  adderCost: 1,
  fullAdderCost: 1,
  inverterCost: 0,
  gateCost: 0.25,
  selectCost: 0.6,
  fullAdderDelay: 0.75 * (DELAY.route + DELAY.lut),
  adderDelay: DELAY.route + DELAY.lut + DELAY.enter + DELAY.exit,
  carryDelay: DELAY.step,
  usesDsp: (a, b, result) => a >= 2 && b >= 2 && result >= 9,
};

export const LIBRARY = ['read_verilog -lib -specify +/xilinx/cells_sim.v', 'read_verilog -lib +/xilinx/cells_xtra.v'];

/** The shortest column of slices in these families is one clock region high. */
const SLICES_IN_COLUMN = 50;

export const xilinxFamily = ({ name, description, carryLength, dsp, modelsDsp, finish }: Series): Family => ({
  name,
  options: {
    nextpnr: 'keep to what nextpnr-xilinx packs, and add I/O and clock buffers',
    pads: 'add I/O and clock buffers',
  },
  create(options) {
    const style = { length: carryLength, openFlow: options.has('nextpnr') };
    const lut = lutModel(!style.openFlow);
    const buffers = options.size ? '' : ' -noiopad -noclkbuf';
    return {
      name,
      description,
      siteName: 'LUT sites',
      primitives: {
        ...lutPrimitives,
        CARRY4: carryPrimitive(4),
        CARRY8: carryPrimitive(8),
        [dsp.type]: blockPrimitive(DELAY.dsp),
      },
      wireDelay,
      registerDelay: DELAY.register,
      registerCost: 0.25,
      lut,
      atoms: [...chainAtoms(style), ...floatingAtoms(lut)],
      longestChain: SLICES_IN_COLUMN * carryLength - 2,
      sliceLength: carryLength,
      dsp: dsp48(dsp),
      stock: STOCK,
      finish: style.openFlow ? undefined : finish,
      usage: (circuit, outputs) => usage(circuit, outputs, style),
      violations: (circuit, outputs) => violations(circuit, outputs, style),
      flow: {
        library: LIBRARY,
        // Shift registers are slower than the flip-flops that a pipeline was balanced with.
        synthesis: ({ dsp: withDsp, pipelined }) => [
          `synth_xilinx -family ${name} -flatten${buffers}${withDsp ? '' : ' -nodsp'}${pipelined ? ' -nosrl' : ''}`,
        ],
        models: ['+/xilinx/cells_sim.v', ...(modelsDsp ? ['dsp.v'] : [])],
        files: { 'dsp.v': dsp48Model(dsp) },
        addsBuffers: options.size > 0,
      },
    };
  },
});
