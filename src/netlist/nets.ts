/** Nets are integers: 0 and 1 are the constants, wires are numbered from 2, and x and z lie below 0. */
import type { Net } from './logic/fn.js';

export const X: Net = -1;
export const Z: Net = -2;

export const isDefined = (net: Net): boolean => net >= 0;

/** An undefined bit or an open pin reads as 0. */
export const netOf = (net: Net | undefined): Net => (net !== undefined && net > 0 ? net : 0);

const DIGITS = 'zx01';

/** "0", "1", "x" or "z", for a net that is no wire. */
export const digitOf = (net: Net): string => DIGITS[net - Z];

export const netOfDigit = (digit: string): Net => DIGITS.indexOf(digit) + Z;

/** Hands out net numbers that are not yet in use. */
export class NetSource {
  constructor(private next = 2) {}

  static after(signals: Iterable<readonly Net[]>): NetSource {
    let highest = 1;
    for (const nets of signals) for (const net of nets) if (net > highest) highest = net;
    return new NetSource(highest + 1);
  }

  fresh(): Net {
    return this.next++;
  }

  /** The number that comes next. */
  peek(): Net {
    return this.next;
  }

  word(width: number): Net[] {
    const nets: Net[] = [];
    while (nets.length < width) nets.push(this.next++);
    return nets;
  }

  /** A source that starts where this one stands, for nets that will be thrown away. */
  fork(): NetSource {
    return new NetSource(this.next);
  }
}

/** The array, or a longer copy of it that has this place. */
export function withRoom<T extends Int32Array | Float64Array | Uint8Array>(array: T, place: number): T {
  if (place < array.length) return array;
  const longer = new (array.constructor as new (length: number) => T)(16 + place + (place >> 1));
  longer.set(array);
  return longer;
}

/** Numbers the nets that are met from 1 up, so that what is known of them fits flat arrays. */
export class NetRows {
  count = 0;
  private table = new Int32Array(0);
  private readonly others = new Map<Net, number>();

  /** `isDense` if a good share of all numbers up to the highest will be met. A table is then quicker than a map. */
  constructor(private readonly isDense: boolean) {}

  /** 0 for a net that was not met. */
  find(net: Net): number {
    if (!this.isDense || net < 0) return this.others.get(net) ?? 0;
    return net < this.table.length ? this.table[net] : 0;
  }

  rowOf(net: Net): number {
    const known = this.find(net);
    if (known) return known;
    if (this.isDense && net >= 0) (this.table = withRoom(this.table, net))[net] = ++this.count;
    else this.others.set(net, ++this.count);
    return this.count;
  }
}
