/** Covers columns with a chain of slices, and times it. */
import { maxOf, range } from '../../src/collections.js';
import { Kind } from '../../src/fabric/atom.js';
import { type ShapeBit, stageAt } from '../../src/fabric/plan.js';
import {
  CARRY_COLUMNS,
  digitsFor,
  evaluateSlice,
  type Setting,
  type Signals,
  SLICE,
  SLICES_IN_BLOCK,
  type Wires,
} from './slice.js';

/** A generalized parallel counter that fits one slice. */
export interface Gpc {
  readonly column: number;
  /** The columns up to the next slice. */
  readonly columns: number;
  /** For each of its bits, how many columns it lies above the first. */
  readonly ranks: readonly number[];
}

/**
 * One GPC after another from column `from` to column `to`. Each takes all that fits of its lowest column, then of
 * the next two. What they take leaves `heights`.
 */
export function cover(heights: number[], from: number, to: number): Gpc[] {
  const gpcs: Gpc[] = [];
  for (let column = from; column <= to;) {
    const reach = Math.min(SLICE.columns, heights.length - column);
    const ranks: number[] = [];
    for (let rank = 0, room = SLICE.capacity; rank < reach; rank++) {
      const count = Math.min(heights[column + rank], SLICE.pins - ranks.length, room >> rank);
      ranks.push(...new Array<number>(count).fill(rank));
      heights[column + rank] -= count;
      room -= count << rank;
    }
    const columns = range(reach).find((rank) => rank > 0 && column + rank <= to && heights[column + rank] > 0) ?? reach;
    gpcs.push({ column, columns, ranks });
    column += columns;
  }
  return gpcs;
}

export interface Slice extends Setting {
  readonly column: number;
  /** The pipeline stage of its chain. */
  readonly stage: number;
  /** One for each rank. */
  readonly inputs: readonly ShapeBit[];
  readonly sums: Wires<ShapeBit>;
  readonly saves: Wires<ShapeBit>;
}

/** A chain of more slices than a block has starts at a block's first slice. */
export type Chain = readonly Slice[];

/** The bits that a slice gives, each with its column. */
export const outputsOf = ({ column, sums, saves }: Slice): [number, ShapeBit][] =>
  [sums, saves].flatMap((bits) => bits.flatMap((bit, at): [number, ShapeBit][] => (bit ? [[column + at, bit]] : [])));

export interface Surroundings {
  /** The columns of the sum. */
  readonly width: number;
  /** In ns: the routing to a pin of a block, and the delay that a pipeline stage may have. */
  readonly route: number;
  readonly period?: number;
}

const TIMES: Signals<number> = {
  later: (time, delay) => time + delay,
  count: (times, _, delays) =>
    range(digitsFor(times.length)).map((place) =>
      Math.max(...times.map((time, at) => time + (place ? 0 : delays[at]))),
    ),
};

const bitsAt = (times: Wires<number>): Wires<ShapeBit> =>
  times.map((time) => (time === undefined ? undefined : { kind: Kind.net, time, cost: 0, guard: 0 }));

type FedGpc = Gpc & Pick<Slice, 'inputs'>;

/** Slices without bits of their own follow the GPCs until the last carry is out. */
function chainInStage(gpcs: readonly FedGpc[], adds: boolean, stage: number, around: Surroundings): Chain {
  const { width, route, period = 0 } = around;
  const routed = (time = 0): number => Math.max(time, stage * period) + route;
  const chain: Slice[] = [];
  let carries: Wires<number> = [];
  let [{ column }] = gpcs;
  const counts = (time: number | undefined, at: number): boolean =>
    time !== undefined && column + CARRY_COLUMNS[at] < width;
  while (chain.length < gpcs.length || carries.some(counts)) {
    const gpc = gpcs.at(chain.length) ?? { columns: Math.min(SLICE.columns, width - column), ranks: [], inputs: [] };
    const [chained, position] = [chain.length > 0, chain.length % SLICES_IN_BLOCK];
    // The next block's setting does not say which of its carry inputs are always 0, so all of them count.
    if (chained && position === 0) carries = carries.map(routed);
    const setting = { ...gpc, chained, adds };
    const times = gpc.inputs.map(({ time }) => routed(time));
    const made = evaluateSlice(TIMES, setting, times, carries, position);
    chain.push({ ...setting, column, stage, sums: bitsAt(made.sums), saves: bitsAt(made.saves) });
    [carries, column] = [made.carries, column + gpc.columns];
  }
  return chain;
}

/** The chain in the first pipeline stage that holds all of it. Undefined if it is slower than a stage. */
export function timedChain(gpcs: readonly FedGpc[], adds: boolean, around: Surroundings): Chain | undefined {
  const lastStage = (bits: readonly ShapeBit[]): number => maxOf(bits, ({ time }) => stageAt(time, around.period));
  const first = lastStage(gpcs.flatMap(({ inputs }) => inputs));
  for (const stage of [first, first + 1]) {
    const chain = chainInStage(gpcs, adds, stage, around);
    if (lastStage(chain.flatMap(outputsOf).map(([, bit]) => bit)) <= stage) return chain;
  }
  return undefined;
}
