/**
 * A plan takes bits by their time alone, so a counter may gather them from all over the sum, and no placer can then keep
 * its wires short. This exchanges bits between the pins of a column until each counter reads its neighbours.
 * Places lie on one axis, across the columns: a heap bit at that of its addend, a counter amid the bits that it joins.
 */
import { groupBy, maxOf, sumOf } from '../../collections.js';
import { type Accepts, Kind, NEVER } from '../../fabric/atom.js';
import type { Placement, Plan, ShapeBit } from '../../fabric/plan.js';
import type { Target } from '../../fabric/target.js';

const MOST_ROUNDS = 12;
/** In each round, how often every counter moves to the middle of its neighbours. */
const SETTLING_STEPS = 6;
/** A pin looks for a partner among this many of the pins that lie nearest. */
const PARTNERS = 200;
/** In ns. */
const ROUNDING = 1e-6;

/** What a placer moves as one: a chain, a counter without links, or the source of a heap bit. */
interface Piece {
  place: number;
  pull: number;
  wires: number;
}

interface Source {
  readonly bit: ShapeBit;
  readonly piece: Piece;
  /** Where its counter stands in the order of building; -1 for a bit of the heap. */
  readonly rank: number;
  readonly stage: number;
}

interface Pin {
  readonly piece: Piece;
  readonly rank: number;
  readonly stage: number;
  readonly takes: Accepts;
  /** A bit that is there by this time makes no output of the plan later. */
  readonly due: number;
  source: Source;
}

const NETS = (1 << Kind.net) | (1 << Kind.lut);

/** Which bits may stand in for this one at no cost. Gates that share a site or a guard depend on their partners. */
function standInsFor({ kind }: ShapeBit, { atom }: Placement, pin: number, { lut }: Target): Accepts {
  if (NETS & (1 << kind)) return NETS & atom.inputs[pin];
  const isTied = lut.pair || (kind >= Kind.guarded && (atom.from?.guarded || atom.to?.guarded));
  return kind === Kind.one || isTied ? 0 : 1 << kind;
}

/** Column by column and by time, so that a counter can take any bit that comes before its own outputs. */
function inOrderOfTime(placements: readonly Placement[]): Placement[] {
  const finishes = new Map<Placement | ShapeBit, number>();
  for (const placement of placements) {
    const own = maxOf(placement.outputs, (bit) => bit?.time ?? 0);
    const finish = maxOf(placement.inputs, (bit) => finishes.get(bit) ?? 0, own);
    finishes.set(placement, finish);
    placement.outputs.forEach((bit, at) => bit && !placement.atom.outputs[at].column && finishes.set(bit, finish));
  }
  return placements.toSorted((a, b) => a.column - b.column || finishes.get(a)! - finishes.get(b)!);
}

/** For each placement, the time by which each of its pins needs its bit. */
function dueTimes(placements: readonly Placement[]): Map<Placement, number[]> {
  const linksDue = new Map<Placement, number>();
  const dues = new Map<Placement, number[]>();
  for (const placement of placements.toReversed()) {
    const { atom, inputs, outputs, after } = placement;
    const ends = [
      ...atom.outputs.map((arcs, at) => ({ arcs, due: outputs[at]?.time ?? Infinity })),
      { arcs: atom.onward, due: linksDue.get(placement) ?? Infinity },
    ];
    const before = (delayOf: (arcs: (typeof ends)[0]['arcs']) => number | undefined): number =>
      Math.min(...ends.map(({ arcs, due }) => due - (delayOf(arcs) ?? NEVER)));
    if (after)
      linksDue.set(
        after,
        before((arcs) => arcs?.fromLink),
      );
    dues.set(
      placement,
      inputs.map(({ time }, pin) =>
        Math.max(
          time,
          before((arcs) => arcs?.fromInputs[pin]),
        ),
      ),
    );
  }
  return dues;
}

function settle(pins: readonly Pin[], pieces: readonly Piece[]): void {
  for (let step = 0; step < SETTLING_STEPS; step++) {
    for (const piece of pieces) piece.pull = piece.wires = 0;
    for (const { piece, source } of pins) {
      piece.pull += source.piece.place;
      piece.wires++;
      source.piece.pull += piece.place;
      source.piece.wires++;
    }
    for (const piece of pieces) piece.place = (piece.place + piece.pull) / (1 + piece.wires);
  }
}

const canTake = (pin: Pin, { bit, rank, stage }: Source): boolean =>
  (pin.takes & (1 << bit.kind)) !== 0 &&
  bit.time <= pin.due + ROUNDING &&
  rank < pin.rank &&
  stage === pin.source.stage;

/** Makes the exchanges in one column that lower the sum of the squared lengths, and tells how many there were. */
function exchange(column: Pin[]): number {
  column.sort((a, b) => a.piece.place - b.piece.place);
  let count = 0;
  column.forEach((pin, at) => {
    let partner: Pin | undefined;
    let most = 0;
    const first = Math.max(0, at - PARTNERS / 2);
    for (let to = first; to < Math.min(column.length, first + PARTNERS); to++) {
      const other = column[to];
      const gain = (pin.piece.place - other.piece.place) * (other.source.piece.place - pin.source.piece.place);
      if (gain <= most || pin.stage !== other.stage) continue;
      if (canTake(pin, other.source) && canTake(other, pin.source)) [partner, most] = [other, gain];
    }
    if (!partner) return;
    [pin.source, partner.source] = [partner.source, pin.source];
    count++;
  });
  return count;
}

/** The same counters with the same times, wired to near bits. `placeOf` tells where each bit of the shape lies. */
export function wiredToNeighbours(plan: Plan, placeOf: (bit: ShapeBit) => number, target: Target): Plan {
  const ordered = inOrderOfTime(plan.placements);
  // Which function of a shared site gets its slower way out is settled after planning, and that needs the slack.
  const dues = target.lut.pair ? undefined : dueTimes(ordered);
  const sources = new Map<ShapeBit, Source>();
  for (const bit of plan.shape.flat())
    sources.set(bit, { bit, piece: { place: placeOf(bit), pull: 0, wires: 0 }, rank: -1, stage: 0 });
  const pieces = new Map<Placement, Piece>();
  const pins = new Map<Placement, Pin[]>();
  ordered.forEach((placement, rank) => {
    const { inputs, outputs, after, stage } = placement;
    const place = sumOf(inputs, (bit) => sources.get(bit)!.piece.place) / (inputs.length || 1);
    const piece = after ? pieces.get(after)! : { place, pull: 0, wires: 0 };
    pieces.set(placement, piece);
    for (const bit of outputs) if (bit) sources.set(bit, { bit, piece, rank, stage });
    pins.set(
      placement,
      inputs.map((bit, at) => {
        const takes = standInsFor(bit, placement, at, target);
        return { piece, rank, stage, takes, due: dues?.get(placement)![at] ?? bit.time, source: sources.get(bit)! };
      }),
    );
  });

  const wired = [...pins.values()].flat().filter(({ source }) => source.bit.kind !== Kind.one);
  const movable = [...new Set(pieces.values())];
  const columns = [...groupBy(ordered, ({ column }) => column).values()].map((placements) =>
    placements.flatMap((placement) => pins.get(placement)!).filter(({ takes }) => takes),
  );
  for (let round = 0; round < MOST_ROUNDS; round++) {
    settle(wired, movable);
    if (!sumOf(columns, exchange)) break;
  }

  const rewired = new Map<Placement | undefined, Placement>();
  for (const old of ordered)
    rewired.set(old, { ...old, inputs: pins.get(old)!.map(({ source }) => source.bit), after: rewired.get(old.after) });
  return { ...plan, placements: [...rewired.values()] };
}
