// Fits the iCE40 delay model's two free figures to nextpnr's routed results, and gives the error of the model in use.
// Usage: node scripts/fit-ice40.js [NEXTPNR]
import fs from 'node:fs';
import { fileURLToPath } from 'node:url';
import { synthesize } from '../dist/src/index.js';
import { modelledMeasurement } from '../dist/src/report/measure.js';
import { placeAndRoute } from '../dist/src/tools/nextpnr.js';
import { DELAY } from '../dist/techlibs/ice40/cells.js';
import { chooseTarget } from '../dist/techlibs/index.js';

const suite = fileURLToPath(new URL('../fixtures/suite/', import.meta.url));
const target = await chooseTarget({ arch: 'ice40' });
const samples = [];
for (const file of fs.readdirSync(suite)) {
  const [[name, module]] = Object.entries((await synthesize([suite + file], { dsp: 0 })).design.modules).filter(
    ([, { attributes }]) => attributes.top,
  );
  const { megahertz } = await placeAndRoute(name, module, target, { nextpnr: process.argv[2] }, [1, 2, 3]);
  samples.push({ module, routed: 1000 / megahertz });
  console.log(
    `${name}: routed ${(1000 / megahertz).toFixed(2)} ns, modelled ${modelledMeasurement(module, target).delay.toFixed(2)} ns`,
  );
}

function errorsWith(route, register) {
  Object.assign(DELAY, { route });
  return samples.map(
    ({ module, routed }) => (modelledMeasurement(module, target).delay - target.registerDelay + register) / routed - 1,
  );
}

const rms = (errors) => Math.sqrt(errors.reduce((sum, error) => sum + error ** 2, 0) / errors.length);
const describe = ({ route, register, errors }) =>
  `route ${route.toFixed(2)} ns, register ${register.toFixed(2)} ns: error ${(100 * rms(errors)).toFixed(1)}% rms, from ${(100 * Math.min(...errors)).toFixed(0)}% to ${(100 * Math.max(...errors)).toFixed(0)}%`;
const fitAt = (route, register) => ({ route, register, errors: errorsWith(route, register) });

console.log(`in use:   ${describe(fitAt(DELAY.route, DELAY.register))}`);
const steps = (from, count, size) => Array.from({ length: count }, (_, at) => from + at * size);
const fits = steps(0.6, 15, 0.05).flatMap((route) => steps(0.2, 14, 0.1).map((register) => fitAt(route, register)));
console.log(`best fit: ${describe(fits.reduce((a, b) => (rms(b.errors) < rms(a.errors) ? b : a)))}`);
