/** Other programs, which must not outlive this one. */
import { type ChildProcess, spawn, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import path from 'node:path';

export const INTERRUPTS = ['SIGINT', 'SIGTERM', 'SIGHUP'] as const;

const cleanUps = new Set<() => void>();

function cleanUp(): void {
  for (const step of [...cleanUps].reverse()) step();
  cleanUps.clear();
}

function listen(method: 'on' | 'off'): void {
  process[method]('exit', cleanUp);
  for (const signal of INTERRUPTS) process[method](signal, interrupted);
}

function interrupted(signal: NodeJS.Signals): void {
  cleanUp();
  listen('off');
  // A program that embeds gpcmap and listens itself decides what the signal means.
  if (!process.listenerCount(signal)) process.kill(process.pid, signal);
}

/** Runs the step if the process ends early, the latest step first. Gives the function that withdraws it. */
export function atInterrupt(step: () => void): () => void {
  if (!cleanUps.size) listen('on');
  cleanUps.add(step);
  return () => void (cleanUps.delete(step) && !cleanUps.size && listen('off'));
}

/** Whether a child can lead a process group, so that its own children can be ended with it. */
export const HAS_GROUPS = process.platform !== 'win32';

export function endGroup({ pid }: ChildProcess): void {
  try {
    if (pid) process.kill(HAS_GROUPS ? -pid : pid, 'SIGKILL');
  } catch {
    // It has ended by itself.
  }
}

/** For a child that shares this process's group, and so its terminal. Without `ps`, only the child itself gets the signal. */
export function signalWithDescendants(child: ChildProcess, signal: NodeJS.Signals): void {
  if (!child.pid || child.exitCode !== null || child.signalCode !== null) return;
  const table = spawnSync('ps', ['-A', '-o', 'pid=', '-o', 'ppid='], { encoding: 'utf8' }).stdout ?? '';
  const rows = table.split('\n').map((line) => line.trim().split(/\s+/).map(Number));
  const family = new Set([child.pid]);
  for (const parent of family) for (const [pid, ppid] of rows) if (ppid === parent) family.add(pid);
  child.kill(signal);
  for (const pid of [...family].slice(1)) {
    try {
      process.kill(pid, signal);
    } catch {
      // It has ended by itself.
    }
  }
}

export const killedBy = (program: string, signal: string): string =>
  `${path.basename(program)} was killed by ${signal}`;

export interface ProgramOptions {
  readonly cwd?: string;
  readonly env?: NodeJS.ProcessEnv;
  /** Whether it stays in this process's group, which another process then ends as a whole. */
  readonly staysInGroup?: boolean;
}

/** Gives all that it printed. It throws only if the program cannot be started. */
export async function runProgram(
  [program, ...args]: readonly string[],
  { staysInGroup, ...options }: ProgramOptions = {},
): Promise<{ ok: boolean; log: string }> {
  const detached = HAS_GROUPS && !staysInGroup;
  const child = spawn(program, args, { ...options, detached, stdio: ['ignore', 'pipe', 'pipe'] });
  const forget = staysInGroup ? undefined : atInterrupt(() => endGroup(child));
  const printed = [child.stdout, child.stderr].map((stream) => {
    const parts: Buffer[] = [];
    stream.on('data', (part: Buffer) => parts.push(part));
    return parts;
  });
  const [status, signal] = (await once(child, 'close').finally(forget)) as [number | null, string | null];
  const log = Buffer.concat(printed.flat()).toString();
  return { ok: status === 0, log: signal ? `ERROR: ${killedBy(program, signal)}\n${log}` : log };
}
