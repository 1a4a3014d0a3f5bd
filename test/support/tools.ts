import { spawnSync } from 'node:child_process';
import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import { fileURLToPath } from 'node:url';
import { onTestFinished } from 'vitest';
import { passes } from '../../passes/index.js';
import { parseScript } from '../../src/flow/script.js';
import { Session } from '../../src/flow/session.js';
import { encodeDesign } from '../../src/netlist/json-write.js';
import { decodeDesign } from '../../src/netlist/json.js';

export const ROOT = fileURLToPath(new URL('../..', import.meta.url));
export const CLI = path.join(ROOT, 'dist/bin/main.js');
/** Far quicker to start than the built-in Yosys. For tests that hold with any version. */
export const NATIVE_YOSYS = ['--yosys', 'yosys'];
export const fixture = (name) => path.join(ROOT, 'fixtures', name);

/** A folder that lives as long as the test, with these files in it. */
export function scratch(files = {}) {
  const folder = fs.mkdtempSync(path.join(os.tmpdir(), 'gpcmap-test-'));
  onTestFinished(() => fs.rmSync(folder, { recursive: true, force: true }));
  const at = (name) => path.join(folder, name);
  const write = (name, content) => {
    fs.mkdirSync(path.dirname(at(name)), { recursive: true });
    fs.writeFileSync(at(name), content);
    return at(name);
  };
  for (const [name, content] of Object.entries(files)) write(name, content);
  const read = (name) => fs.readFileSync(at(name), 'utf8');
  const spawn = (program, args, options) =>
    spawnSync(program, args, { cwd: folder, encoding: 'utf8', timeout: 240_000, maxBuffer: 1 << 28, ...options });
  /** Runs a program that must succeed, and gives its standard output. */
  const run = (program, ...args) => {
    const result = spawn(program, args);
    if (result.status !== 0)
      throw new Error(
        `${program} ${args.join(' ')} failed:\n${result.error ?? ''}${result.stdout?.slice(-2000)}${result.stderr?.slice(-2000)}`,
      );
    return result.stdout;
  };
  return {
    folder,
    at,
    write,
    read,
    run,
    spawn,
    json: (name) => JSON.parse(read(name)),
    list: () => fs.readdirSync(folder).sort(),
    gpcmap: (args, options) => spawn(process.execPath, [CLI, ...args], options),
  };
}

/** Runs a script in this process. The session comes back with its log in `lines`, and its design in `json`. */
export async function runPasses(script, design) {
  const lines = [];
  const session = new Session(passes, { log: (line) => lines.push(line) });
  if (design) session.design = decodeDesign(design, 'the design');
  session.draws = true;
  await session.run(parseScript(script));
  return Object.assign(session, { lines, json: encodeDesign(session.design) });
}

export const cellsOf = (design, module) => Object.values(design.modules[module].cells);

export const countCells = (design, module, type) =>
  cellsOf(design, module).filter((cell) => (typeof type === 'string' ? cell.type === type : type.test(cell.type)))
    .length;
