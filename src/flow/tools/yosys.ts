import { once } from 'node:events';
import { Worker } from 'node:worker_threads';
import { DiskCache } from '../../cache.js';
import { UserError } from '../../errors.js';
import type { Target } from '../../fabric/target.js';
import type { Design } from '../../netlist/module.js';
import { type RtlilOptions, rtlilText } from '../../netlist/rtlil/write.js';
import { loadBuiltIn } from './built-in.js';
import { chooseYosys, versionText, type YosysChoice } from './choice.js';
import { errorIn, type Files, runTool, type ToolRun } from './tool.js';

/** The command that reads a design, with the file for it. */
export const handOver = (design: Design, options?: RtlilOptions): { script: string[]; files: Files } => ({
  script: ['read_rtlil in.il'],
  files: { 'in.il': [...rtlilText(design, options)].join('') },
});

export interface RunOptions {
  /** Whether the caller has other work meanwhile, for which the built-in Yosys needs a thread. */
  readonly isAside?: boolean;
  /** Where the result is kept for the next run on the same files. */
  readonly cacheFolder?: string;
}

/** Runs scripts in the built-in Yosys or a native one. */
export class Yosys {
  constructor(private readonly named?: string) {}

  private get choice(): YosysChoice {
    return chooseYosys(this.named);
  }

  /** Whether it is the user's, and not the built-in one. */
  get isNative(): boolean {
    return this.choice.program !== undefined;
  }

  get version(): number {
    return this.choice.version;
  }

  toString(): string {
    const { program, version } = this.choice;
    const name = Number.isNaN(version) ? 'Yosys' : `Yosys ${versionText(version)}`;
    return program ? `${name} (${program})` : `the built-in ${name}`;
  }

  private start(
    script: readonly string[],
    files: Files,
    outputs: readonly string[],
    isAside = false,
  ): Promise<ToolRun> {
    const tool = { name: 'Yosys', program: this.choice.program, load: loadBuiltIn };
    const here = (): Promise<ToolRun> =>
      runTool(tool, ['-q', '-s', 'script.ys'], { ...files, 'script.ys': `${script.join('\n')}\n` }, outputs);
    if (!isAside || tool.program) return here();
    const worker = new Worker(new URL('aside.js', import.meta.url), {
      workerData: [script, files, outputs],
      execArgv: [],
    });
    return once(worker, 'message').then(([run]) => run as ToolRun, here);
  }

  async attempt(
    script: readonly string[],
    files: Files,
    outputs: readonly string[],
    { isAside, cacheFolder }: RunOptions = {},
  ): Promise<ToolRun> {
    if (!cacheFolder) return this.start(script, files, outputs, isAside);
    const [cache, key] = [new DiskCache(cacheFolder, this.choice.banner), JSON.stringify([script, files, outputs])];
    const known = cache.get<ToolRun>(key);
    const run = known ?? (await this.start(script, files, outputs, isAside));
    if (run.ok && !known) cache.set(key, run);
    return run;
  }

  /** Runs a script that writes the file `output`, and gives that file. */
  async run(script: readonly string[], files: Files, output: string): Promise<string> {
    const result = await this.attempt(script, files, [output]);
    if (!result.ok) throw new UserError(`Yosys stopped: ${errorIn(result.log)}`);
    return result.files[output];
  }

  /** Runs a script on a design. */
  transform(design: Design, script: readonly string[], output: string, options?: RtlilOptions): Promise<string> {
    const given = handOver(design, options);
    return this.run([...given.script, ...script], given.files, output);
  }

  /** Simulation models of the fabric's primitives, as one Verilog text. */
  async models({ flow }: Target): Promise<string> {
    const texts: string[] = [];
    for (const file of flow.models)
      texts.push(flow.files?.[file] ?? (await this.run([`write_file out.v ${file}`], {}, 'out.v')));
    const text = texts.join('\n');
    return flow.mendModels?.(text) ?? text;
  }
}
