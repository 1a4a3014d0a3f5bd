#!/usr/bin/env node
/** `gpcmap-yosys`: Yosys's own command line, with the arithmetic mapped at each `synth_*` command of a known fabric. */
import { STOCK_COMMANDS } from '../../techlibs/stock-commands.js';
import { onlyAsks, parseArguments } from '../standin/arguments.js';
import { findYosys, isCalledByItself, startYosys } from '../standin/program.js';
import { UserScripts } from '../standin/scripts.js';
import { commandFor } from '../standin/split.js';
import { StandIn } from '../standin/stand-in.js';
import { BUILT_IN, chooseYosys } from '../yosys/choice.js';
import { reportFailure } from './failure.js';
import { optionsFromEnvironment, targetFor } from './yosys-options.js';

const UNCHANGED = `gpcmap-yosys: no command of the script starts to map a fabric that gpcmap has, so it runs unchanged\n`;

async function main(words: readonly string[]): Promise<number> {
  const [yosys, parsed] = [findYosys(), parseArguments(words)];
  if (isCalledByItself() || onlyAsks(parsed)) return startYosys(yosys, words).status;
  const scripts = new UserScripts(parsed, STOCK_COMMANDS);
  if (!scripts.splits.length) {
    process.stderr.write(UNCHANGED);
    return startYosys(yosys, words).status;
  }
  const given = optionsFromEnvironment();
  const flows = new Map(
    await Promise.all(
      scripts.splits.map(async (split) => [split, (await targetFor(split.choice, given)).flow] as const),
    ),
  );
  return new StandIn({
    yosys,
    scripts,
    jobScript: new URL('yosys-job.js', import.meta.url),
    isStrict: given.strict,
    comparesWithStock: !given.force,
    usesCache: !given['no-cache'],
    stockCommands: (split) =>
      flows
        .get(split)!
        .mended?.(
          [split.name, ...split.options, '-run', split.mapping],
          chooseYosys(yosys.ownFolders ? BUILT_IN : yosys.command[0]).version,
        ) ?? commandFor(split, split.mapping),
  }).run();
}

await main(process.argv.slice(2)).then(
  (status) => (process.exitCode = status),
  (error: unknown) => reportFailure('gpcmap-yosys', error),
);
