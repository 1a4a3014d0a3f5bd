import { testFabric } from '../support/fabric.js';
import { fixture } from '../support/tools.js';

const fabric = (name) => `-arch-file ${fixture(`vtr/${name}.xml`)}`;

testFabric(fabric('frac6_chain'), { dsp: /^vtr_multiply/ });
testFabric(fabric('short_chain5'), { dsp: /^vtr_multiply/ });
testFabric(fabric('plain4'));
testFabric(fabric('wide_chain5'));
