/** A network of multiplexers over the values 0, 1, x and z, with the registers and memories between them. */

/** Twice a node's number, plus one for its inverse. */
export type Signal = number;
/** Lowest bit first. */
export type Word = readonly Signal[];

export const ZERO: Signal = 0;
export const ONE: Signal = 1;
export const UNKNOWN: Signal = 2;
export const FLOATING: Signal = 4;

export const not = (signal: Signal): Signal => signal ^ 1;

export type Node =
  | { readonly kind: 'source'; readonly mayFloat?: boolean }
  | { readonly kind: 'mux' | 'sense' | 'net'; readonly inputs: Signal[] }
  | { readonly kind: 'read'; readonly inputs: Word; readonly port: ReadPort; readonly index: number };

/** Takes `next` as its clock rises. Between edges it follows `held`, which is how latches and resets act. */
export interface Storage {
  readonly state: Signal;
  readonly initial: Signal;
  readonly clock: Signal;
  readonly next: Signal;
  readonly held: Signal;
}

export interface WritePort {
  /** It writes as this rises. */
  readonly clock: Signal;
  readonly address: Word;
  readonly data: Word;
  /** One for each bit of the data. */
  readonly enables: Word;
  /** The earlier ports, by index, that it wins over. Other clashes leave the word unknown. */
  readonly overrides?: readonly number[];
}

export interface Memory {
  readonly width: number;
  readonly depth: number;
  /** One of 0, 1 and x for each bit, from the lowest bit of word 0 up. Missing ones are x. */
  readonly initial: string;
  readonly writes: WritePort[];
}

export interface ReadPort {
  readonly memory: Memory;
  readonly address: Word;
}

/** While `when` is 1, a register or latch has this value. */
export interface Override {
  readonly when: Signal;
  readonly value: Word;
}

export interface RegisterPins {
  /** It loads as this rises. Without a clock it is a latch, and only `overrides` change it. */
  readonly clock?: Signal;
  /** A function gets the register's own output. */
  readonly data: Word | ((own: Word) => Word);
  readonly enable?: Signal;
  /** Acts at the edge, whatever the enable is. */
  readonly reset?: Override;
  /** Act at once. The last one wins. */
  readonly overrides?: readonly Override[];
  /** Constants, which also give the width. UNKNOWN stands for no initial value. */
  readonly initial: Word;
}

const SOURCE: Node = { kind: 'source' };

/** Nothing here is simplified in a way that would turn an x into a known value. */
export class Logic {
  readonly nodes: Node[] = [SOURCE, SOURCE, SOURCE];
  readonly storage: Storage[] = [];
  readonly memories: Memory[] = [];

  private add(node: Node): Signal {
    return 2 * (this.nodes.push(node) - 1);
  }

  source(mayFloat = false): Signal {
    return this.add(mayFloat ? { kind: 'source', mayFloat } : SOURCE);
  }

  /** A wire that gets its drivers later. */
  net(): Signal {
    return this.add({ kind: 'net', inputs: [] });
  }

  drive(net: Signal, driver: Signal): void {
    (this.nodes[net >> 1] as { inputs: Signal[] }).inputs.push(driver);
  }

  /** The signal as a gate sees it, with x for z. */
  sensed(signal: Signal): Signal {
    if (signal >> 1 === FLOATING >> 1) return UNKNOWN;
    return signal < FLOATING ? signal : this.add({ kind: 'sense', inputs: [signal] });
  }

  /** Passes z on. */
  mux(select: Signal, whenZero: Signal, whenOne: Signal): Signal {
    if (select === ZERO || whenZero === whenOne) return whenZero;
    if (select === ONE) return whenOne;
    if (whenZero <= ONE && whenOne <= ONE) return select ^ whenZero;
    return this.add({ kind: 'mux', inputs: [select, whenZero, whenOne] });
  }

  and(a: Signal, b: Signal): Signal {
    return this.mux(a, ZERO, b);
  }

  or(a: Signal, b: Signal): Signal {
    return this.mux(a, b, ONE);
  }

  xor(a: Signal, b: Signal): Signal {
    return this.mux(a, b, not(b));
  }

  all(word: Word): Signal {
    return word.reduce((a, b) => this.and(a, b), ONE);
  }

  any(word: Word): Signal {
    return word.reduce((a, b) => this.or(a, b), ZERO);
  }

  tristate(enable: Signal, data: Signal): Signal {
    return this.mux(enable, FLOATING, data);
  }

  /** Of words of one width. */
  choose(select: Signal, whenZero: Word, whenOne: Word): Word {
    return whenZero.map((bit, at) => this.mux(select, bit, whenOne[at]));
  }

  /** The entry at the index, as a LUT picks it from its table. Entries past the end are x. */
  pick(entries: Word, index: Word): Signal {
    let level = entries;
    for (const select of index) {
      const [below, made] = [level, new Map<number, Signal>()];
      level = Array.from({ length: Math.ceil(below.length / 2) }, (_, at) => {
        const [low, high = UNKNOWN] = [below[2 * at], below[2 * at + 1]];
        const key = low * 2 ** 26 + high;
        if (!made.has(key)) made.set(key, this.mux(select, low, high));
        return made.get(key)!;
      });
    }
    return level[0] ?? UNKNOWN;
  }

  /** Gives the output. */
  register({ clock = ZERO, data, enable = ONE, reset, overrides = [], initial }: RegisterPins): Word {
    const under = (word: Word, { when, value }: Override): Word => this.choose(when, word, value);
    const state = initial.map(() => this.source());
    const held = overrides.reduce(under, state);
    const loaded = this.choose(enable, held, typeof data === 'function' ? data(held) : data);
    const next = [...(reset ? [reset] : []), ...overrides].reduce(under, loaded);
    state.forEach((own, at) =>
      this.storage.push({ state: own, initial: initial[at], clock, next: next[at], held: held[at] }),
    );
    return held;
  }

  /** Push its write ports onto `writes`. Wide words simulate faster than many narrow ones. */
  memory(width: number, depth: number, initial = ''): Memory {
    this.memories.push({ width, depth, initial, writes: [] });
    return this.memories.at(-1)!;
  }

  /** Without a clock. Through a register, it gives the word as it was before a write at the same edge. */
  read(memory: Memory, address: Word): Word {
    const port = { memory, address };
    return Array.from({ length: memory.width }, (_, index) => this.add({ kind: 'read', inputs: address, port, index }));
  }
}
