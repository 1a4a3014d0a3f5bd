import { MessageChannel, type MessagePort, receiveMessageOnPort, Worker } from 'node:worker_threads';
import type { LinearProgram } from './program.js';

export interface Solution {
  /** No solution costs less. */
  readonly bound: number;
  /** The best solution found, if any was. */
  readonly values?: ReadonlyMap<string, number>;
}

export interface SolverRequest {
  readonly program: string;
  /** A time by `Date.now()` at which to stop. Without one, the solver stops after a fixed number of nodes. */
  readonly until?: number;
  readonly done: Int32Array;
  readonly port: MessagePort;
}

/** HiGHS can overrun its own limit, so it is told to stop this much sooner and is ended at the real one. */
const MARGIN = 0.2;
/** A worker that has said nothing for this long has died. */
const GIVE_UP_MS = 30 * 60_000;

/** Solves in a worker thread, and waits for it at most `seconds`. Undefined if nothing came in time. */
export function solveProgram(program: LinearProgram, seconds: number | undefined): Solution | undefined {
  if (seconds !== undefined && seconds <= 0) return undefined;
  const { port1, port2 } = new MessageChannel();
  const request: SolverRequest = {
    program: String(program),
    until: seconds === undefined ? undefined : Date.now() + 1000 * seconds * (1 - MARGIN),
    done: new Int32Array(new SharedArrayBuffer(4)),
    port: port2,
  };
  const worker = new Worker(new URL('highs-worker.js', import.meta.url), {
    workerData: request,
    transferList: [port2],
    execArgv: [],
  });
  worker.unref();
  Atomics.wait(request.done, 0, 0, seconds === undefined ? GIVE_UP_MS : 1000 * seconds);
  const answer = receiveMessageOnPort(port1)?.message as Solution | Error | undefined;
  port1.close();
  void worker.terminate();
  if (answer instanceof Error) throw answer;
  return answer;
}
