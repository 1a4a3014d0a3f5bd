/** The ledger's entry for one synthesis: both netlists' counts, and the lines of the source that gained. */
import { groupBy, sumOf } from '../../collections.js';
import { savingOf, summaryOf } from '../../compress/outcome.js';
import type { Target } from '../../fabric/target.js';
import { readTextIfAny } from '../../files.js';
import type { Decision } from '../../flow/decision.js';
import type { RefitGain } from '../../flow/refitting.js';
import type { Tally } from '../../flow/tally.js';
import { type Cell, isBuiltIn, outputNets } from '../../netlist/cell.js';
import { ownModules, topOf } from '../../netlist/hierarchy.js';
import type { Design } from '../../netlist/module.js';
import { NetIndex } from '../../netlist/net-index.js';
import { spansOf } from '../../netlist/values.js';
import { isFlipFlop } from '../../refit/read.js';
import { drawingsOf } from '../report/diagrams.js';
import type { Task } from '../standin/job.js';
import type { Side } from '../standin/side.js';
import { type Counts, type Gain, newFile, type Synthesis, wishes } from './ledger.js';
import { primitivesIn } from './mismatches.js';

/** ABC's LUTs have no place in the source, so the nearest cell behind them that has one is looked for, among this many. */
const MOST_SEARCHED_CELLS = 200;

/** In sites. Less is within the error of the model. */
const LEAST_NAMED_GAIN = 3;

function countsOf({ flat: { cells }, sites, dsps, ramBlocks: rams, delay }: Tally, target: Target): Counts {
  return {
    sites,
    luts: cells.filter(target.lut.is).length,
    flipFlops: cells.filter(isFlipFlop).length,
    dsps,
    rams,
    delay,
  };
}

const linesOf = (cell: Cell): string[] => spansOf(cell).map(({ file, from: [line] }) => `${file}:${line}`);

function textAt(place: string): string {
  const [, file, line] = /^(.*):(\d+)$/s.exec(place)!;
  const lines = readTextIfAny(file)?.split('\n') ?? [];
  const text = (lines[Number(line) - 1] ?? '').replace(/\/\/.*/, '').trim();
  // A flip-flop has the place of its whole block.
  return /^always(_ff)?\b[^;]*$/.test(text) ? 'the logic of this always block' : text;
}

function gainsOfRefit(gains: readonly RefitGain[], source: Design): Gain[] {
  // A mapped cell also names the rules that mapped it, and the instances that it was flattened from.
  const own = new Set(
    ownModules(source).flatMap((name) => source.modules[name].cells.filter(isBuiltIn).flatMap(linesOf)),
  );
  const placed = [...groupBy(gains, ({ module }) => module)].flatMap(([module, changes]) => {
    const index = new NetIndex(module.cells, true);
    return changes.flatMap(({ sites, cells }) => {
      const near = new Set(cells);
      for (const cell of near) {
        const place = linesOf(cell).find((line) => own.has(line));
        if (place) return [{ source: place, sites }];
        if (near.size < MOST_SEARCHED_CELLS)
          for (const net of outputNets(cell)) for (const pin of index.readers(net)) near.add(pin.cell);
      }
      return [];
    });
  });
  return [...groupBy(placed, (gain) => gain.source)].map(([place, all]) => ({
    source: place,
    text: textAt(place),
    sites: sumOf(all, ({ sites }) => sites),
  }));
}

/** The largest first. */
function gainsOf({ outcomes, refitGains = [] }: Decision, source: Design): Gain[] {
  const ofSums = outcomes
    .filter(({ rewritten }) => rewritten)
    .map((sum) => ({ source: sum.source, text: sum.expression, sites: savingOf(sum) }));
  return [...groupBy([...ofSums, ...gainsOfRefit(refitGains, source)], (gain) => gain.source).values()]
    .map((all) => ({ ...all[0], sites: Math.round(sumOf(all, ({ sites }) => sites)) }))
    .filter(({ sites }) => sites >= LEAST_NAMED_GAIN)
    .sort((a, b) => b.sites - a.sites);
}

interface Work {
  readonly task: Task;
  readonly side: Side;
  readonly decision: Decision;
  readonly source: Design;
  readonly target: Target;
  readonly taken: readonly string[];
  readonly fmax?: number;
}

/** Undefined if no netlist was counted. */
export async function accountOf({
  task,
  side,
  decision,
  source,
  target,
  taken,
  fmax,
}: Work): Promise<Synthesis | undefined> {
  const [{ split, outputs }, { winner, stock, outcomes }, wanted] = [task, decision, wishes()];
  const kept = winner?.tally ?? stock;
  if (!kept) return undefined;
  const plainNetlist = wanted.netlists && winner && stock ? newFile('.json') : undefined;
  if (plainNetlist) await side.writeForPlacer(stock!.design, plainNetlist);
  return {
    kind: 'synthesis',
    top: topOf(kept.design),
    command: split.name,
    siteName: target.packing.siteName,
    plain: stock && countsOf(stock, target),
    ours: countsOf(kept, target),
    isKeptPlain: !winner,
    stopsEarly: !split.ending,
    losesPaths: target.flow.router?.losesPaths ?? false,
    taken,
    fmax,
    primitives: primitivesIn(kept.design),
    gains: gainsOf(decision, source),
    sums: outcomes.map(summaryOf),
    drawings: outcomes.map((outcome) => (wanted.drawings ? drawingsOf(outcome) : [])),
    outputs,
    plainNetlist,
  };
}
