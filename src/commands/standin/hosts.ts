/**
 * The user's Yosys, which runs the user's script and stops at each split until gpcmap says how to go on.
 * The stock commands always stand in the script itself: inside `script`, newer versions order their names otherwise, and
 * so give another netlist than the plain run.
 */
import os from 'node:os';
import readline from 'node:readline';
import type { Duplex } from 'node:stream';
import { INTERRUPTS, signalWithDescendants } from '../../flow/tools/processes.js';
import { keepingTristates, writeUsedModules } from '../../flow/tools/steps.js';
import { type Files, filesOf, replacingBy, writeScript } from './files.js';
import { CHANNEL, type Program, type Running, startYosys } from './program.js';
import type { Replacer, UserScripts } from './scripts.js';
import { commandFor, type Split } from './split.js';

export interface HostSetup {
  readonly yosys: Program;
  readonly version: number;
  readonly scripts: UserScripts;
  readonly folder: string;
  /** The commands that map the design in the stock way. */
  readonly stockCommands: Replacer;
  readonly comparesWithStock: boolean;
}

export abstract class Host {
  /** Settles if Yosys ends, or the user interrupts, while gpcmap works. */
  abstract readonly stopped: Promise<undefined>;

  constructor(protected readonly setup: HostSetup) {}

  baseOf(split: Split): string {
    return `${this.setup.folder}/${this.setup.scripts.splits.indexOf(split)}`;
  }

  protected filesOf(split: Split): Files {
    return filesOf(this.baseOf(split));
  }

  /** `more` are commands for before the design is written. */
  protected opening(split: Split, more: readonly string[] = []): string[] {
    return [...commandFor(split, split.elaboration), ...more, ...writeUsedModules(this.filesOf(split).given)];
  }

  protected stockRun(split: Split): string[] {
    return [...this.setup.stockCommands(split), ...writeUsedModules(this.filesOf(split).built)];
  }

  /** Runs up to the split, and writes the design. Like the next two, it gives false if Yosys has failed. */
  abstract reach(split: Split): Promise<boolean>;
  abstract buildStock(split: Split): Promise<boolean>;
  abstract skipStock(split: Split): Promise<boolean>;
  /** Goes on after the `logs`, with the netlist that the commands put in place, or else with the stock one. */
  abstract proceed(split: Split, logs: readonly string[], commands?: readonly string[]): void;
  /** Stops at the split that was reached, with nothing more written. */
  abstract abandon(): Promise<void>;
  /** Runs to the end, and gives the exit status. */
  abstract end(): Promise<number>;
}

/** One process, which waits in an `exec` command. */
export class WaitingHost extends Host {
  readonly stopped: Promise<undefined>;
  private readonly running: Running;
  private readonly channel: Duplex;
  private readonly calls: AsyncIterator<string>;
  /** The commands that are still needed for the stock netlist. */
  private toStock: readonly string[] = [];

  constructor(setup: HostSetup) {
    super(setup);
    const { yosys, scripts, folder, comparesWithStock } = setup;
    writeScript(`${folder}/wait.sh`, [`echo >&${CHANNEL} && read answer <&${CHANNEL}`]);
    const wait = `exec -q -expect-return 0 -- sh ${folder}/wait.sh`;
    const words = scripts.words(folder, (split) => [
      ...this.opening(split),
      ...(comparesWithStock ? [wait, `script ${this.filesOf(split).middle}`, ...this.stockRun(split)] : []),
      wait,
      `script ${this.filesOf(split).rest}`,
      ...commandFor(split, split.ending?.run),
    ]);
    this.running = startYosys(yosys, words, ['inherit', 'inherit', 'inherit', 'pipe']);
    this.stopped = this.running.status.then(() => undefined);
    this.channel = this.running.child.stdio[CHANNEL] as Duplex;
    const lines = readline.createInterface({ input: this.channel.on('error', () => {}) });
    this.calls = lines.on('error', () => {})[Symbol.asyncIterator]();
  }

  reach(): Promise<boolean> {
    const call = this.calls.next().then(
      ({ done }) => !done,
      () => false,
    );
    return Promise.race([call, this.stopped.then(() => false)]);
  }

  private resume(script: string, commands: readonly string[]): void {
    writeScript(script, commands);
    this.channel.write('\n');
  }

  buildStock(split: Split): Promise<boolean> {
    this.toStock = [];
    this.resume(this.filesOf(split).middle, []);
    return this.reach();
  }

  async skipStock(split: Split): Promise<boolean> {
    const { middle, stock } = this.filesOf(split);
    const { comparesWithStock, stockCommands } = this.setup;
    this.toStock = comparesWithStock ? replacingBy(stock) : stockCommands(split);
    if (!comparesWithStock) return true;
    // A script cannot jump over its commands, but they have little to do on an empty design.
    this.resume(middle, [
      'log gpcmap: the stock netlist is in the cache, so its steps run on an empty design',
      'delete *',
    ]);
    return this.reach();
  }

  proceed(split: Split, logs: readonly string[], commands = this.toStock): void {
    this.resume(this.filesOf(split).rest, [...logs, ...commands]);
  }

  async abandon(): Promise<void> {
    signalWithDescendants(this.running.child, 'SIGTERM');
    await this.end();
  }

  end(): Promise<number> {
    return this.running.status.finally(() => this.channel.destroy());
  }
}

/**
 * The script runs from its start for each step, and only the last run shows. This is for a Yosys that cannot wait, and
 * for one that must change the design to write it, after which it would not build the plain netlist.
 */
export class RepeatingHost extends Host {
  private readonly decided = new Map<Split, readonly string[]>();
  private interrupted?: number;
  readonly stopped = new Promise<undefined>((done) => {
    for (const signal of INTERRUPTS)
      process.on(signal, () => {
        this.interrupted = 128 + os.constants.signals[signal];
        done(undefined);
      });
  });

  private start(last?: Split, commands: readonly string[] = []): Promise<number> {
    const { yosys, scripts, folder } = this.setup;
    const commandsFor = (split: Split): readonly string[] =>
      split === last ? commands : (this.decided.get(split) ?? [[split.name, ...split.given].join(' ')]);
    return startYosys(yosys, scripts.words(folder, commandsFor, last), last ? 'ignore' : 'inherit').status;
  }

  /** If it fails, the last run fails in the same way, and shows why. */
  private async attempt(split: Split, commands: readonly string[]): Promise<boolean> {
    const status = this.interrupted ?? (await this.start(split, commands));
    if (status > 128) this.interrupted = status;
    return status === 0;
  }

  reach(split: Split): Promise<boolean> {
    const keeping = keepingTristates(this.setup.version);
    return this.attempt(split, this.opening(split, keeping.length ? ['proc -noopt', ...keeping] : []));
  }

  buildStock(split: Split): Promise<boolean> {
    return this.attempt(split, [...commandFor(split, split.elaboration), ...this.stockRun(split)]);
  }

  async skipStock(): Promise<boolean> {
    return true;
  }

  proceed(split: Split, logs: readonly string[], commands?: readonly string[]): void {
    const { rest } = this.filesOf(split);
    writeScript(rest, [...logs, ...(commands ?? [])]);
    this.decided.set(split, [
      ...commandFor(split, split.elaboration),
      ...(commands ? [] : this.setup.stockCommands(split)),
      `script ${rest}`,
      ...commandFor(split, split.ending?.run),
    ]);
  }

  async abandon(): Promise<void> {}

  async end(): Promise<number> {
    return this.interrupted ?? this.start();
  }
}
