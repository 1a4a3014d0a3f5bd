#!/usr/bin/env node
/** `gpcmap-yosys`: Yosys's own command line, with the arithmetic mapped at each `synth_*` command of a known fabric. */
import { STOCK_COMMANDS } from '../../techlibs/stock-commands.js';
import { UserError } from '../errors.js';
import { BUILT_IN, chooseYosys } from '../flow/tools/choice.js';
import { enter } from './exec/ledger.js';
import { reportFailure } from './failure.js';
import { onlyAsks, parseArguments, wordsOf } from './standin/arguments.js';
import { faultOf, tellFault } from './standin/faults.js';
import { gatherInput, type Input } from './standin/input.js';
import { findYosys, isCalledByItself, type Program, startYosys } from './standin/program.js';
import { UserScripts } from './standin/scripts.js';
import { commandFor, type Split } from './standin/split.js';
import { StandIn, tellUnchanged } from './standin/stand-in.js';
import { optionsFromEnvironment, targetFor } from './yosys-options.js';

/** Undefined if the script has nothing for gpcmap. */
async function standInFor(yosys: Program, { parsed, promptFile, refusal }: Input): Promise<StandIn | undefined> {
  const scripts = new UserScripts(parsed, STOCK_COMMANDS, promptFile);
  if (scripts.stops.every(({ kind }) => kind === 'setting')) return void tellUnchanged(refusal ?? scripts.refusals[0]);
  const given = optionsFromEnvironment();
  const { version } = chooseYosys(yosys.ownFolders ? BUILT_IN : yosys.command[0]);
  const stockCommands = new Map<Split, readonly string[]>();
  const prepare = async (): Promise<void> => {
    for (const { split } of scripts.stops) {
      if (!split || stockCommands.has(split)) continue;
      const { mended } = (await targetFor(split.choice, given)).flow;
      const words = [split.name, ...split.options, '-run', split.mapping];
      stockCommands.set(split, mended?.(words, version) ?? commandFor(split, split.mapping));
    }
  };
  await prepare();
  return new StandIn({
    yosys,
    version,
    scripts,
    prepare,
    jobScript: new URL('yosys-job.js', import.meta.url),
    isStrict: given.strict,
    comparesWithStock: !given.force,
    usesCache: !given['no-cache'],
    stockCommands: (split) => stockCommands.get(split)!,
  });
}

async function main(words: readonly string[]): Promise<number> {
  const [yosys, parsed] = [findYosys(), parseArguments(words)];
  if (isCalledByItself() || onlyAsks(parsed)) return startYosys(yosys, words).status;
  enter({ kind: 'call' });
  const input = await gatherInput(parsed);
  let standIn: StandIn | undefined;
  try {
    standIn = await standInFor(yosys, input);
  } catch (error) {
    if (error instanceof UserError) throw error;
    const { strict } = optionsFromEnvironment();
    tellFault(faultOf(error), strict);
    if (strict) return 1;
  }
  const isAsGiven = input.parsed.every((argument, at) => argument === parsed[at]);
  const streams = { input: input.isOpen ? process.stdin : input.promptFile };
  return standIn?.run() ?? startYosys(yosys, isAsGiven ? words : wordsOf(input.parsed), streams).status;
}

await main(process.argv.slice(2)).then(
  (status) => (process.exitCode = status),
  (error: unknown) => reportFailure('gpcmap-yosys', error),
);
