/** The options of gpc_map and its steps. They stand apart, so that reading a command line loads no mapper. */
import { PLANNER_NAMES } from '../src/compress/plan/budget.js';
import type { Options } from '../src/options.js';
import { targetOptions } from './target.js';

export const mapOptions = {
  ...targetOptions,
  goal: {
    type: 'text',
    choices: ['balanced', 'area', 'delay'],
    default: 'balanced',
    help: 'what to minimise; balanced is area times delay',
  },
  fmax: {
    type: 'number',
    value: 'MHZ',
    help: 'use the fewest LUTs that are modelled to meet this clock, in place of a goal',
  },
  dsp: {
    type: 'integer',
    value: 'N',
    help: 'the DSP blocks that the whole design may use (default: as many as the stock flow would take)',
  },
  effort: {
    type: 'text',
    choices: ['low', 'normal', 'high'],
    default: 'normal',
    help: 'how long to search; high also solves integer programs',
  },
  planner: { type: 'text', choices: PLANNER_NAMES, help: 'the tree planner (default: search, or ilp at high effort)' },
  'time-limit': {
    type: 'number',
    value: 'SECONDS',
    help: 'the time that high effort may add; results may then differ from run to run',
  },
  retime: { type: 'flag', help: 'move the registers before, within and behind a sum to where the clock is best' },
  force: { type: 'flag', help: 'rewrite every sum, and do not compare with the stock flow' },
  'no-refit': { type: 'flag', help: "leave the finished netlist's LUTs, chains and flip-flops as they were mapped" },
  threads: {
    type: 'integer',
    value: 'N',
    help: 'the threads that build trees; results do not depend on it (default: the cores, up to 8)',
  },
  'no-cache': { type: 'flag', help: 'neither read nor write the cache of trees and stock netlists' },
  verbose: { type: 'flag', help: 'log every step and every sum, with its modelled figures' },
} as const satisfies Options;
