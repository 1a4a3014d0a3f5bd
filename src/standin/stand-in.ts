/**
 * At each split the user's Yosys builds the stock netlist, just as it would alone, while a job builds gpcmap's. That
 * takes its place only once it is finished, counted and checked. So whatever goes wrong, the plain result is at hand.
 */
import fs from 'node:fs';
import { cacheFolder, digestOf, DiskCache } from '../io/cache.js';
import { writeUsedModules } from '../yosys/steps.js';
import { keepForReport } from './faults.js';
import { BYTES, filesOf, makeWorkFolder } from './files.js';
import { type Host, RepeatingHost, WaitingHost } from './hosts.js';
import { Job, type Task, type Verdict } from './job.js';
import type { Program } from './program.js';
import type { UserScripts } from './scripts.js';
import { commandFor, type Split } from './split.js';

export interface StandInOptions {
  /** The module that a job runs. */
  readonly jobScript: URL;
  /** Whether a fault is an error. */
  readonly isStrict: boolean;
  readonly comparesWithStock: boolean;
  readonly usesCache: boolean;
  /** The commands that map the design in the stock way. `header` is the first line of the Yosys's RTLIL. */
  stockCommands(split: Split, header: string): string[];
}

const oneLine = (text: string): string => text.replace(/[\s\0]/g, ' ');

/** A line of the log holds the user's text, in which nothing may end the command, start a comment or join the next line. */
const logCommand = (line: string): string =>
  `log gpcmap: ${oneLine(line)
    .replace(/;+(?= |$)/g, ',')
    .replace(/(?<=^| )#|"|\\$/g, '?')}`;

export class StandIn {
  private readonly folder = makeWorkFolder();
  private readonly host: Host;
  private job?: Job;

  constructor(
    private readonly yosys: Program,
    private readonly scripts: UserScripts,
    private readonly options: StandInOptions,
  ) {
    process.on('exit', () => {
      this.job?.end();
      fs.rmSync(this.folder, { recursive: true, force: true, maxRetries: 3 });
    });
    this.host = new (yosys.canExec ? WaitingHost : RepeatingHost)(yosys, scripts, this.folder);
  }

  /** Writes the stock netlist. Gives whether the user's Yosys now holds it, or undefined if that has failed. */
  private async buildStock(
    { split, base }: Task,
    commands: readonly string[],
    key: string,
  ): Promise<boolean | undefined> {
    const { host, options } = this;
    const file = filesOf(base).stock;
    const cache = options.usesCache ? new DiskCache(cacheFolder(), 'stock netlist') : undefined;
    const isWanted = options.comparesWithStock && split.ending !== undefined;
    const known = isWanted ? cache?.get<Buffer>(key) : undefined;
    const runs = isWanted && !known;
    if (!(await host.middle(split, runs ? [...commands, ...writeUsedModules(file)] : []))) return undefined;
    if (known) fs.writeFileSync(file, known);
    if (runs) cache?.set(key, fs.readFileSync(file));
    return runs && host.keepsState;
  }

  /** Gives whether the build goes on. */
  private report(task: Task, verdict: Verdict, key: string): boolean {
    const { fault, warning } = verdict;
    if (warning) process.stderr.write(`gpcmap: warning: ${oneLine(warning)}\n`);
    if (fault) {
      const folder = keepForReport(task, verdict, key.slice(0, 12));
      const result = this.options.isStrict ? 'Stopping, as asked' : "Going on with Yosys's own result";
      process.stderr.write(
        `gpcmap: fault: ${oneLine(fault.message)}. ${result}${folder ? `; to report it, send ${folder}` : ''}\n`,
      );
    }
    return !(this.options.isStrict && (fault ?? warning));
  }

  /** Gives whether the script goes on, or else the exit status if that is not Yosys's. */
  private async stepInto(split: Split, job: Job): Promise<boolean | number> {
    const { host, yosys } = this;
    if (!(await host.reach(split))) return false;
    const task = { yosys, split, base: host.baseOf(split) };
    const given = fs.readFileSync(filesOf(task.base).given, BYTES);
    job.send(task);
    const stock = this.options.stockCommands(split, given.slice(0, given.indexOf('\n')));
    const key = digestOf(JSON.stringify([yosys.command, stock, split.settings]), given);
    const holdsStock = await this.buildStock(task, stock, key);
    if (holdsStock === undefined) return false;
    job.send('stock is ready');
    const verdict = await Promise.race([job.verdict, host.stopped]);
    if (!verdict) return false;
    if (!this.report(task, verdict, key)) return host.abandon().then(() => 1);
    const lines = [...verdict.lines, ...(verdict.fault ? ["after a fault, the stock flow's netlist is kept"] : [])];
    const netlist = verdict.commands ?? (holdsStock ? [] : stock);
    host.rest(split, [...lines.map(logCommand), ...netlist, ...commandFor(split, split.ending?.run)]);
    return true;
  }

  async run(): Promise<number> {
    for (const split of this.scripts.splits) {
      const job = (this.job = new Job(this.options.jobScript));
      const outcome = await this.stepInto(split, job).finally(() => job.end());
      this.job = undefined;
      if (typeof outcome === 'number') return outcome;
      if (!outcome) break;
    }
    const status = await this.host.end();
    this.scripts.mendDependencies(this.folder, this.yosys.ownFolders ?? []);
    return status;
  }
}
