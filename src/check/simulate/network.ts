/** Logic as a flat list of two-way selects, evaluated for 32 input vectors at once: one in each bit of a word. */

/** Twice a node's number, plus 1 for its complement. */
export type Literal = number;
export const LOW: Literal = 0;
export const HIGH: Literal = 1;

export const flip = (literal: Literal): Literal => literal ^ 1;

export class Network {
  /** For each node: the select, then what it gives for 1 and for 0. A source selects itself. */
  nodes = new Int32Array(3 << 10);
  private values = new Int32Array(0);
  size = 1;

  private add(select: Literal, ifHigh: Literal, ifLow: Literal): Literal {
    const at = 3 * this.size;
    if (at === this.nodes.length) {
      const grown = new Int32Array(2 * at);
      grown.set(this.nodes);
      this.nodes = grown;
    }
    this.nodes[at] = select;
    this.nodes[at + 1] = ifHigh;
    this.nodes[at + 2] = ifLow;
    return 2 * this.size++;
  }

  /** A node whose value is set from outside. */
  source(): Literal {
    return this.add(2 * this.size, HIGH, LOW);
  }

  select(select: Literal, ifHigh: Literal, ifLow: Literal): Literal {
    if (select === HIGH || ifHigh === ifLow) return ifHigh;
    if (select === LOW) return ifLow;
    if (ifHigh <= HIGH && ifLow <= HIGH) return select ^ ifLow;
    return this.add(select, ifHigh, ifLow);
  }

  and(a: Literal, b: Literal): Literal {
    return this.select(a, b, LOW);
  }

  or(a: Literal, b: Literal): Literal {
    return this.select(a, HIGH, b);
  }

  xor(a: Literal, b: Literal): Literal {
    return this.select(a, flip(b), b);
  }

  /** The select of a node, and what it gives for 1 and for 0. */
  operandsOf(node: number): Literal[] {
    return [...this.nodes.subarray(3 * node, 3 * node + 3)];
  }

  /** No node may be added after the first call. */
  set(source: Literal, lanes: number): void {
    if (!this.values.length) this.values = new Int32Array(this.size);
    this.values[source >> 1] = lanes;
  }

  get(literal: Literal): number {
    return this.values[literal >> 1] ^ -(literal & 1);
  }

  evaluate(): void {
    this.set(LOW, 0);
    const { nodes, values, size } = this;
    for (let node = 1, at = 3; node < size; node++, at += 3) {
      const s = nodes[at];
      const high = nodes[at + 1];
      const low = nodes[at + 2];
      const ifLow = values[low >> 1] ^ -(low & 1);
      values[node] = ifLow ^ ((values[s >> 1] ^ -(s & 1)) & (ifLow ^ values[high >> 1] ^ -(high & 1)));
    }
  }

  /** Gives a word one number in each lane. */
  setNumbers(word: readonly Literal[], numbers: readonly bigint[]): void {
    const digits = numbers.map((value) => BigInt.asUintN(word.length, value).toString(2));
    word.forEach((source, place) =>
      this.set(
        source,
        digits.reduce((lanes, own, lane) => lanes | (Number(own[own.length - 1 - place] === '1') << lane), 0),
      ),
    );
  }

  /** A word's unsigned value in one lane. */
  numberAt(word: readonly Literal[], lane: number): bigint {
    return BigInt(
      `0b0${word
        .map((literal) => (this.get(literal) >>> lane) & 1)
        .reverse()
        .join('')}`,
    );
  }
}
