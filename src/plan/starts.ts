/** Where the search for prices starts, the most useful first. Written by scripts/tune-prices.js. */
import type { Goal } from '../fabric/target.js';
import type { Settings } from './pricing.js';

const u = {bitPrice: 1.15, gatePrice: 0.8, complementPrice: 0.4, exitShare: 0.5, linkPrice: 0, horizon: 0.5, timeScale: 1.6,
  linkLead: -1, haste: 1, allowance: 1, gateLag: 0.5, starvation: 0.4, appetite: 0.7, overrun: 0};
export const STARTS: Record<Goal, readonly Settings[]> = {area:[{...u,horizon:8,timeScale:3,overrun:-4}],balanced:[u],delay:[{...u,horizon:-1.5}]};
