/** Runs gpcmap from a copy of the build that has a bug in it. */
import { execFile } from 'node:child_process';
import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import { fileURLToPath } from 'node:url';
import { DESIGNS } from './bugs.js';
import { NETLISTS } from './reshaping-bugs.js';

const ROOT = fileURLToPath(new URL('../..', import.meta.url));

export const FABRICS = {
  ...Object.fromEntries(
    ['ice40', 'ecp5', 'gowin', 'xc7', 'xcup', 'versal', 'cyclonev'].map((name) => [name, ['--arch', name]]),
  ),
  vtr: ['--arch-file', path.join(ROOT, 'fixtures/vtr/frac6_chain.xml')],
};

export const editsOf = (bug) => [bug, ...(bug.also ?? [])];

export class BuggyBuild {
  folder = fs.mkdtempSync(path.join(os.tmpdir(), 'gpcmap-bugs-'));

  /** `reading` are the options with which Yosys elaborates a design. */
  constructor(reading = []) {
    this.reading = reading;
    for (const name of ['dist', 'package.json']) fs.cpSync(path.join(ROOT, name), this.at(name), { recursive: true });
    fs.symlinkSync(path.join(ROOT, 'node_modules'), this.at('node_modules'));
    for (const [name, rtl] of Object.entries(DESIGNS)) fs.writeFileSync(this.at(`${name}.v`), rtl);
    for (const [name, design] of Object.entries(NETLISTS))
      fs.writeFileSync(this.at(`${name}.json`), JSON.stringify(design));
  }

  at(name) {
    return path.join(this.folder, name);
  }

  gpcmap(args) {
    return new Promise((done) =>
      execFile(
        process.execPath,
        ['dist/src/commands/main.js', ...args, '-q'],
        { cwd: this.folder, env: { ...process.env, GPCMAP_STRICT: '1' } },
        (error, _, stderr) => done({ status: error?.code ?? 0, message: stderr.trim() }),
      ),
    );
  }

  /** Runs `work` with the edits in the build. */
  async with(edits, work) {
    try {
      for (const { file, from, to } of edits) {
        const text = fs.readFileSync(this.at(`dist/${file}`), 'utf8');
        if (!text.includes(from)) throw new Error(`${file} no longer has the text "${from}"`);
        fs.writeFileSync(
          this.at(`dist/${file}`),
          text.replace(from, () => to),
        );
      }
      return await work();
    } finally {
      for (const { file } of edits) fs.copyFileSync(path.join(ROOT, 'dist', file), this.at(`dist/${file}`));
    }
  }

  /** Whether gpcmap stopped the bug by one of its checks, wrote nothing, and said so. */
  async attempt(bug, fabric) {
    const { design, options = [], command, verdict = /./ } = bug;
    if (design && !fs.existsSync(this.at(`${design}.json`)))
      await this.gpcmap(['run', ...this.reading, '-p', `read_verilog ${design}.v; write_json ${design}.json`]);
    const output = command?.[0] === 'rewrite' ? 'out.v' : 'out.json';
    fs.rmSync(this.at(output), { force: true });
    const work = command ?? ['opt', `${design}.json`, '--force'];
    const args = [...work, ...FABRICS[fabric], '--effort', 'low', '--dsp', '0', ...options, '-o', output];
    const { status, message } = await this.with(editsOf(bug), () => this.gpcmap(args));
    const isCheck = /fault of gpcmap/.test(message) && verdict.test(message);
    return { stopped: status === 1 && isCheck && !fs.existsSync(this.at(output)), message };
  }

  remove() {
    fs.rmSync(this.folder, { recursive: true, force: true });
  }
}
