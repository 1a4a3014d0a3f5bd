/** The runs of Yosys that build gpcmap's netlist, beside the user's own. */
import fs from 'node:fs';
import type { Flow } from '../../fabric/flow.js';
import { versionIn } from '../../flow/tools/choice.js';
import { handOverMapped } from '../../flow/tools/hand-over.js';
import { runProgram } from '../../flow/tools/processes.js';
import { FLATTENING, WORD_LEVEL, writeUsedModules } from '../../flow/tools/steps.js';
import { errorIn } from '../../flow/tools/tool.js';
import type { Design } from '../../netlist/module.js';
import { hasModules, parseRtlil } from '../../netlist/rtlil/read.js';
import { forReadingBack } from '../../netlist/rtlil/syntax.js';
import { rtlilText } from '../../netlist/rtlil/write.js';
import { BYTES, type Files, filesOf, replacingBy, writeScript } from './files.js';
import type { Task } from './job.js';
import { environmentFor } from './program.js';
import { commandFor } from './split.js';

const textOf = (design: Design): string => [...rtlilText(design)].join('');

export const readDesign = (file: string): Design => parseRtlil(fs.readFileSync(file, 'utf8'), file);

/** Without the numbers by which newer versions refer to names, and without the many places in the source. */
const settingsIn = (text: string): Set<string> =>
  new Set(
    text.match(/(?<=^ *)(parameter|attribute(?! \\src )) .*/gm)?.map((line) => line.replace(/\$p(ub|riv)@\d+ /, '')),
  );

/** Some versions of Yosys misread what they have written. `echo` is the file as it was read and written again. */
function requireSameReading(file: string, echo: string, isOurs = false): void {
  const lostIn = (text: string, lines: Iterable<string>): string[] => {
    const found = settingsIn(text);
    return [...lines].filter((line) => !found.has(line));
  };
  const missing = lostIn(fs.readFileSync(echo, BYTES), settingsIn(fs.readFileSync(file, BYTES)));
  // A file of gpcmap's may spell a value otherwise than Yosys does.
  const respelled = (): string => Buffer.from(textOf(readDesign(echo))).toString(BYTES);
  const [lost] = missing.length && isOurs ? lostIn(respelled(), missing) : missing;
  if (lost) throw new Error(`the final check failed: Yosys misreads the ${lost.slice(0, 100)}`);
}

export interface Prepared {
  readonly source: Design;
  readonly before: Design;
  readonly help: string;
  readonly version: number;
}

export class Side {
  readonly files: Files;
  /** The file of each netlist that was finished. */
  private readonly written = new Map<Design, string>();
  private runs = 0;

  constructor(private readonly task: Task) {
    this.files = filesOf(task.base);
  }

  private async run(commands: readonly string[]): Promise<void> {
    const { yosys, settings, base } = this.task;
    const script = `${base}.side${this.runs++}.ys`;
    writeScript(script, [...settings, ...commands]);
    const command = [...yosys.command, '-q', '-s', script];
    const { ok, log } = await runProgram(command, { env: environmentFor(yosys), staysInGroup: true });
    if (!ok) throw new Error(`Yosys stopped on gpcmap's side: ${errorIn(log)}`, { cause: log });
  }

  /** Takes the given design through the word-level steps. Undefined if it is empty. */
  async prepare(): Promise<Prepared | undefined> {
    const { given, help, echo, source, before } = this.files;
    const { name, choice } = this.task.split;
    const text = fs.readFileSync(given);
    if (!hasModules(text.toString(BYTES))) return undefined;
    fs.writeFileSync(before, forReadingBack(text));
    await this.run([
      `tee -q -o ${help} help ${name}`,
      `read_rtlil ${before}`,
      `write_rtlil ${echo}`,
      'proc -noopt',
      `write_rtlil ${source}`,
      ...(choice.flattens ? [...FLATTENING, 'hierarchy -auto-top'] : []),
      ...WORD_LEVEL,
      `write_rtlil ${before}`,
    ]);
    requireSameReading(given, echo);
    const design = readDesign(before);
    return {
      source: readDesign(source),
      before: design,
      help: fs.readFileSync(help, 'utf8'),
      version: versionIn(design.creator ?? ''),
    };
  }

  /** `commands` map what is left of the design. */
  async finish(design: Design, commands: readonly string[], flow: Flow, slack?: number): Promise<Design> {
    const { split, base } = this.task;
    const prefix = `${base}.${this.runs}.`;
    const [{ files, before, after }, file] = [handOverMapped(design, flow, prefix, slack), `${prefix}finished.il`];
    for (const [name, text] of Object.entries(files)) fs.writeFileSync(name, text);
    await this.run([...before, ...commandFor(split, split.opening), ...commands, ...after, ...writeUsedModules(file)]);
    const finished = readDesign(file);
    this.written.set(finished, file);
    return finished;
  }

  /** A file that the user's Yosys could not read would end the build, so it is tried on the side first. */
  private async rehearse(text: Buffer | string): Promise<string[]> {
    const { chosen, echo } = this.files;
    fs.writeFileSync(chosen, text);
    await this.run([`read_rtlil ${chosen}`, `write_rtlil ${echo}`]);
    return replacingBy(chosen);
  }

  /** The commands by which the user's Yosys takes a finished netlist, whether or not it has built the stock one. */
  async replacing(finished: Design): Promise<string[]> {
    const { stock, echo, refitted } = this.files;
    const file = this.written.get(finished) ?? refitted;
    if (file === refitted) fs.writeFileSync(file, textOf(finished));
    // Names that the script makes later must not depend on whether the stock netlist came from the cache.
    const counter = fs.existsSync(stock) ? /^autoidx \d+\n/m.exec(fs.readFileSync(stock, BYTES))?.[0] : undefined;
    const text = Buffer.concat([Buffer.from(counter ?? ''), forReadingBack(fs.readFileSync(file))]);
    const commands = await this.rehearse(text);
    requireSameReading(file, echo, file === refitted);
    return commands;
  }

  /** Writes the stock netlist as nextpnr reads it. */
  async writeForPlacer(stock: Design, file: string): Promise<void> {
    const { base } = this.task;
    const netlist = `${base}.routed.il`;
    fs.writeFileSync(netlist, forReadingBack(fs.readFileSync(this.written.get(stock) ?? this.files.stock)));
    await this.run([`read_rtlil ${netlist}`, 'blackbox =A:whitebox', 'autoname', `write_json ${base}.json`]);
    fs.copyFileSync(`${base}.json`, file);
    fs.rmSync(`${base}.json`);
  }

  /** The same for a design of which only the sums are mapped. */
  replacingUnfinished(design: Design): Promise<string[]> {
    return this.rehearse(textOf(design));
  }
}
