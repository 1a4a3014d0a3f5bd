/** The tuned figures of the planners. docs/search.md says where each acts. The starting prices are in starts.ts. */
import { Kind } from '../../fabric/atom.js';

/** The figure that a goal minimises, which is a logarithm. Set by hand, on the designs of fixtures/suite. */
export const COST = {
  /** In sites, added to every area so that a plan without cells has a logarithm. */
  areaFloor: 0.5,
  /** In ns: the least delay that an exchange rate is taken at. */
  delayFloor: 0.1,
  /** Under a deadline: the weight of the delay, which only breaks ties. */
  tieWeight: 0.02,
  /** A missed deadline or limit costs this step, and this slope on the logarithm of the overrun. */
  missStep: 1,
  missSlope: 10,
};

/** Prefix adders. Set by hand, on adders of 48 to 128 bits that were routed on iCE40. */
export const PREFIX = {
  /** In LUT delays: one level of the network, whose wires are long and have many readers. */
  levelDelay: 1.1,
  /** For a first guess: the LUTs that it adds to each column, and the share of its levels that shows in the delay. */
  leastExtraLuts: 1,
  leastLevelShare: 0.85,
  /** How many columns are tried as the adder's lowest, before the search closes in on the best. */
  splits: 6,
  /** By how many levels a network may be slower than it can be, to be smaller. */
  slacks: [0, 1, 2, 4],
  /** In atoms: the largest tree that is tried with full adders in place of its upper counters. */
  mostToRebuild: 5000,
  /** Each try at a wider adder takes long, so only two starting columns get one. */
  mostColumnsToRefine: 256,
};

/** How a pin chooses its bit. Set by hand, on the heaps of scripts/heaps.ts. */
export const PIN_CHOICE = {
  /** In ns. Of equally early bits, a pin takes the kind that fewest other pins could. */
  headStart: {
    [Kind.one]: 50,
    [Kind.net]: 0,
    [Kind.lut]: -0.01,
    [Kind.inverted]: 0.3,
    [Kind.gate2]: 0.7,
    [Kind.gate3]: 0.8,
    [Kind.gate4]: 0.9,
    [Kind.gate5]: 1,
    [Kind.gate6]: 1.1,
    [Kind.highGate2]: 0.7,
    [Kind.guarded]: 0.6,
    [Kind.guardedInverse]: 0.65,
  } satisfies Record<Kind, number>,
  /** In ns, added to the time of a gate that would need a LUT of its own: usually, and when the pin prefers any net. */
  lutPenalty: -0.4,
  lastResortPenalty: 1000,
};

/** The beam search. Set by hand, on the designs of fixtures/suite. */
export const BEAM = {
  /** In bits. In a taller column prices alone decide well, and the beam is this many times narrower. */
  tallColumn: 40,
  tallNarrowing: 6,
  /** In bits. Plans that leave no more than this in a column are ranked apart from the others. */
  lowColumn: 3,
  /** To break ties: in sites for each slice, and as a share of how late the mean result bit is. */
  sliceCost: 0.02,
  meanLatenessShare: 0.02,
  /** The share of a flip-flop that an open gate needs in each stage: its nets serve other gates too. */
  gateRegisterShare: 0.25,
  /** The work of extending a plan by its next chain, which has fewer moves to try than a free start's 1. */
  linkedWork: 0.5,
};

/** The parts of the prices that the search does not vary. Set by hand, on the designs of fixtures/suite. */
export const FIXED_PRICES = {
  /** The share of a bit's price in the top column, which needs no carries. */
  topColumnShare: 0.5,
  /** Lateness multiplies a bit's price by at most e to this power. */
  steepestLateness: 12,
  /** The price of delay beyond a limit, relative to what the goal makes it. */
  missedLimit: 1.5,
  /** In LUT delays: what the best counters take to lower a column by a factor of e. */
  foldDelay: 1.6,
  /** A bit that a chain would merely like is this many times cheaper than one that it needs. */
  appetiteDiscount: 3,
};

/** A round of the search ends when the share `until` of the budget is used, or after `mostMisses` tries without gain. */
export interface Round {
  readonly beamWidth: number;
  readonly until: number;
  readonly mostMisses: number;
  /** The share of changes that cover only some columns. */
  readonly local: number;
  /** The share of changes that put in another start, and of those together with the ones that bias a move. */
  readonly fresh: number;
  readonly freshOrBiased: number;
}

/** The search over prices. Set by measuring gain against work, on the designs of fixtures/suite. */
export const SEARCH = {
  rounds: [
    { beamWidth: 3, until: 0.25, mostMisses: 40, local: 0, fresh: 0.15, freshOrBiased: 0.45 },
    { beamWidth: 3, until: 0.55, mostMisses: 100, local: 0.8, fresh: 0.15, freshOrBiased: 0.45 },
    { beamWidth: 8, until: 0.92, mostMisses: 50, local: 0.9, fresh: 0.15, freshOrBiased: 0.45 },
    { beamWidth: 30, until: 1, mostMisses: 3, local: 0.9, fresh: 0.15, freshOrBiased: 0.45 },
  ] satisfies Round[],
  /** From a fabric's own starts, work on narrow beams gains about four times as much as on wide ones. */
  roundsFromOwnStarts: [
    { beamWidth: 3, until: 0.55, mostMisses: 100, local: 0, fresh: 0, freshOrBiased: 0.55 },
    { beamWidth: 3, until: 0.9, mostMisses: 200, local: 0.9, fresh: 0.3, freshOrBiased: 0.6 },
    { beamWidth: 8, until: 1, mostMisses: 30, local: 1, fresh: 0.3, freshOrBiased: 0.45 },
  ] satisfies Round[],
  /** Plans with more or fewer levels are seldom a small change apart. From own starts, parents differ by this share of their delay. */
  niche: 0.05,
  /** How many plans are kept to change further, and the power by which the better ones are favoured. */
  parents: 4,
  parentSkew: 2.5,
  /** A heap of fewer bits has few good plans, and gets fewer tries without gain in proportion. */
  bitsForPatience: 120,
  /** In the logarithm of the cost: the least that counts as a gain. */
  leastGain: 1e-4,
  /** In partial plans extended: a greedy sweep's work for each column and bit, and a failed sweep's for each column. */
  workPerColumn: 3,
  workPerBit: 0.6,
  failedWorkPerColumn: 50,
  /** In sweeps of the first round: the budget from which other goals' starts are tried too. */
  sweepsForAllStarts: 60,
  /** The share of biases that go to a move of the parent's plan, and of those that go to its link instead. */
  usedMoveShare: 0.7,
  linkBiasShare: 0.3,
  /** The largest bias, in bit prices. */
  mostBias: 1.5,
  /** The chance of each further setting to change along with the first. */
  settingChance: 0.25,
  /** The share of local changes that end below the top column. */
  windowShare: 0.5,
  /** The share of its range that a setting may move: locally; at first; and by how much that falls over the budget. */
  localStep: 0.7,
  firstStep: 0.6,
  stepDecline: 0.4,
};

/** A search's budget in each phase. Set by measuring gain against time, on the designs of fixtures/suite. */
export const WORK = {
  sweeps: { screening: 60, shortlist: 400, final: 3000 },
  /** In atoms placed. The smaller figures halve the time; they cost iCE40 under 2% of area × delay, and the 7-series 4%. */
  atoms: { screening: 1500, shortlist: 12_000, final: 70_000 },
  atomsIfShort: { screening: 200, shortlist: 2500, final: 40_000 },
  /** As a share of the usual effort. */
  leastEffortForBeam: 0.01,
};

/** The share of `WORK` that each sum of a design gets. Set by measuring gain against time, on the public designs. */
export const EFFORT = {
  /** Up to this many different sums get all of it. More of them share that, so that the time grows slowly. */
  sumsAtFull: 6,
  /** Under `--effort low`, and the least in any design. */
  low: 0.02,
  least: 0.01,
};

/** The search over the ways of forming a heap. Set by hand, on the designs of fixtures/suite. */
export const STYLES = {
  /** How many of the best styles so far each further choice is tried on, and the least effort that affords more than one. */
  breadth: 3,
  leastEffortForBreadth: 0.3,
  /** In bits. A larger heap gets no breadth and no extra care. */
  largeHeap: 2000,
  /** A product of more rows than this is tried in few styles, and in one sweep each. */
  hugeRows: 96,
  /** Under the goal `area`, screening gets this many times the budget. */
  areaCare: 3,
};

/** Putting the integer program's counts in order. */
export const ORDERING = {
  /** In sites: the price of a move beyond its count, above any real saving. */
  offQuota: 1000,
  beamWidth: 24,
};

/** The published greedy rules, in units of a rule's merit. */
export const GREEDY = {
  /** In sites: the least that a counter is taken to cost. */
  leastCost: 0.25,
  /** In bits: the papers judge a whole counter, so a chain's first atom counts as if its carry had come in. */
  carryInCredit: 0.5,
  /** For each bit that a waiting chain lacks, each bit below Dadda's next height, and each new counter. */
  shortagePrice: 4,
  overshootPrice: 0.25,
  newCounterPrice: 0.1,
};

/** How finely heaps are told apart. Those that are equal at this grain share one plan. */
export const GRAIN = {
  /** In ns. */
  time: 0.02,
  /** The ratio between one step and the next of the area and delay around a heap. */
  surroundings: 1.2,
};
