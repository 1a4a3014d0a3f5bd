import { UserError } from '../errors.js';
import type { FlowModel } from '../fabric/flow.js';
import type { Design } from '../netlist/types.js';
import { type RtlilOptions, rtlilText } from '../rtlil/write.js';
import { errorIn, type Files, runTool, type ToolRun } from '../tools/tool.js';

/** The command that reads a design, with the file for it. */
export const handOver = (design: Design, options?: RtlilOptions): { script: string[]; files: Files } => ({
  script: ['read_rtlil in.il'],
  files: { 'in.il': [...rtlilText(design, options)].join('') },
});

/** Runs scripts in the built-in Yosys or a native one. */
export class Yosys {
  constructor(private readonly program?: string) {}

  /** Whether it is the user's, and not the built-in one. */
  get isNative(): boolean {
    return this.program !== undefined;
  }

  attempt(script: readonly string[], files: Files, outputs: readonly string[]): Promise<ToolRun> {
    const tool = { name: 'Yosys', program: this.program, load: async () => (await import('@yowasp/yosys')).runYosys };
    return runTool(tool, ['-q', '-s', 'script.ys'], { ...files, 'script.ys': `${script.join('\n')}\n` }, outputs);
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
  async models({ flow }: FlowModel): Promise<string> {
    const texts: string[] = [];
    for (const file of flow.models)
      texts.push(flow.files?.[file] ?? (await this.run([`write_file out.v ${file}`], {}, 'out.v')));
    const text = texts.join('\n');
    return flow.mendModels?.(text) ?? text;
  }
}
