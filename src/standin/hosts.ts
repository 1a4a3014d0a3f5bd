/** The user's Yosys, which runs the user's script and stops at each split until gpcmap says how to go on. */
import os from 'node:os';
import readline from 'node:readline';
import type { Duplex } from 'node:stream';
import { INTERRUPTS } from '../tools/processes.js';
import { writeUsedModules } from '../yosys/steps.js';
import { type Files, filesOf, writeScript } from './files.js';
import { type Program, type Running, startYosys } from './program.js';
import type { UserScripts } from './scripts.js';
import { commandFor, type Split } from './split.js';

export abstract class Host {
  /** Whether what the middle commands did still holds when the rest runs. */
  abstract readonly keepsState: boolean;
  /** Settles if Yosys ends, or the user interrupts, while gpcmap works. */
  abstract readonly stopped: Promise<undefined>;

  constructor(
    protected readonly yosys: Program,
    protected readonly scripts: UserScripts,
    protected readonly folder: string,
  ) {}

  baseOf(split: Split): string {
    return `${this.folder}/${this.scripts.splits.indexOf(split)}`;
  }

  protected filesOf(split: Split): Files {
    return filesOf(this.baseOf(split));
  }

  protected opening(split: Split): string[] {
    return [...commandFor(split, split.elaboration), ...writeUsedModules(this.filesOf(split).given)];
  }

  /** Runs up to the split, and writes the design. Like `middle`, it gives false if Yosys has failed. */
  abstract reach(split: Split): Promise<boolean>;
  abstract middle(split: Split, commands: readonly string[]): Promise<boolean>;
  abstract rest(split: Split, commands: readonly string[]): void;
  /** Stops at the split that was reached, with nothing more written. */
  abstract abandon(): Promise<void>;
  /** Runs to the end, and gives the exit status. */
  abstract end(): Promise<number>;
}

/** The descriptor on which a waiting Yosys and gpcmap talk. */
const CHANNEL = 3;

/** One process, which waits in an `exec` command. */
export class WaitingHost extends Host {
  readonly keepsState = true;
  private readonly running: Running;
  private readonly channel: Duplex;
  private readonly calls: AsyncIterator<string>;

  constructor(yosys: Program, scripts: UserScripts, folder: string) {
    super(yosys, scripts, folder);
    writeScript(`${folder}/wait.sh`, [`echo >&${CHANNEL} && read answer <&${CHANNEL}`]);
    const wait = `exec -q -expect-return 0 -- sh ${folder}/wait.sh`;
    const words = scripts.words(folder, (split) => {
      const { middle, rest } = this.filesOf(split);
      return [...this.opening(split), wait, `script ${middle}`, wait, `script ${rest}`];
    });
    this.running = startYosys(yosys, words, ['inherit', 'inherit', 'inherit', 'pipe']);
    this.channel = this.running.child.stdio[CHANNEL] as Duplex;
    this.channel.on('error', () => {});
    this.calls = readline
      .createInterface({ input: this.channel })
      .on('error', () => {})
      [Symbol.asyncIterator]();
  }

  get stopped(): Promise<undefined> {
    return this.running.status.then(() => undefined);
  }

  reach(): Promise<boolean> {
    const call = this.calls.next().then(
      ({ done }) => !done,
      () => false,
    );
    return Promise.race([call, this.stopped.then(() => false)]);
  }

  middle(split: Split, commands: readonly string[]): Promise<boolean> {
    writeScript(this.filesOf(split).middle, commands);
    this.channel.write('\n');
    return this.reach();
  }

  rest(split: Split, commands: readonly string[]): void {
    writeScript(this.filesOf(split).rest, commands);
    this.channel.write('\n');
  }

  async abandon(): Promise<void> {
    this.running.child.kill();
    await this.end();
  }

  end(): Promise<number> {
    return this.running.status.finally(() => this.channel.destroy());
  }
}

/** A WebAssembly Yosys cannot wait, so the script runs from its start for each step, and only the last run shows. */
export class RepeatingHost extends Host {
  readonly keepsState = false;
  private readonly decided = new Set<Split>();
  private interrupted?: number;
  readonly stopped = new Promise<undefined>((done) => {
    for (const signal of INTERRUPTS)
      process.on(signal, () => {
        this.interrupted = 128 + os.constants.signals[signal];
        done(undefined);
      });
  });

  private start(last?: Split, more: readonly string[] = []): Promise<number> {
    const commandsFor = (split: Split): string[] => {
      if (split === last) return [...this.opening(split), ...more];
      if (this.decided.has(split)) return [...this.opening(split), `script ${this.filesOf(split).rest}`];
      return [[split.name, ...split.given].join(' ')];
    };
    const words = this.scripts.words(this.folder, commandsFor, last);
    return startYosys(this.yosys, words, last ? 'ignore' : 'inherit').status;
  }

  /** If it fails, the last run fails in the same way, and shows why. */
  async middle(split: Split, commands: readonly string[]): Promise<boolean> {
    const status = commands.length ? await this.start(split, commands) : 0;
    if (status > 128) this.interrupted = status;
    return status === 0;
  }

  reach(split: Split): Promise<boolean> {
    return this.middle(split, ['select -clear']);
  }

  rest(split: Split, commands: readonly string[]): void {
    writeScript(this.filesOf(split).rest, commands);
    this.decided.add(split);
  }

  async abandon(): Promise<void> {}

  async end(): Promise<number> {
    return this.interrupted ?? this.start();
  }
}
