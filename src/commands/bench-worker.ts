/** One design through one flow. `bench` runs these in worker threads. */
import { parentPort } from 'node:worker_threads';
import { passes } from '../../passes/index.js';
import { summaryOf } from '../compress/outcome.js';
import { messageOf, UserError } from '../errors.js';
import { clockLine } from '../flow/log.js';
import { modelledMeasurement, placedMeasurement } from '../flow/measure.js';
import { Session } from '../flow/session.js';
import type { RouteOptions } from '../flow/tools/nextpnr.js';
import { topOf } from '../netlist/hierarchy.js';
import { plainScript, type Settings, synthScript } from './flows.js';
import { drawingsOf } from './report/diagrams.js';
import type { BenchRow } from './report/results.js';

export interface BenchRun {
  readonly design: string;
  readonly files: readonly string[];
  readonly flow: 'plain' | 'booth' | 'gpcmap';
  readonly settings: Settings;
  /** Undefined if nothing is to be placed. */
  readonly routing?: RouteOptions;
  readonly seeds: readonly number[];
  readonly draws: boolean;
}

export type RunMessage = { log: string } | { row: BenchRow } | { error: string; isUsers: boolean };

async function measureRun(
  { design, files, flow, settings, routing, seeds, draws }: BenchRun,
  log: (line: string) => void,
): Promise<BenchRow> {
  const session = new Session(passes, { yosys: settings.yosys as string | undefined, log });
  session.draws = draws;
  await session.run(flow === 'gpcmap' ? synthScript(files, settings) : plainScript(files, settings, flow === 'booth'));
  session.conclude();
  const target = session.target!;
  const module = session.design.modules[topOf(session.design)];
  if (routing) log('placing and routing');
  const measured = routing
    ? await placedMeasurement(design, module, target, routing, seeds, log)
    : modelledMeasurement(module, target);
  if (settings.fmax && measured.delay && measured.delayKind === 'routed')
    log(clockLine(Number(settings.fmax), measured.delay, 'routed'));
  const drawings = session.outcomes.map((outcome) => (draws ? drawingsOf(outcome) : []));
  return {
    design,
    flow,
    goal: settings.goal as string | undefined,
    ...measured,
    sums: session.outcomes.map(summaryOf),
    drawings,
  };
}

const send = (message: RunMessage): void => parentPort!.postMessage(message);

parentPort!.on('message', (benchRun: BenchRun) => {
  measureRun(benchRun, (log) => send({ log })).then(
    (row) => send({ row }),
    (error: unknown) => send({ error: messageOf(error), isUsers: error instanceof UserError }),
  );
});
