/**
 * At each split the user's Yosys builds the stock netlist, just as it would alone, while a job builds gpcmap's. That
 * takes its place only once it is finished, counted and checked. So whatever goes wrong, the plain result is at hand.
 */
import fs from 'node:fs';
import { digestOf } from '../../cache.js';
import { UserError } from '../../errors.js';
import { losesFloatingConstants } from '../../flow/tools/steps.js';
import { forReadingBack } from '../../netlist/rtlil/syntax.js';
import { enter, ledgerFolder, NO_SYNTHESIS } from '../exec/ledger.js';
import { faultOf, keepForReport, oneLine, tellFault } from './faults.js';
import { filesOf, makeWorkFolder } from './files.js';
import { type Arrival, type Host, type HostSetup, RepeatingHost, WaitingHost } from './hosts.js';
import { Job, type Task, type Verdict } from './job.js';
import { Outputs } from './outputs.js';
import { canCallBack } from './program.js';
import { type Stop, TCL_CALL } from './scripts.js';
import { NO_CHAINS, type Split } from './split.js';
import { StockCache } from './stock-cache.js';

export interface StandInOptions extends Omit<HostSetup, 'folder'> {
  /** The module that a job runs. */
  readonly jobScript: URL;
  /** Whether a fault is an error. */
  readonly isStrict: boolean;
  readonly usesCache: boolean;
  /** Makes `stockCommands` ready for all the splits that are known. */
  prepare(): Promise<void>;
}

/** A shell gives this and the signal's number for a program that was killed. */
const KILLED = 128;

const PROGRESS_EVERY_MS = 20_000;

export function tellUnchanged(reason = NO_SYNTHESIS): void {
  process.stderr.write(`gpcmap-yosys: ${oneLine(reason)}, so it runs unchanged\n`);
  enter({ kind: 'refusal', reason });
}

/** Yosys's log is silent while it waits. Gives the function that ends the reports. */
function showProgress({ split }: Task, job: Job): () => void {
  const start = Date.now();
  const tell = (): void =>
    void process.stderr.write(
      `gpcmap: ${split.name}, after ${Math.round((Date.now() - start) / 1000)} s: ${job.activity}\n`,
    );
  const timer = process.stderr.isTTY || ledgerFolder() ? setInterval(tell, PROGRESS_EVERY_MS) : undefined;
  return () => clearInterval(timer);
}

/** A line of the log holds the user's text, in which nothing may end the command, start a comment or join the next line. */
const logCommand = (line: string): string =>
  `log gpcmap: ${oneLine(line)
    .replace(/;+(?= |$)/g, ',')
    .replace(/(?<=^| )#|"|\\$/g, '?')}`;

export class StandIn {
  private readonly folder: string;
  private readonly host: Host;
  private readonly outputs = new Outputs();
  private job?: Job;

  /** If this throws, Yosys has not started. */
  constructor(private readonly options: StandInOptions) {
    process.on('exit', () => this.job?.end());
    const isNative = canCallBack(options.yosys);
    this.folder = makeWorkFolder(
      isNative && options.scripts.stops.some(({ kind }) => kind === 'tcl' || kind === 'script'),
    );
    this.outputs.watch(options.scripts.outputs);
    const waits = !losesFloatingConstants(options.version) && isNative;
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
  private async verdictOn(stop: Stop, task: Task, job: Job): Promise<Verdict | undefined> {
    const [{ host, options }, { split }, { given, built, stock }] = [this, task, filesOf(task.base)];
    let provided: Promise<boolean> | undefined;
    const provide = (isKnown: boolean): Promise<boolean> =>
      (provided ??= isKnown || !options.comparesWithStock ? host.skipStock(stop) : host.buildStock(stop));
    try {
      job.send(task);
      const cache = new StockCache(given, options.stockCommands(split), task.settings, options.usesCache);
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

  private endJob(): void {
    this.job?.end();
    this.job = undefined;
  }

  /** Gives whether the build goes on. */
  private report(task: Task, verdict: Verdict): boolean {
    const [{ fault, warning }, { isStrict }] = [verdict, this.options];
    if (warning) process.stderr.write(`gpcmap: warning: ${oneLine(warning)}\n`);
    // One folder for each command of a project, so that a fault at every build does not fill the disk.
    const name = digestOf(JSON.stringify([process.cwd(), task.split.name, task.split.given])).slice(0, 12);
    if (fault) tellFault(fault, isStrict, keepForReport(task, verdict, name));
    if (fault ?? warning) enter({ kind: 'trouble', reason: `${task.split.name}: ${fault?.message ?? warning}` });
    if (verdict.synthesis) enter(verdict.synthesis);
    return !(isStrict && (fault ?? warning));
  }

  /** Gives whether the build goes on. */
  private async stepInto(stop: Stop, job: Job): Promise<boolean> {
    const [{ host }, { yosys, scripts }] = [this, this.options];
    const [settings, folder, { outputs }] = [scripts.settingsAt(stop), process.cwd(), scripts];
    const task = { yosys, split: stop.split!, base: host.baseOf(stop), settings, folder, outputs };
    const verdict = await this.verdictOn(stop, task, job).finally(showProgress(task, job));
    if (!verdict) return true;
    if (!this.report(task, verdict)) return false;
    const lines = [...verdict.lines, ...(verdict.fault ? ["after a fault, the stock flow's netlist is kept"] : [])];
    host.proceed(stop, lines.map(logCommand), verdict.commands);
    return true;
  }

  /** Reads the script or the command that Yosys is about to run. Gives whether the build goes on. */
  private async follow(arrival: Arrival): Promise<boolean> {
    const { scripts, isStrict, prepare } = this.options;
    try {
      if (arrival === TCL_CALL) scripts.readTclCall(this.folder);
      else scripts.readCalled(arrival);
      this.outputs.watch(scripts.outputs);
      await prepare();
      this.host.enter(true);
    } catch (error) {
      if (error instanceof UserError) await this.host.abandon().then(() => Promise.reject(error));
      tellFault(faultOf(error), isStrict);
      if (isStrict) return false;
      scripts.forgetLast();
      this.host.enter(false);
    }
    return true;
  }

  async run(): Promise<number> {
    const { host, options } = this;
    const passed = new Set<Arrival>();
    const isAhead = (stop: Stop): boolean => stop.kind === 'split' && !passed.has(stop);
    for (;;) {
      if (options.scripts.stops.some(isAhead)) this.job ??= new Job(options.jobScript);
      const arrival = await host.next();
      if (!arrival) break;
      const isSplit = arrival !== TCL_CALL && arrival.kind === 'split';
      if (isSplit) passed.add(arrival);
      const goesOn = await (isSplit
        ? this.stepInto(arrival, this.job!).finally(() => this.endJob())
        : this.follow(arrival));
      if (!goesOn)
        return host
          .abandon()
          .then(() => 1)
          .finally(() => this.endJob());
    }
    this.endJob();
    const status = await host.end();
    if (!passed.size && !status) tellUnchanged(options.scripts.refusals[0]);
    // The other refusals are of a generic `synth`, or of the parts before a command that was taken.
    else if (!status)
      new Set(options.scripts.refusals.filter((reason) => reason.startsWith(NO_CHAINS))).forEach((reason) =>
        tellUnchanged(reason),
      );
    if (status > KILLED) this.outputs.removeLast();
    this.options.scripts.mendDependencies(this.folder, this.options.yosys.ownFolders ?? []);
    return status;
  }
}
