// Start-up time and scaling of `opt`, and the time of `synth` against plain WebAssembly Yosys.
// Usage: node scripts/speed.js start | scale | synth [ARCH]
import { spawnSync } from 'node:child_process';
import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import { fileURLToPath } from 'node:url';
import { designText } from '../dist/src/netlist/json.js';
import { chooseTarget } from '../dist/techlibs/index.js';
import { Builder, randomSource } from '../test/support/netlist.js';

const [which, arch = 'ice40'] = process.argv.slice(2);
const at = (name) => fileURLToPath(new URL(`../${name}`, import.meta.url));
const folder = fs.mkdtempSync(path.join(os.tmpdir(), 'gpcmap-speed-'));
process.on('exit', () => fs.rmSync(folder, { recursive: true }));

const REPORT_MEMORY =
  "data:text/javascript,process.on('exit', () => console.error('peak', process.resourceUsage().maxRSS))";

function timed(...args) {
  const start = performance.now();
  const { status, stderr } = spawnSync(process.execPath, ['--import', REPORT_MEMORY, ...args], {
    cwd: folder,
    encoding: 'utf8',
    maxBuffer: 1 << 28,
  });
  if (status !== 0) throw new Error(stderr.slice(-2000));
  return {
    seconds: (performance.now() - start) / 1000,
    megabytes: Number(/peak (\d+)/.exec(stderr)[1]) / 1024,
    verdict: /\d+ rewritten.*/.exec(stderr)?.[0],
  };
}

function opt(net) {
  fs.writeFileSync(path.join(folder, 'in.json'), [...designText(net.design)].join(''));
  return timed(at('dist/src/cli/main.js'), 'opt', 'in.json', '--arch', arch, '--dsp', '0', '-o', 'out.json');
}

const show = (what, { seconds, megabytes, verdict }) =>
  console.log(`${what}: ${seconds.toFixed(2)} s, ${megabytes.toFixed(0)} MB; ${verdict}`);

/** A hundred cells for each sum: 4 to 12 operands of random widths, a tenth with a product, behind other logic. */
function largeDesign(sums) {
  const random = randomSource(1);
  const between = (low, high) => low + Math.floor(random() * (high - low + 1));
  const net = new Builder();
  const inputs = Array.from({ length: 64 }, () => net.input(16));
  const someInput = (width) => inputs[between(0, 63)].slice(0, width);
  for (let sum = 1; sum <= sums; sum++) {
    const operands = Array.from({ length: between(4, 12) }, () => someInput(between(6, 16)));
    for (
      let cells = net.count - 64 - sum + operands.length + 1, turn = 0;
      cells < 100 * sum;
      cells++, turn = (turn + 1) % operands.length
    ) {
      operands[turn] = net.op(
        ['$xor', '$and', '$or'][cells % 3],
        operands[turn],
        someInput(operands[turn].length),
        operands[turn].length,
      );
    }
    if (sum % 10 === 0) operands[0] = net.op('$mul', operands[0].slice(0, 8), someInput(between(4, 8)), 16);
    net.output(net.sum(operands, 20));
  }
  return net;
}

const BENCHMARKS = {
  start() {
    const net = new Builder();
    net.output(net.op('$add', net.input(8), net.input(8), 9));
    show(
      'opt on one adder, median of 9',
      Array.from({ length: 9 }, () => opt(net)).sort((a, b) => a.seconds - b.seconds)[4],
    );
  },
  scale() {
    for (const sums of [100, 1000]) {
      const net = largeDesign(sums);
      show(`${Object.keys(net.module.cells).length} cells, ${sums} sums`, opt(net));
    }
    const net = new Builder();
    net.output(
      net.sum(
        Array.from({ length: 50_001 }, () => net.input(1)),
        16,
      ),
    );
    show('a chain of 50,000 additions', opt(net));
  },
  async synth() {
    const { flow } = await chooseTarget({ arch });
    const total = { gpcmap: 0, plain: 0 };
    for (const file of fs.readdirSync(at('fixtures/suite'))) {
      const source = at(`fixtures/suite/${file}`);
      const script = `read_verilog -sv in.v; hierarchy -auto-top; ${flow.synthesis({ dsp: false }).join('; ')}; write_json out.json`;
      const plain = `import { runYosys } from '${import.meta.resolve('@yowasp/yosys')}';
        await runYosys(['-q', '-p', ${JSON.stringify(script)}], { 'in.v': ${JSON.stringify(fs.readFileSync(source, 'utf8'))} });`;
      total.plain += timed('--input-type=module', '-e', plain).seconds;
      total.gpcmap += timed(
        at('dist/src/cli/main.js'),
        'synth',
        source,
        '--arch',
        arch,
        '--dsp',
        '0',
        '-o',
        'out.json',
      ).seconds;
    }
    console.log(
      `${arch}, all of fixtures/suite: synth ${total.gpcmap.toFixed(1)} s, plain Yosys ${total.plain.toFixed(1)} s`,
    );
  },
};

if (!Object.hasOwn(BENCHMARKS, which)) throw new Error(`choose a benchmark: ${Object.keys(BENCHMARKS).join(', ')}`);
await BENCHMARKS[which]();
