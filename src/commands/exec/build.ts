/** Runs the user's build command. */
import { spawn, spawnSync } from 'node:child_process';
import os from 'node:os';
import { INTERRUPTS, signalWithDescendants } from '../../flow/tools/processes.js';

export interface Ending {
  /** As a shell would give it. */
  readonly status: number;
  /** The signal that ended it. */
  readonly signal?: NodeJS.Signals;
  /** Why it did not start. */
  readonly failure?: string;
}

const PASSED_ON = [...INTERRUPTS, 'SIGQUIT'] as const;

/** A terminal signals all its programs itself, and a second interrupt would cut their cleaning up short. */
const isFromKeyboard = (signal: NodeJS.Signals): boolean =>
  /^SIG(INT|QUIT)$/.test(signal) &&
  spawnSync('ps', ['-o', 'stat=', '-p', String(process.pid)], { encoding: 'utf8' }).stdout?.includes('+');

export function runBuild([program, ...words]: readonly string[], env: NodeJS.ProcessEnv): Promise<Ending> {
  const child = spawn(program, words, { env, stdio: 'inherit' });
  const passOn = (signal: NodeJS.Signals): void =>
    void (isFromKeyboard(signal) || signalWithDescendants(child, signal));
  for (const signal of PASSED_ON) process.on(signal, passOn);
  return new Promise<Ending>((done) => {
    child.on('error', ({ code }: NodeJS.ErrnoException) =>
      done(
        code === 'ENOENT'
          ? {
              status: 127,
              failure: `${program}: there is no such command; give the one that builds your design, as in: gpcmap exec -- make`,
            }
          : {
              status: 126,
              failure: `${program}: cannot run it (${code}); check that it is a program, and that you may run it`,
            },
      ),
    );
    child.on('exit', (code, signal) =>
      done(signal ? { status: 128 + os.constants.signals[signal], signal } : { status: code! }),
    );
  }).finally(() => PASSED_ON.forEach((signal) => process.off(signal, passOn)));
}
