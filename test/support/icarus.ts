/** Icarus Verilog as the judge: two designs under one stimulus. Scripts use this too, so it needs no test runner. */
import { execFile } from 'node:child_process';
import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import { promisify } from 'node:util';

export const IDLE = "no difference, but the RTL's outputs hardly changed";

const id = (name) => `\\${name} `;
const isClock = ({ name, width }) => width === 1 && /(^|_)(clk|clock)($|_)/i.test(name);
const isReset = ({ name, width }) => width === 1 && /rst|reset/i.test(name);

const portsOf = (module, wanted) =>
  Object.entries(module.ports).flatMap(([name, { direction, bits }], at) =>
    direction === wanted ? [{ name, width: bits.length, wire: `p${at}` }] : [],
  );

/** Each input is in turn all zeros, all ones, a signed extreme, sparse, dense or uniform. */
function drive(port, startsInReset) {
  const { name, wire, width } = port;
  if (isReset(port))
    return `${wire} = (${startsInReset ? 'step % 200 < 3' : 'step % 50 == 9'}) ^ ${Number(/n(_?i)?$/i.test(name))};`;
  const noise = `{${Array(Math.ceil(width / 32))
    .fill('$random(seed)')
    .join()}}`;
  const top = `(${width}'d1 << ${width - 1})`;
  const values = ['0', '-1', top, `~${top}`, `${noise} & ${noise}`, `${noise} | ${noise}`];
  return `case ({$random(seed)} % 10) ${values.map((value, at) => `${at}: ${wire} = ${value};`).join(' ')} default: ${wire} = ${noise}; endcase`;
}

function bench(top, module, vectors, startsInReset) {
  const [inputs, outputs] = [portsOf(module, 'input'), portsOf(module, 'output')];
  const clocks = inputs.filter(isClock);
  const tick = (level) => clocks.map(({ wire }) => `${wire} = ${level};`).join(' ');
  return `module bench;
${inputs.map((port) => `reg [${port.width - 1}:0] ${port.wire}${isClock(port) ? ' = 0' : ''};`).join('\n')}
${outputs.map(({ wire, width }) => `wire [${width - 1}:0] ${wire};`).join('\n')}
${id(top)} dut(${[...inputs, ...outputs].map(({ name, wire }) => `.${id(name)}(${wire})`).join(', ')});
integer step, seed = 7;
initial begin
  #1 for (step = 0; step < ${vectors}; step = step + 1) begin
    ${inputs.flatMap((port) => (isClock(port) ? [] : [drive(port, startsInReset)])).join('\n')}
    #5000 $display("values:${' %b'.repeat(outputs.length)}", ${outputs.map(({ wire }) => wire).join(', ')});
    ${tick(1)} #5000 ${tick(0)} #5000;
  end
  $finish;
end
endmodule`;
}

/** For each step, each output as binary digits. `files` holds texts by name; those that end in .v or .sv are compiled. */
export async function trace({ top, files, flags = [] }, module, { vectors = 150, startsInReset = false } = {}) {
  const folder = fs.mkdtempSync(path.join(os.tmpdir(), 'gpcmap-icarus-'));
  const run = (program, ...args) => promisify(execFile)(program, args, { cwd: folder, maxBuffer: 1 << 28 });
  try {
    const all = { ...files, 'bench.v': bench(top, module, vectors, startsInReset) };
    for (const [name, text] of Object.entries(all)) {
      fs.mkdirSync(path.dirname(path.join(folder, name)), { recursive: true });
      fs.writeFileSync(path.join(folder, name), text);
    }
    const sources = Object.keys(all).filter((name) => /\.s?v$/.test(name));
    await run('iverilog', '-g2012', '-grelative-include', ...flags, '-s', 'bench', '-o', 'bench.vvp', ...sources);
    const { stdout } = await run('vvp', '-n', 'bench.vvp');
    return [...stdout.matchAll(/^values: (.*)/gm)].map(([, line]) => line.split(' '));
  } finally {
    fs.rmSync(folder, { recursive: true, force: true });
  }
}

/**
 * Gives "same", or the first difference. Undefined values of `want` are skipped, so a run counts only if the outputs
 * were alive: each of them defined for a quarter of the run, unless `mayIdle`, and some of them changing.
 * An `if` takes an undefined value for false, which no hardware does. Each of `settled` is `want` with its undefined
 * values decided one way, and a value counts only if they all agree on it.
 */
export async function compareTraces(want, got, module, { mayIdle = false, settled = [], ...options } = {}) {
  const [wanted, found] = [await trace(want, module, options), await trace(got, module, options)];
  const others = [];
  for (const one of settled) others.push(await trace(one, module, options));
  if (found.length !== wanted.length || wanted.length < (options.vectors ?? 150)) return 'the simulation ended early';
  let liveliest = 0;
  for (const [at, { name }] of portsOf(module, 'output').entries()) {
    const steps = [...wanted.keys()].filter(
      (step) => !/[xz]/.test(wanted[step][at]) && others.every((other) => other[step][at] === wanted[step][at]),
    );
    const wrong = steps.find((step) => wanted[step][at] !== found[step][at]);
    if (wrong !== undefined) return `step ${wrong}: ${name} is ${found[wrong][at]}, not ${wanted[wrong][at]}`;
    if (!mayIdle && steps.length < wanted.length / 4) return `${name} was mostly undefined in the RTL`;
    liveliest = Math.max(
      liveliest,
      steps.filter((step, index) => index && wanted[step][at] !== wanted[steps[index - 1]][at]).length,
    );
  }
  return liveliest < (mayIdle ? 2 : 5) ? IDLE : 'same';
}
