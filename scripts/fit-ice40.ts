// Routes finished iCE40 netlists, gives the timer's error on them, and fits its shares of long routes.
// Usage: node dist/scripts/fit-ice40.js NEXTPNR DEVICE NETLIST.json...
import fs from 'node:fs';
import { flattened } from '../src/netlist/flatten.js';
import { topOf } from '../src/netlist/hierarchy.js';
import { parseDesign } from '../src/netlist/json.js';
import { circuitOf, outputsOf } from '../src/flow/measure.js';
import { placeAndRoute } from '../src/flow/tools/nextpnr.js';
import { FAR_SHARE } from '../techlibs/ice40/timer.js';
import { chooseTarget } from '../techlibs/index.js';

const [nextpnr, device, ...files] = process.argv.slice(2);
if (!files.length) throw new Error('usage: node dist/scripts/fit-ice40.js NEXTPNR DEVICE NETLIST.json...');
const options = (await chooseTarget({ arch: 'ice40' })).flow.router!.devices[device]?.options;
const target = await chooseTarget({ arch: 'ice40', 'arch-option': options });

const samples: { routed: number; modelled(): number }[] = [];
for (const file of files) {
  const design = parseDesign(fs.readFileSync(file, 'utf8'), file);
  const flat = flattened(design, topOf(design));
  const module = { ...flat, cells: flat.cells.filter(({ type }) => type !== '$scopeinfo') };
  const [circuit, outputs] = [circuitOf(module, target), outputsOf(module)];
  const { megahertz } = await placeAndRoute(file, module, target, { nextpnr, device }, [1, 2, 3]);
  const sample = {
    routed: 1000 / megahertz!,
    modelled: (): number => target.flow.router!.expectedDelay!(circuit, outputs),
  };
  samples.push(sample);
  console.log(`${file}: routed ${sample.routed.toFixed(2)} ns, modelled ${sample.modelled().toFixed(2)} ns`);
}

const errors = (): number[] => samples.map(({ routed, modelled }) => modelled() / routed - 1);
const rms = (all = errors()): number => Math.hypot(...all) / Math.sqrt(all.length);
const percent = (share: number): string => `${(100 * share).toFixed(1)}%`;

function report(title: string): void {
  const all = errors();
  const shares = Object.entries(FAR_SHARE).map(([name, share]) => `${name} ${share.toFixed(2)}`);
  const range = `from ${percent(Math.min(...all))} to ${percent(Math.max(...all))}`;
  console.log(`${title}: ${shares.join(', ')}: error ${percent(rms(all))} rms, ${range}`);
}

type Share = keyof typeof FAR_SHARE;

/** Moves one share by this step for as long as that lowers the error. */
function descend(name: Share, step: number): void {
  for (let best = rms(); FAR_SHARE[name] + step >= 0;) {
    FAR_SHARE[name] += step;
    const error = rms();
    if (error >= best) return void (FAR_SHARE[name] -= step);
    best = error;
  }
}

report('in use');
for (const size of [0.04, 0.02, 0.01])
  for (const name of Object.keys(FAR_SHARE) as Share[]) for (const step of [size, -size]) descend(name, step);
report('best fit');
