// Run times, each as a ratio to a plain flow in the same run. All cases but `synth` need native Yosys.
// Usage: node scripts/speed.js kernel | large | million | synth [ARCH] | flow [DESIGN...]
// `flow` also needs nextpnr-ice40 and pip.
import { spawnSync } from 'node:child_process';
import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import { fileURLToPath } from 'node:url';
import { designText } from '../dist/src/netlist/json.js';
import { chooseTarget } from '../dist/techlibs/index.js';
import './typescript.js';

const { Builder, randomSource } = await import('../test/support/netlist.ts');
const { publicDesigns, REPORTED } = await import('../test/support/public-designs.ts');

const [which, ...operands] = process.argv.slice(2);
const at = (name) => fileURLToPath(new URL(`../${name}`, import.meta.url));
const folder = fs.mkdtempSync(path.join(os.tmpdir(), 'gpcmap-speed-'));
process.on('exit', () => fs.rmSync(folder, { recursive: true }));

const CACHE = path.join(folder, 'cache');
const REPORT_MEMORY =
  "data:text/javascript,process.on('exit', () => console.error('peak', process.resourceUsage().maxRSS))";

function timed(program, ...args) {
  const start = performance.now();
  const env = { ...process.env, GPCMAP_CACHE: CACHE };
  const { status, stderr } = spawnSync(program, args, { cwd: folder, env, encoding: 'utf8', maxBuffer: 1 << 28 });
  if (status !== 0) throw new Error(stderr.slice(-2000));
  const peak = [...stderr.matchAll(/^peak (\d+)/gm)].at(-1)?.[1];
  return { seconds: (performance.now() - start) / 1000, megabytes: Number(peak) / 1024 };
}

const node = (...args) => timed(process.execPath, '--import', REPORT_MEMORY, ...args);
const gpcmap = (...args) => node(at('dist/src/commands/main.js'), ...args);
const opt = (arch) => gpcmap('opt', 'in.json', '--arch', arch, '--dsp', '0', '-o', 'out.json');
const median = (run) => Array.from({ length: 5 }, run).sort((a, b) => a.seconds - b.seconds)[2];

function cold(run) {
  fs.rmSync(CACHE, { recursive: true, force: true });
  return run();
}

const KERNEL = at('fixtures/suite/mul16u.v');

function plainKernel() {
  const plain = median(() => timed('yosys', '-q', '-p', 'synth_ice40 -json out.json', KERNEL));
  console.log(`native plain Yosys on mul16u: ${plain.seconds.toFixed(2)} s`);
  return plain;
}

const show = (what, { seconds, megabytes }, plain) =>
  console.log(
    `${what}: ${seconds.toFixed(2)} s, ${megabytes.toFixed(0)} MB, ratio ${(seconds / plain.seconds).toFixed(2)}`,
  );

/** A hundred cells for each sum of 16 operands: its adders, and gates before them. `varied` makes each sum unlike the others. */
function writeLargeDesign(sums, varied) {
  const random = randomSource(1);
  const between = (low, high) => low + Math.floor(random() * (high - low + 1));
  const net = new Builder();
  const inputs = Array.from({ length: 1024 }, () => net.input(16));
  for (let sum = 0; sum < sums; sum++) {
    let turn = sum;
    const someInput = (width) => inputs[varied ? between(0, 63) : turn++ % inputs.length].slice(0, width);
    const words = Array.from({ length: 16 }, () => someInput(varied ? between(4, 12) : 8));
    for (let gate = 0; gate < 85; gate++) {
      const { length } = words[gate % 16];
      words[gate % 16] = net.op(['$xor', '$and', '$or'][gate % 3], words[gate % 16], someInput(length), length);
    }
    net.output(net.sum(words, varied ? 16 : 12));
  }
  const file = fs.openSync(path.join(folder, 'in.json'), 'w');
  for (const piece of designText(net.design)) fs.writeSync(file, piece);
  fs.closeSync(file);
}

/** Places and routes the result of a synthesis, and gives the time of both. */
function placed(synthesis) {
  const options = '--hx8k --package ct256 --json out.json --report report.json --timing-allow-fail -q';
  const routing = timed('nextpnr-ice40', ...options.split(' '));
  const { utilization } = JSON.parse(fs.readFileSync(path.join(folder, 'report.json'), 'utf8'));
  return { seconds: synthesis.seconds + routing.seconds, cells: utilization.ICESTORM_LC.used };
}

const BENCHMARKS = {
  kernel() {
    const plain = plainKernel();
    gpcmap('run', '-p', `read_verilog "${KERNEL}"; write_json in.json`);
    show(
      'opt on mul16u',
      median(() => cold(() => opt('ice40'))),
      plain,
    );
    show(
      'the same from the cache',
      median(() => opt('ice40')),
      plain,
    );
  },
  large() {
    const plain = plainKernel();
    for (const varied of [false, true]) {
      writeLargeDesign(1000, varied);
      show(
        `100,000 cells, 1,000 sums that are ${varied ? 'all different' : 'alike'}`,
        cold(() => opt('xc7')),
        plain,
      );
      show('the same from the cache', opt('xc7'), plain);
    }
  },
  million() {
    const plain = plainKernel();
    writeLargeDesign(10_000, false);
    try {
      show('a million cells', opt('xc7'), plain);
    } catch ({ message }) {
      console.log(`a million cells: ${message.trim()}`);
    }
  },
  flow(...named) {
    const designs = publicDesigns();
    const pairs = (named.length ? named : REPORTED).flatMap((top) => {
      const args = ['-q', '-f', 'verilog -sv', '-p', `synth_ice40 -top ${top} -json out.json`, ...designs.get(top)];
      try {
        const plain = placed(timed('yosys', ...args));
        const ours = placed(cold(() => node(at('dist/src/commands/yosys.js'), ...args)));
        const shown = ({ seconds, cells }) => `${seconds.toFixed(1)} s, ${cells} cells`;
        console.log(`${top.padEnd(12)} plain ${shown(plain)}; gpcmap-yosys ${shown(ours)}`);
        return [{ ours, plain }];
      } catch ({ message }) {
        console.log(`${top.padEnd(12)} ${/ERROR.*/.exec(message)?.[0] ?? message}`);
        return [];
      }
    });
    for (const figure of ['seconds', 'cells']) {
      const total = (side) => pairs.reduce((sum, pair) => sum + pair[side][figure], 0);
      const mean = pairs.reduce(
        (all, { ours, plain }) => all * (ours[figure] / plain[figure]) ** (1 / pairs.length),
        1,
      );
      console.log(
        `${figure}, ${pairs.length} designs: ratio ${(total('ours') / total('plain')).toFixed(2)} in all, geometric mean ${mean.toFixed(2)}`,
      );
    }
  },
  async synth(arch = 'ice40') {
    const { flow } = await chooseTarget({ arch });
    const total = { gpcmap: 0, plain: 0 };
    for (const file of fs.readdirSync(at('fixtures/suite'))) {
      const source = at(`fixtures/suite/${file}`);
      const script = `read_verilog -sv in.v; hierarchy -auto-top; ${flow.synthesis({ dsp: false }).join('; ')}; write_json out.json`;
      const plain = `import { runYosys } from '${import.meta.resolve('@yowasp/yosys')}';
        await runYosys(['-q', '-p', ${JSON.stringify(script)}], { 'in.v': ${JSON.stringify(fs.readFileSync(source, 'utf8'))} });`;
      total.plain += node('--input-type=module', '-e', plain).seconds;
      total.gpcmap += gpcmap('synth', source, '--arch', arch, '--dsp', '0', '-o', 'out.json').seconds;
    }
    console.log(
      `${arch}, all of fixtures/suite: synth ${total.gpcmap.toFixed(1)} s, plain Yosys ${total.plain.toFixed(1)} s`,
    );
  },
};

if (!Object.hasOwn(BENCHMARKS, which)) throw new Error(`choose a benchmark: ${Object.keys(BENCHMARKS).join(', ')}`);
await BENCHMARKS[which](...operands);
