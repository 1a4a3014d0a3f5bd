/**
 * Runs a pure function on many inputs, in this thread and in workers, without the event loop. Every thread takes the
 * oldest task that no other has claimed, so a worker that is slow to start, or never does, holds nothing up.
 */
import v8 from 'node:v8';
import {
  MessageChannel,
  type MessagePort,
  parentPort,
  receiveMessageOnPort,
  Worker,
  workerData,
} from 'node:worker_threads';

const [OPEN, CLAIMED, ENDED] = [0, 1, 2];
/** A task that a worker has held for this long is done here too, in case that worker has died. */
const GIVE_UP_MS = 120_000;

interface Ticket {
  readonly id: number;
  /** The task's state as one integer, then its input. */
  readonly shared: SharedArrayBuffer;
}

const STATE_BYTES = 4;
const stateOf = ({ shared }: Ticket): Int32Array => new Int32Array(shared, 0, 1);
const claim = (ticket: Ticket): boolean => Atomics.compareExchange(stateOf(ticket), 0, OPEN, CLAIMED) === OPEN;

interface Task<Input, Output> {
  readonly input: Input;
  ticket?: Ticket;
  result?: { readonly output: Output };
}

export interface Workers {
  readonly count: number;
  /** A module that calls `serve`, and what it is given. */
  readonly script: URL;
  readonly setup: unknown;
}

export class Pool<Input, Output> {
  private readonly unfinished = new Map<number, Task<Input, Output>>();
  private readonly threads: { worker: Worker; port: MessagePort }[] = [];
  private nextId = 0;

  constructor(
    private readonly work: (input: Input) => Output,
    private readonly workers?: Workers,
  ) {}

  /** Gives a function that returns the output, and waits for it if it must. */
  submit(input: Input): () => Output {
    const [id, task] = [this.nextId++, { input }];
    this.unfinished.set(id, task);
    if (this.workers && this.threads.length < Math.min(this.workers.count, this.unfinished.size - 1))
      this.startWorker();
    for (const [other, waiting] of this.threads.length ? this.unfinished : [])
      if (!waiting.ticket) this.post(other, waiting);
    return () => this.finish(id, task);
  }

  close(): void {
    for (const { worker, port } of this.threads.splice(0)) {
      port.close();
      void worker.terminate();
    }
  }

  private startWorker(): void {
    const { script, setup } = this.workers!;
    const { port1, port2 } = new MessageChannel();
    const worker = new Worker(script, { workerData: { setup, port: port2 }, transferList: [port2], execArgv: [] });
    worker.on('error', () => {}).unref();
    this.threads.push({ worker, port: port1 });
    for (const { ticket } of this.unfinished.values()) if (ticket) worker.postMessage(ticket);
  }

  private post(id: number, task: Task<Input, Output>): void {
    const bytes = v8.serialize(task.input);
    task.ticket = { id, shared: new SharedArrayBuffer(STATE_BYTES + bytes.length) };
    new Uint8Array(task.ticket.shared).set(bytes, STATE_BYTES);
    for (const { worker } of this.threads) worker.postMessage(task.ticket);
  }

  private settle(id: number, output: Output): void {
    const task = this.unfinished.get(id);
    if (task) task.result = { output };
    this.unfinished.delete(id);
  }

  private collect(): void {
    for (const { port } of this.threads)
      for (let got; (got = receiveMessageOnPort(port));) this.settle(...(got.message as [number, Output]));
  }

  private finish(id: number, task: Task<Input, Output>): Output {
    const { ticket } = task;
    if (ticket && !task.result && !claim(ticket)) {
      const state = stateOf(ticket);
      for (const [other, waiting] of this.unfinished) {
        if (Atomics.load(state, 0) === ENDED) break;
        if (waiting.ticket && claim(waiting.ticket)) this.settle(other, this.work(waiting.input));
      }
      Atomics.wait(state, 0, CLAIMED, GIVE_UP_MS);
      this.collect();
    }
    // A task that failed in a worker is repeated, so that its error is thrown here.
    if (!task.result) this.settle(id, this.work(task.input));
    return task.result!.output;
  }
}

/** The worker's side. */
export async function serve<Setup, Input, Output>(
  start: (setup: Setup) => Promise<(input: Input) => Output>,
): Promise<void> {
  const { setup, port } = workerData as { setup: Setup; port: MessagePort };
  const work = await start(setup);
  parentPort!.on('message', (ticket: Ticket) => {
    if (!claim(ticket)) return;
    try {
      port.postMessage([
        ticket.id,
        work(v8.deserialize(Buffer.from(new Uint8Array(ticket.shared, STATE_BYTES))) as Input),
      ]);
    } finally {
      Atomics.store(stateOf(ticket), 0, ENDED);
      Atomics.notify(stateOf(ticket), 0);
    }
  });
}
