import { testFabric } from '../support/fabric.js';

testFabric('-arch versal', { dsp: 'DSP58' });
