/**
 * At each split the user's Yosys builds the stock netlist, just as it would alone, while a job builds gpcmap's. That
 * takes its place only once it is finished, counted and checked. So whatever goes wrong, the plain result is at hand.
 */
import fs from 'node:fs';
import { cacheFolder, digestOf, DiskCache } from '../io/cache.js';
import { forReadingBack } from '../rtlil/syntax.js';
import { keepForReport } from './faults.js';
import { BYTES, filesOf, makeWorkFolder } from './files.js';
import { type Host, type HostSetup, RepeatingHost, WaitingHost } from './hosts.js';
import { Job, type Task, type Verdict } from './job.js';
import type { Split } from './split.js';

export interface StandInOptions extends Omit<HostSetup, 'folder'> {
  /** The module that a job runs. */
  readonly jobScript: URL;
  /** Whether a fault is an error. */
  readonly isStrict: boolean;
  readonly usesCache: boolean;
}

const lossKey = (key: string): string => `${key} loses under ${process.env.GPCMAP_OPTIONS ?? ''}`;

const oneLine = (text: string): string => text.replace(/[\s\0]/g, ' ');

/** A line of the log holds the user's text, in which nothing may end the command, start a comment or join the next line. */
const logCommand = (line: string): string =>
  `log gpcmap: ${oneLine(line)
    .replace(/;+(?= |$)/g, ',')
    .replace(/(?<=^| )#|"|\\$/g, '?')}`;

export class StandIn {
  private readonly folder = makeWorkFolder();
  private readonly host: Host;
  private readonly cache?: DiskCache;
  private job?: Job;

  constructor(private readonly options: StandInOptions) {
    process.on('exit', () => {
      this.job?.end();
      fs.rmSync(this.folder, { recursive: true, force: true, maxRetries: 3 });
    });
    this.host = new (options.yosys.canExec ? WaitingHost : RepeatingHost)({ ...options, folder: this.folder });
    this.cache = options.usesCache ? new DiskCache(cacheFolder(), 'stock netlist') : undefined;
  }

  /**
   * Gives false if Yosys has failed. A netlist that is to be kept must be built, to be the plain one byte for byte. So a
   * waiting Yosys, which has only this chance, takes it from the cache only if it has lost under the same options.
   */
  private async provideStock({ split, base }: Task, key: string): Promise<boolean> {
    const { host, cache, options } = this;
    const { built, stock } = filesOf(base);
    const mayBeKnown =
      options.comparesWithStock && split.ending && (!options.yosys.canExec || cache?.get(lossKey(key)));
    const known = mayBeKnown ? cache?.get<Buffer>(key) : undefined;
    if (known) fs.writeFileSync(stock, known);
    if (known || !options.comparesWithStock) return host.skipStock(split);
    if (!(await host.buildStock(split))) return false;
    const netlist = forReadingBack(fs.readFileSync(built));
    fs.writeFileSync(stock, netlist);
    cache?.set(key, netlist);
    return true;
  }

  /** Gives whether the build goes on. */
  private report(task: Task, verdict: Verdict, key: string): boolean {
    const { fault, warning } = verdict;
    if (warning) process.stderr.write(`gpcmap: warning: ${oneLine(warning)}\n`);
    if (fault) {
      const folder = keepForReport(task, verdict, key.slice(0, 12));
      const result = this.options.isStrict ? 'Stopping, as asked' : "Going on with Yosys's own result";
      process.stderr.write(
        `gpcmap: fault: ${oneLine(fault.message).replace(/\.$/, '')}. ${result}${folder ? `; to report it, send ${folder}` : ''}\n`,
      );
    }
    return !(this.options.isStrict && (fault ?? warning));
  }

  /** Gives whether the script goes on, or else the exit status if that is not Yosys's. */
  private async stepInto(split: Split, job: Job): Promise<boolean | number> {
    const { host } = this;
    const { yosys, stockCommands } = this.options;
    if (!(await host.reach(split))) return false;
    const task = { yosys, split, base: host.baseOf(split) };
    job.send(task);
    const given = fs.readFileSync(filesOf(task.base).given, BYTES);
    const key = digestOf(JSON.stringify([yosys.command, stockCommands(split), split.settings]), given);
    if (!(await this.provideStock(task, key))) return false;
    job.send('stock is ready');
    const verdict = await Promise.race([job.verdict, host.stopped]);
    if (!verdict) return false;
    if (!this.report(task, verdict, key)) return host.abandon().then(() => 1);
    this.cache?.set(lossKey(key), verdict.commands !== undefined);
    const lines = [...verdict.lines, ...(verdict.fault ? ["after a fault, the stock flow's netlist is kept"] : [])];
    host.proceed(split, lines.map(logCommand), verdict.commands);
    return true;
  }

  async run(): Promise<number> {
    for (const split of this.options.scripts.splits) {
      const job = (this.job = new Job(this.options.jobScript));
      const outcome = await this.stepInto(split, job).finally(() => job.end());
      this.job = undefined;
      if (typeof outcome === 'number') return outcome;
      if (!outcome) break;
    }
    const status = await this.host.end();
    this.options.scripts.mendDependencies(this.folder, this.options.yosys.ownFolders ?? []);
    return status;
  }
}
