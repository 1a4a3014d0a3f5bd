import type { Family } from '../../src/fabric/target.js';
import { vtrTarget } from './index.js';
import { readArchitecture } from './read.js';

/** The fabric that a VTR architecture file describes. */
export const fileFamily = (file: string, text: string): Family => ({
  name: 'an architecture file',
  options: {
    'no-adders': "leave the file's adders unused",
    'no-multipliers': "leave the file's multipliers unused",
    'sync-reset': 'sample asynchronous resets at the clock edge',
  },
  create: (options) => vtrTarget(readArchitecture(file, text, options), options),
});
