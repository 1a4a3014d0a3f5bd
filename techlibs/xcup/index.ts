import { DSP48_WIDTHS } from '../xc7/dsp48.js';
import { xilinxFamily } from '../xc7/family.js';
import { pairShortChains } from './halves.js';

export const xcup = xilinxFamily({
  name: 'xcup',
  description: 'AMD UltraScale+',
  carryLength: 8,
  dsp: {
    type: 'DSP48E2',
    widths: { ...DSP48_WIDTHS, a: 27, opmode: 9 },
    parameters: { USE_SIMD: 'ONE48', AMULTSEL: 'A', BMULTSEL: 'B' },
    withPreAdder: { AMULTSEL: 'AD' },
    modes: 'w',
  },
  modelsDsp: true,
  finish: pairShortChains,
});
