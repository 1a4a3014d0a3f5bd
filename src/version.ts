import { createRequire } from 'node:module';

/** The built file lies in dist/src. */
export const VERSION = (createRequire(import.meta.url)('../../package.json') as { version: string }).version;
