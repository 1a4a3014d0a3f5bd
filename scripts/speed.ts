// Run times, each as a ratio to a plain flow in the same run. All cases but `synth` need native Yosys.
// Usage: node dist/scripts/speed.js kernel | large | wide | million | synth [ARCH] | flow [DESIGN...]
// `flow` also needs nextpnr-ice40 and pip.
import { spawnSync } from 'node:child_process';
import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import { fileURLToPath } from 'node:url';
import { messageOf } from '../src/errors.js';
import type { Bit } from '../src/netlist/json-format.js';
import { seededRandom } from '../src/random.js';
import { chooseTarget } from '../techlibs/index.js';
import { Builder } from './support/builder.js';
import { publicDesigns, REPORTED } from './support/public-designs.js';

const [which, ...operands] = process.argv.slice(2);
const at = (name: string): string => fileURLToPath(new URL(`../../${name}`, import.meta.url));
const folder = fs.mkdtempSync(path.join(os.tmpdir(), 'gpcmap-speed-'));
process.on('exit', () => fs.rmSync(folder, { recursive: true }));

const CACHE = path.join(folder, 'cache');
const REPORT_MEMORY =
  "data:text/javascript,process.on('exit', () => console.error('peak', process.resourceUsage().maxRSS))";

interface Run {
  readonly seconds: number;
  readonly megabytes: number;
}

function timed(program: string, ...args: string[]): Run {
  const start = performance.now();
  const env = { ...process.env, GPCMAP_CACHE: CACHE };
  const { status, stderr } = spawnSync(program, args, { cwd: folder, env, encoding: 'utf8', maxBuffer: 1 << 28 });
  if (status !== 0) throw new Error(stderr.slice(-2000));
  const peak = [...stderr.matchAll(/^peak (\d+)/gm)].at(-1)?.[1];
  return { seconds: (performance.now() - start) / 1000, megabytes: Number(peak) / 1024 };
}

const node = (...args: string[]): Run => timed(process.execPath, '--import', REPORT_MEMORY, ...args);
const gpcmap = (...args: string[]): Run => node(at('dist/bin/main.js'), ...args);
const opt = (arch: string): Run => gpcmap('opt', 'in.json', '--arch', arch, '--dsp', '0', '-o', 'out.json');
const median = (run: () => Run): Run => Array.from({ length: 5 }, run).sort((a, b) => a.seconds - b.seconds)[2];

function cold(run: () => Run): Run {
  fs.rmSync(CACHE, { recursive: true, force: true });
  return run();
}

const KERNEL = at('fixtures/suite/mul16u.v');

/** Measures the unit, and gives a function that prints a run in it. Node's own start is not counted. */
function meter(): (what: string, run: Run) => void {
  const unit = median(() => timed('yosys', '-q', '-p', 'synth_ice40 -json out.json', KERNEL)).seconds;
  const start = median(() => node('-e', '')).seconds;
  console.log(`the unit, native plain Yosys on mul16u: ${unit.toFixed(2)} s`);
  return (what, { seconds, megabytes }) =>
    console.log(
      `${what}: ${(seconds - start).toFixed(2)} s, ${megabytes.toFixed(0)} MB, ${((seconds - start) / unit).toFixed(2)} units`,
    );
}

const writeInput = ({ design }: Builder): void =>
  fs.writeFileSync(path.join(folder, 'in.json'), JSON.stringify(design));

function rewrite(ports: string, value: string): Run {
  fs.writeFileSync(path.join(folder, 'in.v'), `module dut(${ports});\n  assign y = ${value};\nendmodule\n`);
  return cold(() => gpcmap('rewrite', 'in.v', '--no-count', '--arch', 'xc7', '--dsp', '0', '-o', 'out.v'));
}

/** A hundred cells for each sum of 16 operands: its adders, and gates before them. `varied` makes each sum unlike the others. */
function writeLargeDesign(sums: number, varied: boolean): void {
  const random = seededRandom(1);
  const between = (low: number, high: number): number => low + Math.floor(random() * (high - low + 1));
  const net = new Builder();
  const inputs = Array.from({ length: 1024 }, () => net.input(16));
  for (let sum = 0; sum < sums; sum++) {
    let turn = sum;
    const someInput = (width: number): Bit[] =>
      inputs[varied ? between(0, 63) : turn++ % inputs.length].slice(0, width);
    const words = Array.from({ length: 16 }, () => someInput(varied ? between(4, 12) : 8));
    for (let gate = 0; gate < 85; gate++) {
      const { length } = words[gate % 16];
      words[gate % 16] = net.op(['$xor', '$and', '$or'][gate % 3], words[gate % 16], someInput(length), length);
    }
    net.output(net.sum(words, varied ? 16 : 12));
  }
  writeInput(net);
}

type Placed = Record<'seconds' | 'cells', number>;

/** Places and routes the result of a synthesis, and gives the time of both. */
function placed(synthesis: Run): Placed {
  const options = '--hx8k --package ct256 --json out.json --report report.json --timing-allow-fail -q';
  const routing = timed('nextpnr-ice40', ...options.split(' '));
  const { utilization } = JSON.parse(fs.readFileSync(path.join(folder, 'report.json'), 'utf8'));
  return { seconds: synthesis.seconds + routing.seconds, cells: utilization.ICESTORM_LC.used };
}

const BENCHMARKS: Record<string, (...operands: string[]) => void | Promise<void>> = {
  kernel() {
    const show = meter();
    gpcmap('run', '-p', `read_verilog "${KERNEL}"; write_json in.json`);
    show(
      'opt on mul16u',
      median(() => cold(() => opt('ice40'))),
    );
    show(
      'the same from the cache',
      median(() => opt('ice40')),
    );
  },
  large() {
    const show = meter();
    for (const [sums, varied] of [
      [100, false],
      [1000, false],
      [1000, true],
    ] as const) {
      writeLargeDesign(sums, varied);
      show(
        `${100 * sums} cells, ${sums} sums that are ${varied ? 'all different' : 'alike'}`,
        cold(() => opt('xc7')),
      );
      show('the same from the cache', opt('xc7'));
    }
  },
  wide() {
    const [show, net] = [meter(), new Builder()];
    net.output(net.op('$mul', net.input(256), net.input(256), 512));
    writeInput(net);
    show(
      'opt on a 256 × 256 product',
      cold(() => opt('xc7')),
    );
    const terms = Array.from({ length: 1000 }, (_, term) => `a[${8 * term + 7}:${8 * term}]`);
    show('rewrite of 1,000 terms', rewrite('input [7999:0] a, output [17:0] y', terms.join(' + ')));
    show('rewrite of 512 bits divided by 10', rewrite('input [511:0] a, output [511:0] y', 'a / 10'));
  },
  million() {
    const show = meter();
    writeLargeDesign(10_000, false);
    show('a million cells', opt('xc7'));
  },
  flow(...named) {
    const designs = publicDesigns();
    const pairs = (named.length ? named : REPORTED).flatMap((top) => {
      const args = ['-q', '-f', 'verilog -sv', '-p', `synth_ice40 -top ${top} -json out.json`, ...designs.get(top)!];
      try {
        const plain = placed(timed('yosys', ...args));
        const ours = placed(cold(() => node(at('dist/bin/yosys.js'), ...args)));
        const shown = ({ seconds, cells }: Placed): string => `${seconds.toFixed(1)} s, ${cells} cells`;
        console.log(`${top.padEnd(12)} plain ${shown(plain)}; gpcmap-yosys ${shown(ours)}`);
        return [{ ours, plain }];
      } catch (error) {
        const message = messageOf(error);
        console.log(`${top.padEnd(12)} ${/ERROR.*/.exec(message)?.[0] ?? message}`);
        return [];
      }
    });
    for (const figure of ['seconds', 'cells'] as const) {
      const total = (side: 'ours' | 'plain'): number => pairs.reduce((sum, pair) => sum + pair[side][figure], 0);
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
      const script = `read_verilog -sv in.v; hierarchy -auto-top; ${flow.synthesis({ dsp: false, pipelined: false }).join('; ')}; write_json out.json`;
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
