/** What one move would cost on a partial plan, and when its outputs would come. */
import { ARITY, Kind } from '../../fabric/atom.js';
import type { ChainBlock } from '../../fabric/counters.js';
import { type Problem, stageAt } from '../../fabric/plan.js';
import type { Library, Move } from './library.js';
import { type Chain, chainFor, type PartialPlan, type Prices, spareAfter } from './partial-plan.js';
import { MOST_PINS, PinAssignment } from './pins.js';
import { BEAM } from './tuning.js';

/** All that `applyMove` needs to make the move. */
export interface Evaluation {
  readonly pins: PinAssignment;
  /** What the move adds to the plan's estimate; Infinity if it cannot be made. */
  change: number;
  /** Whether the same move is also to be tried with pins that prefer nets. */
  hasVariant: boolean;
  /** In sites, with the LUTs and registers before its pins. */
  area: number;
  stage: number;
  readonly outputTimes: Float64Array;
  linkTime: number;
  /** The plan's finish after the move. */
  finish: number;
  /** The chain positions left empty before the move, and the load of its chain block after it. */
  skipped: number;
  load: number;
}

/** In ns: a stage's start lies just after the clock edge, and times closer than `ROUNDING` are equal. */
const AFTER_EDGE = 1e-6;
const ROUNDING = 1e-9;

export class MoveEvaluator {
  private readonly result: Evaluation;
  private readonly width: number;
  private readonly period: number;
  private readonly chainBlock: ChainBlock | undefined;
  /** The length to which a chain's last slice is filled up, if it is. */
  private readonly paddedSlice: number;

  constructor(
    private readonly library: Library,
    private readonly problem: Problem,
  ) {
    const { block, fillsSlices, sliceLength = 1 } = library.target.chain;
    this.width = problem.shape.length;
    this.period = problem.period ?? 0;
    this.chainBlock = block;
    this.paddedSlice = fillsSlices ? sliceLength : 0;
    this.result = {
      pins: new PinAssignment(library, problem),
      change: Infinity,
      hasVariant: false,
      area: NaN,
      stage: 0,
      outputTimes: new Float64Array(MOST_PINS),
      linkTime: NaN,
      finish: NaN,
      skipped: 0,
      load: 0,
    };
  }

  /** A search evaluates millions of moves, so each call fills in the same record: read it before the next. */
  evaluate(partial: PartialPlan, move: Move, prices: Prices, prefersNets: boolean): Evaluation {
    const { result } = this;
    const chain = chainFor(partial, move);
    const columnsLeft = this.width - partial.column;
    result.change = Infinity;
    result.hasVariant = false;
    if (!this.isAllowed(partial, move, chain, columnsLeft)) return result;
    const hasBits = result.pins.assign(partial, move, chain, prefersNets);
    result.hasVariant = !prefersNets && result.pins.passedOverNet;
    if (!hasBits) return result;
    this.countArea(result, move, chain, columnsLeft);
    if (!this.period) setTimes(result, move, chain, 0);
    else if (!this.schedule(result, move, chain, columnsLeft)) return result;
    this.price(result, partial, move, chain, prices);
    return result;
  }

  private isAllowed(partial: PartialPlan, move: Move, chain: Chain | undefined, columnsLeft: number): boolean {
    if (move.pins > partial.height || (move.topOnly && columnsLeft > 1)) return false;
    if (move.needs && !(partial.present & move.needs) && !chain?.held) return false;
    if (chain) return move.pins === 0 || chain.length < this.library.longestChain;
    return move.lowers ? spareAfter(partial, move) >= 0 : partial.height <= 1;
  }

  private countArea(result: Evaluation, move: Move, chain: Chain | undefined, columnsLeft: number): void {
    const { bits, throughLut } = result.pins;
    const { chainBlock, paddedSlice } = this;
    let area = move === this.library.ownLut ? bits[0].bit.cost : move.cost;
    if (columnsLeft <= move.reach)
      for (const output of move.outputs) if (output.column >= columnsLeft) area -= output.cost;
    for (let pins = throughLut, pin = 0; pins; pins >>= 1, pin++) if (pins & 1) area += bits[pin].bit.cost;
    result.area = area;
    if (chainBlock) loadChainBlock(result, move, chain, chainBlock);
    if (paddedSlice && (move.to ? columnsLeft === 1 : chain))
      result.area += paddedSlice - 1 - ((chain?.length ?? 0) % paddedSlice);
  }

  /** Puts the move into the first pipeline stage where it fits, if there is one, and counts the registers before it. */
  private schedule(result: Evaluation, move: Move, chain: Chain | undefined, columnsLeft: number): boolean {
    const { period } = this;
    const { bits, arrivals, throughLut } = result.pins;
    let stage = 0;
    for (let pin = 0; pin < move.pins; pin++) stage = Math.max(stage, stageAt(arrivals[pin], period));
    if (chain && stage > chain.stage) return false;
    if (chain) stage = chain.stage;
    const fits = (): boolean => {
      setTimes(result, move, chain, stage * period + AFTER_EDGE);
      let last = move.to && columnsLeft > 1 ? result.linkTime + move.to.exitDelay : 0;
      for (let at = 0; at < move.outputs.length; at++) last = Math.max(last, result.outputTimes[at]);
      return last <= (stage + 1) * period + ROUNDING;
    };
    if (!fits() && move.pins) {
      stage++;
      if (chain || !fits()) return false;
    }
    result.stage = stage;
    for (let pin = 0; pin < move.pins; pin++) {
      const kind = throughLut & (1 << pin) ? Kind.lut : bits[pin].bit.kind;
      const waits = kind === Kind.one ? 0 : stage - stageAt(arrivals[pin], period);
      const registers =
        kind >= Kind.gate2 ? waits * BEAM.gateRegisterShare : Math.max(0, waits - Number(kind === Kind.lut));
      result.area += registers * this.library.target.register.cost;
    }
    return true;
  }

  /** The move's area and the prices of what it gives, less the prices of what it takes. */
  private price(result: Evaluation, partial: PartialPlan, move: Move, chain: Chain | undefined, prices: Prices): void {
    const { carryDelay, openCosts } = this.library;
    const { column } = partial;
    const { outputTimes, linkTime } = result;
    const { bits } = result.pins;
    let change = result.area + prices.bias(move, partial) - (chain ? chain.price : 0);
    for (let pin = 0; pin < move.pins; pin++) change -= bits[pin].price;
    let latest = -Infinity;
    for (let at = 0; at < move.outputs.length; at++) {
      const { column: above, kind } = move.outputs[at];
      if (column + above >= this.width) continue;
      change += prices.bit(kind, openCosts[kind], outputTimes[at], column + above);
      const isAlone = above ? !this.problem.shape[column + above].length : partial.height - move.lowers === 1;
      latest = Math.max(latest, outputTimes[at] + (isAlone ? 0 : prices.adderDelay) - above * carryDelay);
    }
    if (move.to && column + 1 < this.width) {
      change += prices.link(move.to, linkTime, column + 1);
      latest = Math.max(latest, linkTime + move.to.outputDelay - carryDelay);
    }
    const finish = Math.max(partial.finish, latest - column * carryDelay);
    result.finish = finish;
    result.change = finish > partial.finish ? change + prices.delay(finish) - prices.delay(partial.finish) : change;
  }
}

/** No input counts as earlier than `start`. */
function setTimes(result: Evaluation, { arcs, pins, outputs }: Move, chain: Chain | undefined, start: number): void {
  const { arrivals } = result.pins;
  for (let at = 0, arc = 0; at <= outputs.length; at++) {
    let time = chain ? Math.max(start, chain.time + arcs[arc]) : start;
    arc++;
    for (let pin = 0; pin < pins; pin++, arc++) {
      const arrival = arrivals[pin];
      const through = (arrival < start && arrival !== -Infinity ? start : arrival) + arcs[arc];
      if (through > time) time = through;
    }
    if (at === outputs.length) result.linkTime = time;
    else result.outputTimes[at] = time;
  }
}

function loadChainBlock(result: Evaluation, move: Move, chain: Chain | undefined, block: ChainBlock): void {
  const { bits, throughLut } = result.pins;
  const filled = (chain?.length ?? 0) % block.length;
  const before = filled ? chain!.last.inputs : [];
  let own = move.atom.load ?? 0;
  for (let pin = 0; pin < move.pins; pin++) {
    const { kind, time } = bits[pin].bit;
    const hasLut = throughLut & (1 << pin);
    const row = hasLut ? undefined : block.rows[kind];
    const followsRow = row && before.some((bit) => bit.kind === kind && bit.time === time);
    own += followsRow ? row.load : hasLut ? 1 : ARITY[kind];
    if (row && !followsRow && before.length) result.area += row.entryCost;
  }
  const fits = filled > 0 && chain!.load + own <= block.capacity;
  result.load = fits ? chain!.load + own : own;
  result.skipped = fits || !filled ? 0 : block.length - filled;
  result.area += result.skipped;
}
