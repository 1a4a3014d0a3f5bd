/** Which netlist the user gets: the better of gpcmap's and the stock flow's, once it has passed the final check. */
import type { DetailedOutcome } from '../compress/outcome.js';
import { keepsRefitOfStock, mayLoseToRefit } from '../keep.js';
import type { Design } from '../netlist/module.js';
import { type Builder, Contest, type Entry, type Finisher, hasRewrites, type Mapping, undone } from './contest.js';
import { finalCheck, requireRight } from './final-check.js';
import { type RefitGain, Refitting } from './refitting.js';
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
  improve?(winner: Entry, stock: Tally | undefined, build: Builder): Promise<Entry>;
  log(line: string): void;
  /** For the steps on the way. By default, the log. */
  detail?(line: string): void;
  /** Hears of each long step. */
  onStep?(activity: string): void;
}

export interface Decision {
  /** Undefined if the stock netlist is kept. */
  readonly winner?: Entry;
  readonly outcomes: readonly DetailedOutcome[];
  readonly stock?: Tally;
  readonly refitGains?: readonly RefitGain[];
  /** In sites, as counted in both netlists. */
  readonly saving?: number;
  /** How the stock netlist, which is kept, differs from the source. */
  readonly stockDifference?: string;
}

export async function decide(rivals: Rivals): Promise<Decision> {
  const { mapping, finish, improve, source, ignoresClashes, log, detail = log, onStep } = rivals;
  const { target } = mapping;
  const refitting = mapping.refits ? new Refitting(mapping, source) : undefined;
  const refit = (given: Tally, stock?: Tally): Tally => refitting?.of(given, stock) ?? given;
  let [isFinished, stockRefit]: [boolean, Tally?] = [false];
  // The stock netlist mostly comes first, and is refitted while Yosys still works on the other.
  const counting = rivals.stock?.then((design) => {
    const tally = design && new Tally(design, target);
    if (tally && !isFinished) stockRefit = refit(tally);
    return tally;
  });
  const finishing = hasRewrites(mapping) ? finish(mapping).finally(() => (isFinished = true)) : undefined;
  const [ours, stock] = await Promise.all([finishing, counting]);
  onStep?.('refitting and comparing the netlists');
  const plain = stock?.design;
  const first = ours && { mapping, tally: refit(new Tally(ours, target), stock) };
  const build: Builder = async (own) => refit(new Tally(await finish(own), target), stock);
  const reference = { source, flow: target.flow, stock: stock?.flat, ignoresClashes, log };
  const won = (entry: Entry): Decision => ({
    winner: entry,
    stock,
    refitGains: refitting?.gains.get(entry.tally),
    outcomes: entry.mapping.outcomes,
    saving: stock && stock.sites - entry.tally.sites,
  });

  if (stock && (first || refitting)) log(`the stock flow gives ${stock}, delays modelled`);
  const contest = first && stock && new Contest(first, stock, build, log, detail);
  let winner = contest ? await contest.winner() : first;
  if (winner && improve) winner = await improve(winner, stock, build);
  if (stock && refitting && !(winner && (contest!.flawOfStock(winner) || !mayLoseToRefit(winner.tally, stock)))) {
    const tally = stockRefit ?? refit(stock);
    const isAhead = keepsRefitOfStock(tally, stock, winner?.tally, mapping);
    if (isAhead) log(`gpcmap gives ${tally}, by refitting the stock netlist`);
    if (isAhead) winner = { mapping: { ...mapping, after: mapping.before, outcomes: undone(mapping.outcomes) }, tally };
  }
  if (!winner && stock && (first || refitting)) log("the stock flow's netlist is kept");
  onStep?.('checking the finished netlist against the design');
  const otherStart = winner && requireRight(winner.tally.design, reference).startsOtherwise;
  if (winner && !otherStart) return won(winner);
  if (otherStart) log(`the stock flow's netlist is kept, since with all registers starting at 0, ${otherStart}`);
  const stockDifference = plain && finalCheck(plain, reference).difference;
  if (!stockDifference || !first || otherStart || finalCheck(first.tally.design, reference).difference)
    return { outcomes: undone(mapping.outcomes), stock, stockDifference };
  log(`gpcmap's netlist is kept after all, since in the stock flow's ${stockDifference}`);
  return won(first);
}
