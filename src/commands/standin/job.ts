/** gpcmap's work on one split runs in a process of its own, so that no fault in it can end the user's build. */
import { type ChildProcess, fork } from 'node:child_process';
import { endGroup, HAS_GROUPS, killedBy } from '../../flow/tools/processes.js';
import type { Synthesis } from '../exec/ledger.js';
import type { Program } from './program.js';
import type { Split } from './split.js';

export interface Task {
  readonly yosys: Program;
  readonly split: Split;
  readonly base: string;
  /** The script's earlier commands that steer the mapping. */
  readonly settings: readonly string[];
  /** The folder that Yosys is in, and the files that the script is known to write. */
  readonly folder: string;
  readonly outputs: readonly string[];
}

/** After the task comes word that the stock netlist is written. */
export type Order = Task | 'stock is ready';

export interface Fault {
  readonly message: string;
  readonly trace: string;
}

export interface Verdict {
  /** For the log. */
  readonly lines: readonly string[];
  /** The commands that put gpcmap's netlist in place. Without them the stock netlist is kept. */
  readonly commands?: readonly string[];
  readonly warning?: string;
  readonly fault?: Fault;
  /** For `gpcmap exec`. */
  readonly synthesis?: Synthesis;
}

/** Before its verdict, the job says what it is doing. */
export type News = Verdict | string;

/** Planning makes much short-lived garbage, and a larger nursery collects it far less often. */
const ENGINE_OPTIONS = ['--min-semi-space-size=32', '--max-semi-space-size=32'];

export class Job {
  readonly verdict: Promise<Verdict>;
  activity = 'reading the design';
  private readonly child: ChildProcess;

  /** It loads its code while Yosys reads the design. */
  constructor(script: URL) {
    const child = (this.child = fork(script, {
      execArgv: [...process.execArgv, ...ENGINE_OPTIONS],
      detached: HAS_GROUPS,
      stdio: ['ignore', 'ignore', 'pipe', 'ipc'],
    }));
    let trace = '';
    child.stderr!.on('data', (part: Buffer) => (trace += part.toString()));
    this.verdict = new Promise((done) => {
      const fail = (message: string): void => done({ lines: [], fault: { message, trace } });
      child.on('message', (news: News) => (typeof news === 'string' ? (this.activity = news) : done(news)));
      child.on('error', ({ message }) => fail(message));
      child.on('close', (status, signal) =>
        fail(signal ? killedBy('the mapping', signal) : `the mapping ended with status ${status}`),
      );
    });
  }

  send(order: Order): void {
    this.child.send(order, () => {});
  }

  /** With any Yosys that it has started. */
  end(): void {
    endGroup(this.child);
  }
}
