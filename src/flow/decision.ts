/** Which netlist the user gets: the better of gpcmap's and the stock flow's, once it has passed the final check. */
import type { DetailedOutcome } from '../compress/outcome.js';
import type { Design } from '../netlist/module.js';
import { Contest, type Entry, type Finisher, hasRewrites, type Mapping, undone } from './contest.js';
import { finalCheck, requireRight } from './final-check.js';
import { Tally } from './tally.js';

export interface Rivals {
  readonly mapping: Mapping;
  readonly finish: Finisher;
  /** The stock flow's netlist, which may still be in the making. There is none under `force`, or if that flow fails. */
  readonly stock?: Promise<Design | undefined>;
  /** The design as Yosys elaborated it. */
  readonly source: Design;
  readonly ignoresClashes?: boolean;
  /** May put a better netlist of gpcmap's in the winner's place. */
  improve?(winner: Entry, stock: Tally | undefined): Promise<Entry>;
  log(line: string): void;
}

export interface Decision {
  /** Undefined if the stock netlist is kept. */
  readonly winner?: Entry;
  readonly outcomes: readonly DetailedOutcome[];
  /** In sites, as counted in both netlists. */
  readonly saving?: number;
  /** How the stock netlist, which is kept, differs from the source. */
  readonly stockDifference?: string;
}

export async function decide(rivals: Rivals): Promise<Decision> {
  const { mapping, finish, improve, source, ignoresClashes, log } = rivals;
  const { target } = mapping;
  const [ours, plain] = await Promise.all([hasRewrites(mapping) ? finish(mapping) : undefined, rivals.stock]);
  const first = ours && { mapping, tally: new Tally(ours, target) };
  const stock = plain && new Tally(plain, target);
  const reference = { source, flow: target.flow, stock: stock?.flat, ignoresClashes, log };
  const won = (entry: Entry): Decision => ({
    winner: entry,
    outcomes: entry.mapping.outcomes,
    saving: stock && stock.sites - entry.tally.sites,
  });

  let winner = first && stock ? await new Contest(first, stock, finish, log).winner() : first;
  if (winner && improve) winner = await improve(winner, stock);
  const otherStart = winner && requireRight(winner.tally.design, reference).startsOtherwise;
  if (winner && !otherStart) return won(winner);
  if (otherStart) log(`the stock flow's netlist is kept, since with all registers starting at 0, ${otherStart}`);
  const stockDifference = plain && finalCheck(plain, reference).difference;
  if (!stockDifference || !first || otherStart || finalCheck(first.tally.design, reference).difference)
    return { outcomes: undone(mapping.outcomes), stockDifference };
  log(`gpcmap's netlist is kept after all, since in the stock flow's ${stockDifference}`);
  return won(first);
}
