/** The process in which `gpcmap-yosys` maps one design, compares it with the stock netlist and checks it. */
import { passes } from '../../passes/index.js';
import { usualThreads } from '../../passes/steps.js';
import { targetOptions } from '../../passes/target.js';
import { STOCK_COMMANDS } from '../../techlibs/stock-commands.js';
import { tuneEngine } from '../engine.js';
import { type Entry, hasRewrites, type Mapping } from '../flow/contest.js';
import { decide } from '../flow/decision.js';
import { clockLine, savingLine } from '../flow/log.js';
import { Session } from '../flow/session.js';
import { versionText } from '../flow/tools/choice.js';
import { HAS_GROUPS } from '../flow/tools/processes.js';
import type { Design } from '../netlist/module.js';
import { CLOCK_MARGIN } from '../keep.js';
import { accountOf } from './exec/account.js';
import { ledgerFolder, wishes } from './exec/ledger.js';
import { mapCommand } from './flows.js';
import { BlockSharing } from './standin/blocks.js';
import { faultOf } from './standin/faults.js';
import { Project } from './standin/project.js';
import type { News, Order, Task, Verdict } from './standin/job.js';
import { readDesign, Side } from './standin/side.js';
import { commandFor, REPORT } from './standin/split.js';
import { optionsFromEnvironment } from './yosys-options.js';

const tell = (news: News): void => void process.send!(news);

async function work(task: Task, stockIsReady: Promise<void>, log: (line: string) => void): Promise<Partial<Verdict>> {
  const { split, yosys } = task;
  process.chdir(task.folder);
  const [given, side] = [optionsFromEnvironment(), new Side(task)];
  const [prepared, project] = await Promise.all([side.prepare(), Project.of(task, given)]);
  if (!prepared) return { warning: `${split.name} is given no module with any contents; read the design first` };
  const { source, before, help, version } = prepared;
  const name = `Yosys ${versionText(version)}`;
  log(`with ${yosys.ownFolders ? `the built-in ${name}` : `${name} (${yosys.command[0]})`}`);
  const { fmax, taken } = project.aimsFor(source);
  taken.forEach(log);
  const blocks = new BlockSharing(
    STOCK_COMMANDS.find(({ name }) => name === split.name)!,
    split.options,
    help,
    given.dsp,
  );
  const session = new Session(passes, { log });
  const target = (session.target = blocks.targetFrom(project.target, project.blocks));
  [session.design, session.progress, session.draws, session.finishes] = [before, tell, wishes().drawings, true];
  tell('planning the sums');
  const unnamed = Object.fromEntries(Object.keys(targetOptions).map((option) => [option, undefined]));
  // The user's Yosys keeps one core busy with the stock netlist.
  const threads = given.threads || Math.max(1, usualThreads() - Number(!given.force));
  const aim = fmax ? { fmax: Number((CLOCK_MARGIN * fmax).toFixed(3)) } : {};
  await session.run([mapCommand({ ...given, ...aim, threads, ...unnamed, dsp: blocks.budget })]);
  const mapping = { ...session.lastMapping()!, neededFmax: fmax };

  const mended = (commands: readonly string[]): string[] =>
    commands.flatMap((command) =>
      command.startsWith(`${split.name} `) ? (target.flow.mended?.(command.split(' '), version) ?? command) : command,
    );
  const restOf = ({ after }: Mapping, run: string): string[] => mended(blocks.commandsFor(after, run));
  const whole = split.mapping.replace(/:.*/, `:${REPORT}`);
  const stockNetlist = async (): Promise<Design> => {
    if (!split.ending) return side.finish(before, mended(commandFor(split, whole)), target.flow);
    await stockIsReady;
    return readDesign(side.files.stock);
  };
  if (!split.ending && !hasRewrites(mapping) && !ledgerFolder()) return {};
  tell('Yosys maps the rest of the design');
  if (!split.ending) log(`the script stops early, so the netlists are judged as ${split.name} would finish them`);
  // Where the script finishes the netlist itself, gpcmap's cells cannot stand in it in another form.
  const flow = split.ending ? target.flow : { ...target.flow, boxes: undefined, forStockFlow: undefined };
  const decision = await decide({
    mapping: split.ending ? mapping : { ...mapping, refits: false },
    finish: (own) => side.finish(own.after, restOf(own, whole), flow, own.slack),
    stock: given.force ? undefined : stockNetlist(),
    source,
    ignoresClashes: split.options.includes('-no-rw-check'),
    log,
    detail: session.detail,
    onStep: tell,
  });
  const { winner, outcomes, saving, stockDifference } = decision;
  const kept = winner?.tally ?? decision.stock;
  const clock = fmax ?? mapping.fmax;
  if (clock && kept) log(clockLine(clock, kept.delay, 'modelled'));
  if (outcomes.length || winner) log(savingLine(outcomes, target.packing.siteName, saving));
  const handOver = async ({ mapping: own, tally }: Entry): Promise<string[]> => {
    if (split.ending) return side.replacing(tally.design);
    return [...(await side.replacingUnfinished(own.after)), ...restOf(own, split.mapping)];
  };
  const synthesis = ledgerFolder() ? await accountOf({ task, side, decision, source, target, taken, fmax }) : undefined;
  return {
    synthesis,
    commands: winner && (await handOver(winner)),
    warning: stockDifference && `Yosys's own netlist differs from the design: ${stockDifference}; try a newer Yosys`,
  };
}

tuneEngine();
let stockHasCome: () => void;
const stockIsReady = new Promise<void>((done) => (stockHasCome = done));

process.on('message', (order: Order) => {
  if (order === 'stock is ready') return stockHasCome();
  const lines: string[] = [];
  void work(order, stockIsReady, (line) => lines.push(line))
    .catch((error: unknown) => ({ fault: faultOf(error) }))
    .then((verdict) => tell({ lines, ...verdict }));
});

// If the stand-in is killed outright, it cannot end this group itself.
process.on('disconnect', () => process.kill(HAS_GROUPS ? 0 : process.pid, 'SIGKILL'));
