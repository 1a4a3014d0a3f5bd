/** gpcmap's netlist against the stock flow's. Where it loses, it is built again without the sums that lose. */
import { sumOf } from '../collections.js';
import type { MapOptions } from '../compress/options.js';
import { type DetailedOutcome, savingOf } from '../compress/outcome.js';
import { slackUpTo } from '../fabric/boxes.js';
import { allowedDelay, isWorthRebuild, type Objection, objectionToNetlist } from '../keep.js';
import type { Design } from '../netlist/module.js';
import { losingSums, withSumsSkipped } from './give-back.js';
import { counted } from './log.js';
import { mapDesign } from './mapping.js';
import { Tally } from './tally.js';

/** A run of gpc_map. */
export interface Mapping extends MapOptions {
  readonly before: Design;
  readonly after: Design;
  readonly outcomes: readonly DetailedOutcome[];
  /** In percent: by how much ABC9 may miss the least delay, to save LUTs in the rest of the design. */
  readonly slack?: number;
}

export interface Entry {
  readonly mapping: Mapping;
  readonly tally: Tally;
}

/** Takes a mapped design through the rest of the stock flow. */
export type Finisher = (mapping: Mapping) => Promise<Design>;

/** The same, and refits and counts it. */
export type Builder = (mapping: Mapping) => Promise<Tally>;

/** Each costs a run of Yosys, so a design of more than `SMALL_DESIGN` sites gets fewer in proportion, but at least one. */
const MOST_REBUILDS = { low: 1, normal: 3, high: 6 };
const SMALL_DESIGN = 2500;

/** A netlist that is too slow but this much smaller is first planned again for speed. */
const ROOM_FOR_SPEED = 0.9;

const COMPLAINTS: Readonly<Record<Objection, string>> = {
  blocks: 'it takes more blocks',
  area: 'it is larger',
  delay: 'it is slower',
  gain: 'it gains too little',
};

export const hasRewrites = ({ outcomes }: Pick<Mapping, 'outcomes'>): boolean =>
  outcomes.some(({ rewritten }) => rewritten);

const left = ({ module, source, expression }: DetailedOutcome, reason: string): DetailedOutcome => ({
  module,
  source,
  expression,
  rewritten: false,
  reason,
});

/** The outcomes once the stock netlist is kept. */
export const undone = (outcomes: readonly DetailedOutcome[]): DetailedOutcome[] =>
  outcomes.map((sum) => (sum.rewritten ? left(sum, 'the whole design came out no better') : sum));

export function remapped(mapping: Mapping, changes: Partial<Mapping>): Mapping {
  const next = { ...mapping, ...changes };
  const { design, outcomes } = mapDesign(next.before, { ...next, onProgress: undefined });
  return { ...next, after: design, outcomes };
}

export class Contest {
  private readonly givenBack: DetailedOutcome[] = [];

  constructor(
    private readonly first: Entry,
    private readonly stock: Tally,
    private readonly build: Builder,
    private readonly log: (line: string) => void,
    private readonly detail = log,
  ) {}

  /** Why the stock netlist will not do, whatever its size. */
  flawOfStock({ tally }: Entry): string | undefined {
    const { dsp = Infinity } = this.first.mapping;
    // The blocks that the design instantiates are in both netlists, whatever the budget.
    if (this.stock.dsps > Math.max(dsp, tally.dsps)) return 'it takes more DSP blocks than the budget';
    return tally.misfits.length ? undefined : this.stock.misfits[0];
  }

  private without({ mapping, tally }: Entry, objection: Objection): Mapping | undefined {
    const period = allowedDelay(tally, this.stock, this.first.mapping);
    const losers = losingSums(mapping.outcomes, objection, () => tally.sumsSlowerThan(period));
    const rest = mapping.outcomes.filter((sum) => sum.rewritten && !losers.includes(sum));
    if (!isWorthRebuild(sumOf(rest, savingOf), this.stock)) return undefined;
    for (const sum of losers) this.detail(`gave back ${sum.source}: ${sum.expression}`);
    this.givenBack.push(...losers);
    const next = remapped(mapping, { before: withSumsSkipped(mapping.before, losers) });
    const isOurMark = ({ module, source, reason = '' }: DetailedOutcome): boolean =>
      /_skip attribute/.test(reason) &&
      !this.first.mapping.outcomes.some(
        (sum) => sum.module === module && sum.source === source && sum.reason === reason,
      );
    const reports = this.givenBack.map((sum) => left(sum, 'the stock flow does it better in this design'));
    return { ...next, outcomes: [...next.outcomes.filter((sum) => !isOurMark(sum)), ...reports] };
  }

  /** Undefined if the user chose the goal, or if the plans stay as they are. */
  private plannedForSpeed({ mapping }: Entry): Mapping | undefined {
    if (mapping.before !== this.first.mapping.before || mapping.goal !== 'balanced' || mapping.fmax) return undefined;
    const next = remapped(mapping, { goal: 'delay' });
    const figuresOf = ({ outcomes }: Mapping): string =>
      JSON.stringify(outcomes.map(({ rewritten, planned }) => rewritten && planned));
    if (figuresOf(next) === figuresOf(mapping)) return undefined;
    this.detail('planning again for speed');
    return next;
  }

  private smaller(entry: Entry): Mapping | undefined {
    const { mapping, tally } = entry;
    const slack = !mapping.slack && mapping.target.flow.boxes ? slackUpTo(tally.delay, this.stock.delay) : 0;
    if (!slack) return this.without(entry, 'area');
    this.detail(`mapping the rest again, with ${slack}% of slack`);
    return { ...mapping, slack };
  }

  private faster(entry: Entry): Mapping | undefined {
    const { mapping, tally } = entry;
    const hasRoom = !mapping.slack && tally.sites <= ROOM_FOR_SPEED * this.stock.sites;
    const hurried = hasRoom ? this.plannedForSpeed(entry) : undefined;
    return hurried ?? this.without({ tally, mapping: { ...mapping, slack: 0 } }, 'delay');
  }

  private nextTry(entry: Entry, objection: Objection): Mapping | undefined {
    if (objection === 'area') return this.smaller(entry);
    return objection === 'delay' ? this.faster(entry) : this.without(entry, objection);
  }

  /** Undefined if the stock netlist is the best. */
  async winner(): Promise<Entry | undefined> {
    const { first, stock, log } = this;

    const share = Math.min(1, SMALL_DESIGN / stock.sites);
    const mostRebuilds = Math.max(1, Math.floor(share * MOST_REBUILDS[first.mapping.effort]));
    for (let entry = first, rebuilds = 0; ; rebuilds++) {
      const flaw = this.flawOfStock(entry);
      const isMisfit = entry.tally.misfits.length > 0 && !stock.misfits.length;
      const objection = flaw ? undefined : isMisfit ? 'blocks' : objectionToNetlist(entry.tally, stock, first.mapping);
      const remark = flaw ? `; the stock netlist will not do: ${flaw}` : objection ? `: ${COMPLAINTS[objection]}` : '';
      const kept = entry.mapping.outcomes.filter(({ rewritten }) => rewritten).length;
      log(`gpcmap gives ${entry.tally}, with ${counted(kept, 'rewrite')}${remark}`);
      if (!objection) return entry;
      const mapping = rebuilds < mostRebuilds ? this.nextTry(entry, objection) : undefined;
      if (!mapping || !hasRewrites(mapping)) break;
      entry = { mapping, tally: await this.build(mapping) };
    }

    return undefined;
  }
}
