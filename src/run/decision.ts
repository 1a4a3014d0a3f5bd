/** Which netlist the user gets: the better of gpcmap's and the stock flow's, once it has passed the final check. */
import { ProofError } from '../errors.js';
import type { DetailedOutcome } from '../map/outcome.js';
import { flattened } from '../netlist/flatten.js';
import { topOf } from '../netlist/hierarchy.js';
import type { Design } from '../netlist/types.js';
import { type SignOff, signOff } from '../signoff/signoff.js';
import { Contest, type Entry, type Finisher, hasRewrites, type Mapping, undone } from './contest.js';
import { Tally } from './tally.js';

export interface Rivals {
  readonly mapping: Mapping;
  readonly finish: Finisher;
  /** The stock flow's netlist, which may still be in the making. Undefined under `force`. */
  readonly stock?: Promise<Design>;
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

class Decider {
  private stock?: Tally;

  constructor(private readonly rivals: Rivals) {}

  private check({ flat, design }: Tally): SignOff {
    const { source, mapping, ignoresClashes, log } = this.rivals;
    const top = Object.hasOwn(source.modules, topOf(design)) ? topOf(design) : topOf(source);
    const result = signOff({
      source: flattened(source, top),
      finished: flat,
      stock: this.stock?.flat,
      devices: mapping.target.flow.devices ?? {},
      ignoresClashes,
    });
    if (result.difference) return result;
    const { runs, cycles, gaps } = result;
    log(`final check against the design as elaborated: no difference in ${runs} runs of ${cycles} clock cycles`);
    for (const gap of gaps) log(`not compared: ${gap}`);
    return result;
  }

  /** Gives why the netlist is unfit, where that is no fault. */
  private requireRight({ tally }: Entry): string | undefined {
    const { difference, isStockWrongToo, startsOtherwise } = this.check(tally);
    if (!difference) return startsOtherwise;
    const blame = isStockWrongToo
      ? "The stock flow's netlist differs too, so try a newer Yosys"
      : 'This is a fault of gpcmap; to go on without it, mark the module (* gpcmap_skip *)';
    throw new ProofError(`module ${topOf(tally.design)}: the final check failed: ${difference}. ${blame}`);
  }

  private won(winner: Entry): Decision {
    const saving = this.stock && this.stock.sites - winner.tally.sites;
    return { winner, outcomes: winner.mapping.outcomes, saving };
  }

  async decide(): Promise<Decision> {
    const { mapping, finish, improve, log } = this.rivals;
    const { target } = mapping;
    const [ours, plain] = await Promise.all([hasRewrites(mapping) ? finish(mapping) : undefined, this.rivals.stock]);
    const first = ours && { mapping, tally: new Tally(ours, target) };
    const stock = (this.stock = plain && new Tally(plain, target));
    let winner = first && stock ? await new Contest(first, stock, finish, log).winner() : first;
    if (winner && improve) winner = await improve(winner, stock);
    const otherStart = winner && this.requireRight(winner);
    if (winner && !otherStart) return this.won(winner);
    if (otherStart) log(`the stock flow's netlist is kept, since with all registers starting at 0, ${otherStart}`);
    const stockDifference = stock && this.check(stock).difference;
    if (!stockDifference || !first || otherStart || this.check(first.tally).difference)
      return { outcomes: undone(mapping.outcomes), stockDifference };
    log(`gpcmap's netlist is kept after all, since in the stock flow's ${stockDifference}`);
    return this.won(first);
  }
}

export const decide = (rivals: Rivals): Promise<Decision> => new Decider(rivals).decide();
