/**
 * The user's Yosys, which runs the user's script and stops at each split until gpcmap says how to go on.
 * The stock commands always stand in the script itself: inside `script`, newer versions order their names otherwise, and
 * so give another netlist than the plain run.
 */
import fs from 'node:fs';
import os from 'node:os';
import readline from 'node:readline';
import type { Duplex } from 'node:stream';
import { readTextIfAny } from '../../files.js';
import { INTERRUPTS, signalWithDescendants } from '../../flow/tools/processes.js';
import { keepingTristates, writeUsedModules } from '../../flow/tools/steps.js';
import { type Files, filesOf, replacingBy, writeScript } from './files.js';
import { CHANNEL, type Program, type Running, startYosys } from './program.js';
import { type Editor, type Stop, TCL_CALL, type UserScripts } from './scripts.js';
import { commandFor, type Split } from './split.js';

export interface HostSetup {
  readonly yosys: Program;
  readonly version: number;
  readonly scripts: UserScripts;
  readonly folder: string;
  /** The commands that map the design in the stock way. */
  stockCommands(split: Split): readonly string[];
  readonly comparesWithStock: boolean;
}

/** Where Yosys has stopped. At a split, it has written the design. */
export type Arrival = Stop | typeof TCL_CALL;

export abstract class Host {
  /** Settles if Yosys ends, or the user interrupts, while gpcmap works. */
  abstract readonly stopped: Promise<undefined>;

  constructor(protected readonly setup: HostSetup) {}

  baseOf({ id }: Stop): string {
    return `${this.setup.folder}/${id}`;
  }

  protected filesOf(stop: Stop): Files {
    return filesOf(this.baseOf(stop));
  }

  /** `more` are commands for before the design is written. */
  protected opening(stop: Stop, more: readonly string[] = []): string[] {
    return [
      ...commandFor(stop.split!, stop.split!.elaboration),
      ...more,
      ...writeUsedModules(this.filesOf(stop).given),
    ];
  }

  protected stockRun(stop: Stop): string[] {
    return [...this.setup.stockCommands(stop.split!), ...writeUsedModules(this.filesOf(stop).built)];
  }

  protected closing(stop: Stop): string[] {
    return [`script ${this.filesOf(stop).rest}`, ...commandFor(stop.split!, stop.split!.ending?.run)];
  }

  protected arrivalAt(id: string | undefined): Arrival | undefined {
    return id === TCL_CALL || id === undefined ? id : this.setup.scripts.stops[Number(id)];
  }

  /** Runs on to the next stop. Undefined if there is none, or Yosys has failed. */
  abstract next(): Promise<Arrival | undefined>;
  /** Goes on into the script that was just read. Unless `isEdited`, it runs as the user wrote it. */
  abstract enter(isEdited: boolean): void;
  /** Like the next, it gives false if Yosys has failed. */
  abstract buildStock(stop: Stop): Promise<boolean>;
  abstract skipStock(stop: Stop): Promise<boolean>;
  /** Goes on after the `logs`, with the netlist that the commands put in place, or else with the stock one. */
  abstract proceed(stop: Stop, logs: readonly string[], commands?: readonly string[]): void;
  /** Stops where it is, with nothing more written. */
  abstract abandon(): Promise<void>;
  /** Runs to the end, and gives the exit status. */
  abstract end(): Promise<number>;
}

/** One process, which waits in an `exec` command. */
export class WaitingHost extends Host implements Editor {
  readonly stopped: Promise<undefined>;
  private readonly running: Running;
  private readonly channel: Duplex;
  private readonly calls: AsyncIterator<string>;
  /** The commands that are still needed for the stock netlist. */
  private toStock: readonly string[] = [];
  /** At its prompt, Yosys goes on with the next line after an error, and so may turn up elsewhere. */
  private unexpected?: Arrival;

  constructor(setup: HostSetup) {
    super(setup);
    const { yosys, scripts, folder } = setup;
    writeScript(`${folder}/wait.sh`, [`echo "$1" >&${CHANNEL} && read answer <&${CHANNEL}`]);
    scripts.write(folder, this);
    const { words, input } = scripts.commandLine(folder);
    this.running = startYosys(yosys, words, { input, hasChannel: true });
    this.stopped = this.running.status.then(() => undefined);
    this.channel = this.running.child.stdio.at(CHANNEL) as Duplex;
    const lines = readline.createInterface({ input: this.channel.on('error', () => {}) });
    this.calls = lines.on('error', () => {})[Symbol.asyncIterator]();
  }

  ask(id: number | string): string[] {
    return [`exec -q -expect-return 0 -- sh ${this.setup.folder}/wait.sh ${id}`];
  }

  split(stop: Stop): string[] {
    const stock = [...this.ask(stop.id), `script ${this.filesOf(stop).middle}`, ...this.stockRun(stop)];
    return [
      ...this.opening(stop),
      ...(this.setup.comparesWithStock ? stock : []),
      ...this.ask(stop.id),
      ...this.closing(stop),
    ];
  }

  async next(): Promise<Arrival | undefined> {
    const { unexpected } = this;
    this.unexpected = undefined;
    if (unexpected) return unexpected;
    const call = this.calls.next().then(
      ({ value }) => this.arrivalAt(value as string | undefined),
      () => undefined,
    );
    return Promise.race([call, this.stopped]);
  }

  enter(isEdited: boolean): void {
    if (isEdited) this.setup.scripts.write(this.setup.folder, this);
    this.channel.write('\n');
  }

  private resume(script: string, commands: readonly string[]): void {
    writeScript(script, commands);
    this.channel.write('\n');
  }

  private async throughStock(stop: Stop, commands: readonly string[]): Promise<boolean> {
    this.resume(this.filesOf(stop).middle, commands);
    const arrival = await this.next();
    if (arrival !== stop) this.unexpected = arrival;
    return arrival === stop;
  }

  buildStock(stop: Stop): Promise<boolean> {
    this.toStock = [];
    return this.throughStock(stop, []);
  }

  async skipStock(stop: Stop): Promise<boolean> {
    const { comparesWithStock, stockCommands } = this.setup;
    this.toStock = comparesWithStock ? replacingBy(this.filesOf(stop).stock) : stockCommands(stop.split!);
    if (!comparesWithStock) return true;
    // A script cannot jump over its commands, but they have little to do on an empty design.
    return this.throughStock(stop, [
      'log gpcmap: the stock netlist is in the cache, so its steps run on an empty design',
      'logger -nowarn ^No.modules.selected.for',
      'delete *',
    ]);
  }

  proceed(stop: Stop, logs: readonly string[], commands = this.toStock): void {
    this.resume(this.filesOf(stop).rest, [...logs, ...commands]);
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
  private readonly decided = new Map<Stop, readonly string[]>();
  private interrupted?: number;
  private isAtEnd = false;
  readonly stopped = new Promise<undefined>((done) => {
    for (const signal of INTERRUPTS)
      process.on(signal, () => {
        this.interrupted = 128 + os.constants.signals[signal];
        done(undefined);
      });
  });

  private start(editor: Editor, isQuiet: boolean): Promise<number> {
    const { yosys, scripts, folder } = this.setup;
    scripts.write(folder, editor);
    const { words, input } = scripts.commandLine(folder, isQuiet);
    return startYosys(yosys, words, { input, isQuiet }).status;
  }

  /** Runs to the first stop that is not decided. If it fails, the last run fails in the same way, and shows why. */
  private async attempt(atSplit: (stop: Stop) => readonly string[]): Promise<Arrival | undefined> {
    const mark = `${this.setup.folder}/reached`;
    // No command ends every version of Yosys from within any script, but a file that it cannot parse does.
    const ask = (id: number | string, isRead = false): string[] =>
      isRead ? [] : [`tee -q -o ${mark} log ${id}`, `read_rtlil ${mark}`];
    const split = (stop: Stop): readonly string[] => this.decided.get(stop) ?? [...atSplit(stop), ...ask(stop.id)];
    fs.rmSync(mark, { force: true });
    const status = this.interrupted ?? (await this.start({ ask, split }, true));
    if (status > 128) this.interrupted = status;
    const arrival = this.interrupted ? undefined : this.arrivalAt(readTextIfAny(mark)?.trim().split(/\s/).at(-1));
    this.isAtEnd = !arrival;
    return arrival;
  }

  async next(): Promise<Arrival | undefined> {
    const isOpen = (stop: Stop): boolean =>
      stop.kind === 'script' ? !stop.called.length : stop.kind !== 'setting' && !this.decided.has(stop);
    if (this.isAtEnd || !this.setup.scripts.stops.some(isOpen)) return undefined;
    const keeping = keepingTristates(this.setup.version);
    return this.attempt((stop) => this.opening(stop, keeping.length ? ['proc -noopt', ...keeping] : []));
  }

  enter(isEdited: boolean): void {
    this.isAtEnd = !isEdited;
  }

  async buildStock(stop: Stop): Promise<boolean> {
    const atSplit = (own: Stop): string[] => [...commandFor(own.split!, own.split!.elaboration), ...this.stockRun(own)];
    return (await this.attempt(atSplit)) === stop;
  }

  async skipStock(): Promise<boolean> {
    return true;
  }

  proceed(stop: Stop, logs: readonly string[], commands?: readonly string[]): void {
    const split = stop.split!;
    writeScript(this.filesOf(stop).rest, [...logs, ...(commands ?? [])]);
    this.decided.set(stop, [
      ...commandFor(split, split.elaboration),
      ...(commands ? [] : this.setup.stockCommands(split)),
      ...this.closing(stop),
    ]);
  }

  async abandon(): Promise<void> {}

  async end(): Promise<number> {
    const editor: Editor = { ask: (_, isRead) => (isRead ? [] : undefined), split: (stop) => this.decided.get(stop) };
    return this.interrupted ?? this.start(editor, false);
  }
}
