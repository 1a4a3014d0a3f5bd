/**
 * At each split the user's Yosys builds the stock netlist, just as it would alone, while a job builds gpcmap's. That
 * takes its place only once it is finished, counted and checked. So whatever goes wrong, the plain result is at hand.
 */
import fs from 'node:fs';
import { digestOf } from '../../cache.js';
import { losesFloatingConstants } from '../../flow/tools/steps.js';
import { forReadingBack } from '../../netlist/rtlil/syntax.js';
import { faultOf, keepForReport, oneLine, tellFault } from './faults.js';
import { filesOf, makeWorkFolder } from './files.js';
import { type Host, type HostSetup, RepeatingHost, WaitingHost } from './hosts.js';
import { Job, type Task, type Verdict } from './job.js';
import { Outputs } from './outputs.js';
import { canCallBack } from './program.js';
import type { Split } from './split.js';
import { StockCache } from './stock-cache.js';

export interface StandInOptions extends Omit<HostSetup, 'folder'> {
  /** The module that a job runs. */
  readonly jobScript: URL;
  /** Whether a fault is an error. */
  readonly isStrict: boolean;
  readonly usesCache: boolean;
}

/** A shell gives this and the signal's number for a program that was killed. */
const KILLED = 128;

/** A line of the log holds the user's text, in which nothing may end the command, start a comment or join the next line. */
const logCommand = (line: string): string =>
  `log gpcmap: ${oneLine(line)
    .replace(/;+(?= |$)/g, ',')
    .replace(/(?<=^| )#|"|\\$/g, '?')}`;

export class StandIn {
  private readonly folder = makeWorkFolder();
  private readonly host: Host;
  private readonly outputs: Outputs;
  private job?: Job;

  /** If this throws, Yosys has not started. */
  constructor(private readonly options: StandInOptions) {
    process.on('exit', () => {
      this.job?.end();
      fs.rmSync(this.folder, { recursive: true, force: true, maxRetries: 3 });
    });
    this.outputs = new Outputs(options.scripts.outputs);
    const waits = !losesFloatingConstants(options.version) && canCallBack(options.yosys);
    this.host = new (waits ? WaitingHost : RepeatingHost)({ ...options, folder: this.folder });
  }

  /**
   * A netlist that is to be kept must be built, to be the plain one byte for byte. So a waiting Yosys, which has only
   * this chance, takes it from the cache only if it has lost under the same options.
   */
  private cachedStock({ ending }: Split, cache: StockCache): Buffer | undefined {
    const mayBeKnown =
      this.options.comparesWithStock && ending && (this.host instanceof RepeatingHost || cache.hasLost);
    return mayBeKnown ? cache.netlist : undefined;
  }

  /** Undefined if Yosys has failed. After any other verdict, the host can go on with the stock netlist. */
  private async verdictOn(task: Task, job: Job): Promise<Verdict | undefined> {
    const [{ host, options }, { split }, { given, built, stock }] = [this, task, filesOf(task.base)];
    let provided: Promise<boolean> | undefined;
    const provide = (isKnown: boolean): Promise<boolean> =>
      (provided ??= isKnown || !options.comparesWithStock ? host.skipStock(split) : host.buildStock(split));
    try {
      job.send(task);
      const cache = new StockCache(given, options.stockCommands(split), split.settings, options.usesCache);
      const known = this.cachedStock(split, cache);
      if (known) fs.writeFileSync(stock, known);
      if (!(await provide(known !== undefined))) return undefined;
      if (!known && options.comparesWithStock) {
        const netlist = forReadingBack(fs.readFileSync(built));
        fs.writeFileSync(stock, netlist);
        cache.keep(netlist);
      }
      job.send('stock is ready');
      const verdict = await Promise.race([job.verdict, host.stopped]);
      if (verdict) cache.noteResult(verdict.commands !== undefined);
      return verdict;
    } catch (error) {
      return (await provide(false)) ? { lines: [], fault: faultOf(error) } : undefined;
    }
  }

  /** Gives whether the build goes on. */
  private report(task: Task, verdict: Verdict): boolean {
    const [{ fault, warning }, { isStrict }] = [verdict, this.options];
    if (warning) process.stderr.write(`gpcmap: warning: ${oneLine(warning)}\n`);
    // One folder for each command of a project, so that a fault at every build does not fill the disk.
    const name = digestOf(JSON.stringify([process.cwd(), task.split.name, task.split.given])).slice(0, 12);
    if (fault) tellFault(fault, isStrict, keepForReport(task, verdict, name));
    return !(isStrict && (fault ?? warning));
  }

  /** Gives whether the script goes on, or else the exit status if that is not Yosys's. */
  private async stepInto(split: Split, job: Job): Promise<boolean | number> {
    const { host } = this;
    if (!(await host.reach(split))) return false;
    const task = { yosys: this.options.yosys, split, base: host.baseOf(split) };
    const verdict = await this.verdictOn(task, job);
    if (!verdict) return false;
    if (!this.report(task, verdict)) return host.abandon().then(() => 1);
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
    if (status > KILLED) this.outputs.removeLast();
    this.options.scripts.mendDependencies(this.folder, this.options.yosys.ownFolders ?? []);
    return status;
  }
}
