/** Routes both netlists of a synthesis with the build's own nextpnr command. */
import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import { range } from '../../collections.js';
import { messageOf } from '../../errors.js';
import { atInterrupt, runProgram } from '../../flow/tools/processes.js';
import { errorIn } from '../../flow/tools/tool.js';
import { PlacerCommand } from '../standin/placer-command.js';
import type { Placing, Synthesis } from './ledger.js';

/** The options that are given anew, and those by which it would overwrite the build's files. */
const DROPPED = {
  flags: ['-q', '--quiet', '-r', '--randomize-seed', '--timing-allow-fail', '--gui'],
  options:
    '--json --seed --report -l --log --write --asc --textcfg --fasm --rbf --sdf --placed-svg --routed-svg --post-route'.split(
      ' ',
    ),
};

const MOST_AT_ONCE = 4;

/** By clock: its MHz for each seed, the lowest first. */
export type Rates = ReadonlyMap<string, readonly number[]>;

/** A text says why that side did not route. */
export interface Routing {
  readonly seeds: readonly number[];
  readonly plain?: Rates | string;
  readonly ours: Rates | string;
}

/** The run of nextpnr that read the synthesis's netlist. `later` are those that came after it. */
export function placingOf({ outputs }: Synthesis, later: readonly Placing[]): Placing | undefined {
  const fileOf = ({ program, words, folder }: Placing): string =>
    path.resolve(folder, new PlacerCommand(program, words).netlist!);
  return later.find((placing) => outputs.includes(fileOf(placing)));
}

/** nextpnr names a clock after its last buffer. */
const clockName = (net: string): string =>
  net.replace(/^\$glbnet\$|\$(SB_IO|TRELLIS_IO)_(IN|OUT).*$|_?\$glb_clk$/g, '');

async function route({ program, words, folder }: Placing, netlist: string, seed: number): Promise<[string, number][]> {
  // The builds from PyPI see only the working folder.
  const work = fs.mkdtempSync(path.join(folder, '.gpcmap-'));
  const remove = (): void => fs.rmSync(work, { recursive: true, force: true });
  const forget = atInterrupt(remove);
  try {
    const [given, report] = ['top.json', 'report.json'].map((name) => path.join(path.basename(work), name));
    fs.copyFileSync(netlist, path.join(folder, given));
    const kept = new PlacerCommand(program, words).without(DROPPED.flags, DROPPED.options);
    const more = ['--json', given, '--report', report, '--seed', String(seed), '--timing-allow-fail', '-q'];
    const { ok, log } = await runProgram([program, ...kept, ...more], { cwd: folder });
    if (!ok) throw new Error(errorIn(log));
    const { fmax = {} } = JSON.parse(fs.readFileSync(path.join(folder, report), 'utf8')) as {
      fmax?: Record<string, { achieved: number }>;
    };
    // A block whose clock pin is tied off counts as a clock domain for nextpnr.
    return Object.entries(fmax)
      .filter(([net]) => !net.startsWith('$PACKER_'))
      .map(([net, { achieved }]) => [clockName(net), achieved]);
  } finally {
    forget();
    remove();
  }
}

export async function routeBoth(
  synthesis: Synthesis,
  placing: Placing,
  seeds: readonly number[],
  log: (line: string) => void,
): Promise<Routing> {
  const netlists = [placing.netlist!, ...(synthesis.plainNetlist ? [synthesis.plainNetlist] : [])];
  const sides = netlists.map((): Map<string, number[]> | string => new Map());
  const runs = seeds.flatMap((seed) => netlists.map((netlist, side) => ({ seed, netlist, side })));
  const pending = runs.entries();
  const drain = async (): Promise<void> => {
    for (const [at, { seed, netlist, side }] of pending) {
      const rates = sides[side];
      if (typeof rates === 'string') continue;
      log(
        `gpcmap: routing ${synthesis.top} ${side ? 'without' : 'with'} gpcmap, seed ${seed} (${at + 1} of ${runs.length})`,
      );
      try {
        for (const [clock, rate] of await route(placing, netlist, seed))
          rates.set(
            clock,
            [...(rates.get(clock) ?? []), rate].sort((a, b) => a - b),
          );
      } catch (error) {
        sides[side] = messageOf(error);
      }
    }
  };
  await Promise.all(range(Math.min(MOST_AT_ONCE, os.availableParallelism())).map(drain));
  return { seeds, ours: sides[0], plain: synthesis.isKeptPlain ? sides[0] : sides[1] };
}
