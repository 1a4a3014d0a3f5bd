import { testFabric } from '../support/fabric.js';

testFabric('-arch ice40', { dsp: 'SB_MAC16' });
