/** What a memory holds, in each of the 32 runs that are simulated side by side. */
import type { Memory, Word } from '../../fabric/device/logic.js';

/** A bit's value, as the flags of what it can be. */
const [CAN_BE_ONE, CAN_BE_ZERO, EITHER] = [1, 2, 3];

/** A write port's pins before an edge. Each bit has two entries: the runs in which it can be 1, and 0. */
export interface Write {
  readonly address: Int32Array;
  readonly data: Int32Array;
  readonly enables: Int32Array;
  /** The runs in which the clock may have risen, and in which it surely has. */
  readonly maybe: number;
  readonly surely: number;
  readonly overrides?: readonly number[];
}

const flagsOf = (bits: Int32Array, at: number, run: number): number =>
  ((bits[2 * at] >>> run) & 1) | (((bits[2 * at + 1] >>> run) & 1) << 1);

/** NaN if a bit is unknown. */
function addressIn(bits: Int32Array, run: number): number {
  let address = 0;
  for (let at = bits.length / 2 - 1; at >= 0; at--) {
    const flags = flagsOf(bits, at, run);
    address = flags === EITHER ? NaN : 2 * address + (flags & CAN_BE_ONE);
  }
  return address;
}

export function valuesOf(values: Int32Array, word: Word): Int32Array {
  const bits = new Int32Array(2 * word.length);
  for (let at = 0; at < word.length; at++) {
    bits[2 * at] = values[word[at]];
    bits[2 * at + 1] = values[word[at] ^ 1];
  }
  return bits;
}

const NONE: readonly Write[] = [];

/** Gives whether the word changed. `clashing` are the earlier ports that write it too. */
function store(word: Uint8Array, { data, enables, surely }: Write, clashing: readonly Write[], run: number): boolean {
  let changed = false;
  for (let at = 0; at < word.length; at++) {
    const enable = flagsOf(enables, at, run);
    if (enable === CAN_BE_ZERO) continue;
    let isSure = enable === CAN_BE_ONE && ((surely >>> run) & 1) === 1;
    for (const other of clashing) isSure &&= !(flagsOf(other.enables, at, run) & CAN_BE_ONE);
    const value = flagsOf(data, at, run) | (isSure ? 0 : word[at]);
    changed ||= value !== word[at];
    word[at] = value;
  }
  return changed;
}

export class Contents {
  private readonly words = Array.from({ length: 32 }, () => new Map<number, Uint8Array>());
  /** The runs in which a write went to an unknown address. */
  private spoiled = 0;
  /** Those in which one went past the end. */
  strayRuns = 0;
  /** For each read port, by its data: the address that it has read since the last write. */
  private readonly lastRead = new Map<Word, Int32Array>();

  /** In `zeroRuns`, bits without an initial value start at 0. */
  constructor(
    private readonly memory: Memory,
    private readonly zeroRuns: number,
  ) {}

  private wordAt(address: number, run: number): Uint8Array {
    let word = this.words[run].get(address);
    if (word) return word;
    const { width, initial } = this.memory;
    const usual = (this.zeroRuns >>> run) & 1 ? CAN_BE_ZERO : EITHER;
    word = new Uint8Array(width).fill(EITHER);
    for (let at = 0; at < width && !((this.spoiled >>> run) & 1); at++) {
      const digit = initial[address * width + at];
      word[at] = digit === '1' ? CAN_BE_ONE : digit === '0' ? CAN_BE_ZERO : usual;
    }
    this.words[run].set(address, word);
    return word;
  }

  read(values: Int32Array, address: Word, data: Word): void {
    const pins = valuesOf(values, address);
    if (this.lastRead.get(data)?.every((runs, at) => runs === pins[at])) return;
    this.lastRead.set(data, pins);
    for (const signal of data) values[signal] = values[signal ^ 1] = 0;
    for (let run = 0; run < 32; run++) {
      const place = addressIn(pins, run);
      const word = place < this.memory.depth ? this.wordAt(place, run) : undefined;
      for (let at = 0; at < data.length; at++) {
        const flags = word ? word[at] : EITHER;
        values[data[at]] |= (flags & 1) << run;
        values[data[at] ^ 1] |= (flags >> 1) << run;
      }
    }
  }

  /** Takes all write ports, in order. Gives whether a word changed. */
  write(writes: readonly Write[]): boolean {
    let changed = false;
    const active = writes.map(
      ({ maybe, enables }) => maybe & enables.reduce((runs, bits, at) => (at & 1 ? runs : runs | bits), 0),
    );
    if (!active.some(Boolean)) return false;
    this.lastRead.clear();
    const places = new Float64Array(writes.length);
    for (let run = 0; run < 32; run++) {
      for (let port = 0; port < writes.length; port++) {
        const place = (places[port] = (active[port] >>> run) & 1 ? addressIn(writes[port].address, run) : -1);
        if (place < 0) continue;
        // Synthesis may drop the high bits of an address, so a write past the end can land anywhere too.
        if (!(place < this.memory.depth)) this.spoil(run, place);
        else {
          const clashing = port
            ? writes.filter((_, at) => at < port && places[at] === place && !writes[port].overrides?.includes(at))
            : NONE;
          changed = store(this.wordAt(place, run), writes[port], clashing, run) || changed;
        }
      }
    }
    return changed;
  }

  private spoil(run: number, place: number): void {
    const { depth } = this.memory;
    if (place >= depth) this.strayRuns |= 1 << run;
    const wrapped = place % 2 ** Math.ceil(Math.log2(depth));
    if (wrapped < depth) return void this.wordAt(wrapped, run).fill(EITHER);
    if (!Number.isNaN(place)) return;
    this.spoiled |= 1 << run;
    this.words[run].clear();
  }
}
