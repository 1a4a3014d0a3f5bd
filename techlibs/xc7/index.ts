import { xilinxFamily } from './family.js';

export const xc7 = xilinxFamily({
  name: 'xc7',
  description: 'AMD 7-series',
  carryLength: 4,
  dsp: { type: 'DSP48E1', widthA: 25, opmodeWidth: 7, parameters: { USE_DPORT: 'FALSE' } },
});
