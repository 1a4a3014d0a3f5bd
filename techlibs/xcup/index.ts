import { xilinxFamily } from '../xc7/family.js';
import { pairShortChains } from './halves.js';

export const xcup = xilinxFamily({
  name: 'xcup',
  description: 'AMD UltraScale+',
  carryLength: 8,
  dsp: { type: 'DSP48E2', widthA: 27, opmodeWidth: 9, parameters: { AMULTSEL: 'A', BMULTSEL: 'B' } },
  modelsDsp: true,
  finish: pairShortChains,
});
