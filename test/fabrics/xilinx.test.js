import { testFabric } from '../support/fabric.js';

testFabric('-arch xc7', { dsp: 'DSP48E1' });
testFabric('-arch xc7 -arch-option nextpnr');
testFabric('-arch xcup', { dsp: 'DSP48E2' });
