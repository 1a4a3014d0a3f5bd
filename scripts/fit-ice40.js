// Fits the iCE40 delay model's three free figures to nextpnr's routed results, and gives the error of the model in use.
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

function fitAt(route, routeToChain, register) {
  Object.assign(DELAY, { route, routeToChain });
  const errors = samples.map(
    ({ module, routed }) => (modelledMeasurement(module, target).delay - target.registerDelay + register) / routed - 1,
  );
  return {
    route,
    routeToChain,
    register,
    errors,
    rms: Math.sqrt(errors.reduce((sum, error) => sum + error ** 2, 0) / errors.length),
  };
}

const percent = (share) => `${(100 * share).toFixed(1)}%`;
const describe = ({ route, routeToChain, register, errors, rms }) =>
  `route ${route.toFixed(2)}, to a chain ${routeToChain.toFixed(2)}, register ${register.toFixed(2)} ns: error ${percent(rms)} rms, from ${percent(Math.min(...errors))} to ${percent(Math.max(...errors))}`;

console.log(`in use:   ${describe(fitAt(DELAY.route, DELAY.routeToChain, DELAY.register))}`);
const steps = (from, count, size) => Array.from({ length: count }, (_, at) => from + at * size);
// No path between registers is shorter than a flip-flop's own 0.54 ns.
const fits = steps(0.6, 6, 0.1).flatMap((route) =>
  steps(0.85, 6, 0.1).flatMap((toChain) => steps(0.55, 3, 0.25).map((register) => fitAt(route, toChain, register))),
);
console.log(`best fit: ${describe(fits.reduce((a, b) => (b.rms < a.rms ? b : a)))}`);
