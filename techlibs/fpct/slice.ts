/**
 * The compressor slice (CSlice) of Cevrero et al., "Field Programmable Compressor Trees", TRETS 2009, section 4.2.
 * A 31:5 counter feeds up to three columns, each with a 5:3 counter, a 3:2 counter and one bit of an adder.
 */
import { range, sumOf } from '../../src/collections.js';

/** The pins of a slice, the inputs of its first counter, and the most columns that it takes or gives. */
export const SLICE = { pins: 16, capacity: 31, columns: 3 };
export const SLICES_IN_BLOCK = 8;

/** Section 6.1: a whole block takes 1.595 ns, 79% of it in the tree and the first four slices' adders. */
const BLOCK_DELAY = 1.595;
const TREE_SHARE = 0.79;
const SLICES_IN_TREE_DELAY = 4;
/** The paper's D_T and D_CPA, in ns. */
const TREE_DELAY = TREE_SHARE * BLOCK_DELAY;
const ADDER_DELAY = (BLOCK_DELAY - TREE_DELAY) / (SLICES_IN_BLOCK - SLICES_IN_TREE_DELAY);
/** D_T is split round the adder's operands, so that a path over N slices takes D_T + max(0, N - 4) D_CPA. */
const FROM_OPERAND = SLICES_IN_TREE_DELAY * ADDER_DELAY;
const TO_OPERAND = TREE_DELAY - FROM_OPERAND;

/**
 * Bit k of a counter waits in a queue of k wires until its column comes. These are the queues of the 31:5, 5:3 and
 * 3:2 counters and of the adder: the 15 carries between slices.
 */
const QUEUES = [1, 2, 3, 4, 1, 2, 1, 1];
/** For each carry, how many columns it lies above the first one of the slice that takes it. */
export const CARRY_COLUMNS = QUEUES.flatMap(range);

export interface Setting {
  /** For each pin, how many columns its bit lies above the slice's first; undefined for a pin that is off. */
  readonly ranks: readonly (number | undefined)[];
  /** The columns that the slice gives. */
  readonly columns: number;
  /** Whether it takes the carries of the slice before it. */
  readonly chained: boolean;
  /** Whether the adder is used. Otherwise each column gives two bits, in carry-save form. */
  readonly adds: boolean;
}

/** The inputs of the 31:5 counter that a setting needs: a bit of rank k takes 2^k of them. */
export const loadOf = ({ ranks }: Setting): number => sumOf(ranks, (rank) => (rank === undefined ? 0 : 2 ** rank));

/** What a wire is taken to be: a time, a pin or a net. */
export interface Signals<T> {
  later(bit: T, delay: number): T;
  /** The binary digits of the count of two or more bits. `delays` are those from each bit to the lowest digit. */
  count(bits: readonly T[], column: number, delays: readonly number[]): T[];
}

/** Undefined stands for a wire that the setting holds at 0. */
export type Wires<T> = readonly (T | undefined)[];

export interface SliceOutputs<T> {
  readonly sums: Wires<T>;
  /** The second bit of each column in carry-save form. */
  readonly saves: Wires<T>;
  readonly carries: Wires<T>;
}

export const digitsFor = (count: number): number => 32 - Math.clz32(count);

function counted<T>(signals: Signals<T>, wires: Wires<T>, column: number, delays: readonly number[] = []): Wires<T> {
  const live = range(wires.length).filter((at) => wires[at] !== undefined);
  const [bits, own] = [live.map((at) => wires[at]!), live.map((at) => delays[at] ?? 0)];
  return bits.length > 1 ? signals.count(bits, column, own) : bits.map((bit) => signals.later(bit, own[0]));
}

/** The 31:5 counter, as full and half adders. */
function firstCount<T>(signals: Signals<T>, { ranks }: Setting, pins: Wires<T>): Wires<T> {
  let carries: T[] = [];
  return range(digitsFor(SLICE.capacity)).map((column) => {
    const own = ranks.flatMap((rank, pin) => (rank === column ? [signals.later(pins[pin]!, TO_OPERAND)] : []));
    const bits = [...own, ...carries];
    carries = [];
    while (bits.length > 1) {
      const [sum, carry] = counted(signals, bits.splice(0, 3), column);
      bits.push(sum!);
      carries.push(carry!);
    }
    return bits.at(0);
  });
}

/** `position` counts the slices of its chain that come before it in the block. Only the delays depend on it. */
export function evaluateSlice<T>(
  signals: Signals<T>,
  setting: Setting,
  pins: Wires<T>,
  carriesIn: Wires<T>,
  position = 0,
): SliceOutputs<T> {
  const later = (bit: T | undefined, delay: number): T | undefined =>
    bit === undefined ? undefined : signals.later(bit, delay);
  const given = CARRY_COLUMNS.map((_, at) => (setting.chained ? carriesIn[at] : undefined));
  const queues = QUEUES.map((length) => given.splice(0, length));
  /** A counter's digits join its queues. Gives the bits that it leaves in the present column. */
  const pass = (from: number, to: number, digits: Wires<T>): Wires<T> => [
    digits[0],
    ...queues.slice(from, to).map((queue, at) => {
      queue.push(digits[at + 1]);
      return queue.shift();
    }),
  ];
  // D_T covers a path through the trees of four slices, which reaches each adder as late as the ripple would.
  const lag = Math.min(position, SLICES_IN_TREE_DELAY - 1) * ADDER_DELAY;
  const toSum = FROM_OPERAND - lag;
  const first = firstCount(signals, setting, pins);
  const [sums, saves]: (T | undefined)[][] = [[], []];
  for (const column of range(setting.columns)) {
    const five = pass(0, 4, column ? [] : first);
    const three = pass(4, 6, counted(signals, five, column));
    const two = pass(6, 7, counted(signals, three, column)).map((bit) => later(bit, lag));
    const ripple = queues[7].pop();
    const [sum, carry] = setting.adds
      ? counted(signals, [...two, ripple], column, [toSum, toSum, ADDER_DELAY])
      : [later(two[0], toSum)];
    queues[7].push(column === setting.columns - 1 ? later(carry, ADDER_DELAY) : carry);
    sums.push(sum);
    saves.push(setting.adds ? undefined : later(two[1], toSum));
  }
  return { sums, saves, carries: queues.flat() };
}
