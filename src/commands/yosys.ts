#!/usr/bin/env node
/** `gpcmap-yosys`: Yosys's own command line, with the arithmetic mapped at each `synth_*` command of a known fabric. */
import { STOCK_COMMANDS } from '../../techlibs/stock-commands.js';
import { UserError } from '../errors.js';
import { BUILT_IN, chooseYosys } from '../flow/tools/choice.js';
import { reportFailure } from './failure.js';
import { type Argument, onlyAsks, parseArguments } from './standin/arguments.js';
import { faultOf, tellFault } from './standin/faults.js';
import { findYosys, isCalledByItself, type Program, startYosys } from './standin/program.js';
import { UserScripts } from './standin/scripts.js';
import { commandFor, type Split } from './standin/split.js';
import { StandIn } from './standin/stand-in.js';
import { optionsFromEnvironment, targetFor } from './yosys-options.js';

const UNCHANGED = `gpcmap-yosys: no command of the script starts to map a fabric that gpcmap has, so it runs unchanged\n`;

/** Undefined if the script has nothing for gpcmap. */
async function prepare(yosys: Program, parsed: readonly Argument[]): Promise<StandIn | undefined> {
  const scripts = new UserScripts(parsed, STOCK_COMMANDS);
  if (!scripts.splits.length) return void process.stderr.write(UNCHANGED);
  const given = optionsFromEnvironment();
  const { version } = chooseYosys(yosys.ownFolders ? BUILT_IN : yosys.command[0]);
  const stockCommands = new Map<Split, readonly string[]>();
  for (const split of scripts.splits) {
    const { mended } = (await targetFor(split.choice, given)).flow;
    const words = [split.name, ...split.options, '-run', split.mapping];
    stockCommands.set(split, mended?.(words, version) ?? commandFor(split, split.mapping));
  }
  return new StandIn({
    yosys,
    version,
    scripts,
    jobScript: new URL('yosys-job.js', import.meta.url),
    isStrict: given.strict,
    comparesWithStock: !given.force,
    usesCache: !given['no-cache'],
    stockCommands: (split) => stockCommands.get(split)!,
  });
}

async function main(words: readonly string[]): Promise<number> {
  const [yosys, parsed] = [findYosys(), parseArguments(words)];
  let standIn: StandIn | undefined;
  try {
    if (!isCalledByItself() && !onlyAsks(parsed)) standIn = await prepare(yosys, parsed);
  } catch (error) {
    if (error instanceof UserError) throw error;
    const { strict } = optionsFromEnvironment();
    tellFault(faultOf(error), strict);
    if (strict) return 1;
  }
  return standIn?.run() ?? startYosys(yosys, words).status;
}

await main(process.argv.slice(2)).then(
  (status) => (process.exitCode = status),
  (error: unknown) => reportFailure('gpcmap-yosys', error),
);
