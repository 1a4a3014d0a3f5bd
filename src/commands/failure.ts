import { messageOf, UsageError, UserError } from '../errors.js';

/** Ends a command with one message, and with the exit status for its sort of error. */
export function reportFailure(command: string, error: unknown): void {
  if (process.env.GPCMAP_DEBUG) throw error;
  const text =
    error instanceof UserError
      ? error.message
      : `internal error: ${messageOf(error)}; please report it, with the trace that GPCMAP_DEBUG=1 gives`;
  process.stderr.write(`${command}: ${text}\n`);
  process.exitCode = error instanceof UsageError ? 2 : 1;
}
