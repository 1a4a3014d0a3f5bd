/** A fault that the user can mend. Its message is shown alone, without a stack trace. */
export class UserError extends Error {}

/** A wrong command line or pass option. */
export class UsageError extends UserError {}

/** The checker rejected a rewrite. */
export class ProofError extends UserError {}

export const messageOf = (error: unknown): string => (error instanceof Error ? error.message : String(error));

/** Whether the environment asks that a fault of gpcmap end the run. */
export const isStrictRun = (): boolean => !['', '0'].includes(process.env.GPCMAP_STRICT ?? '');
