import { DSP48_WIDTHS } from './dsp48.js';
import { xilinxFamily } from './family.js';

export const xc7 = xilinxFamily({
  name: 'xc7',
  description: 'AMD 7-series',
  carryLength: 4,
  dsp: {
    type: 'DSP48E1',
    widths: { ...DSP48_WIDTHS, a: 25, opmode: 7 },
    parameters: { USE_SIMD: 'ONE48', USE_DPORT: 'FALSE' },
    withPreAdder: { USE_DPORT: 'TRUE' },
    modes: 'alu',
  },
});
