import { passes } from '../../passes/index.js';
import { maxOf } from '../collections.js';
import { UsageError, UserError } from '../errors.js';
import { Session } from '../flow/session.js';
import { operatorScript, type Settings } from './flows.js';

/** More stages than this without any gain mean that the period can shrink no further. */
const PATIENCE = 4;

/** The least latency at which the operator is modelled to reach the frequency. */
export async function latencyFor(megahertz: number, settings: Settings, log: (line: string) => void): Promise<number> {
  if (settings.pipeline !== undefined || !(megahertz > 0))
    throw new UsageError('give either --pipeline, or --fmax with a frequency above 0');
  let best = { latency: 0, reached: 0 };
  for (let latency = 1; latency <= best.latency + PATIENCE;) {
    const trial = new Session(passes, { yosys: settings.yosys as string | undefined });
    await trial.run(operatorScript({ ...settings, fmax: undefined, pipeline: latency }));
    const registerDelay = trial.target!.register.delay;
    const period = maxOf(trial.outcomes, ({ planned }) => planned?.delay ?? 0);
    const reached = 1000 / (period + registerDelay);
    log(`latency ${latency}: ${reached.toFixed(0)} MHz, modelled`);
    if (reached >= megahertz) return latency;
    if (reached > 1.02 * best.reached) best = { latency, reached };
    // No fewer stages can do than the unpipelined delay needs, if it could be cut anywhere.
    const room = 1000 / megahertz - registerDelay;
    if (room < trial.target!.lut.delay) break;
    latency = latency === 1 ? Math.max(2, Math.floor((0.8 * period) / room)) : latency + 1;
    if (best.latency === 1) best = { ...best, latency };
  }
  throw new UserError(
    `no latency is modelled to reach ${megahertz} MHz on this fabric; ask for a lower --fmax, or set --pipeline`,
  );
}
