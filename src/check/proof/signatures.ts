/**
 * Numbers the bits of a small circuit of sums and registers so that bits with one number have one value in every cycle.
 * A sum's bit is known by its polynomial, a register's by its controls and input. This is the proof for all that is
 * moved into a DSP block.
 */
import { getOrCreate } from '../../collections.js';
import { ProofError } from '../../errors.js';
import { type Cell, netAt, parameter } from '../../netlist/cell.js';
import { operandsOf } from '../../netlist/forms.js';
import { gateOf } from '../../netlist/gates.js';
import { and, asNet, type Fn, keyOf, type Net, not, ONE, or, substitute, wire, ZERO } from '../../netlist/logic/fn.js';
import { pow2, trailingZeros } from '../../netlist/logic/integer.js';
import { resized, weightAt, type Word } from '../../netlist/logic/terms.js';
import type { Pin } from '../../netlist/net-index.js';
import { isRegister, resetValueOf } from '../../netlist/registers.js';

/** Twice a number, plus 1 for the complement. 0 and 1 are the constants. */
type Signature = number;
/** The weight of each product of bits, by their sorted signatures. The constant's key is empty. */
type Polynomial = ReadonlyMap<string, bigint>;

export interface SignatureSource {
  /** Undefined for a net that stands for itself. */
  driver(net: Net): Pin | undefined;
  /** The net itself, or another that is known or assumed to have its value. */
  alias(net: Net): Net;
  /** The function of a net that one of the fabric's LUTs drives. */
  lut(net: Net): Fn | undefined;
  initialValueOf(net: Net): string;
}

function collected(terms: Iterable<readonly [string, bigint]>): Polynomial {
  const weights = new Map<string, bigint>();
  for (const [key, weight] of terms) weights.set(key, (weights.get(key) ?? 0n) + weight);
  return new Map([...weights].filter(([, weight]) => weight !== 0n));
}

const mapped = (value: Polynomial, change: (weight: bigint, key: string) => bigint): Polynomial =>
  collected([...value].map(([key, weight]) => [key, change(weight, key)]));

const joinedKey = (a: string, b: string): string =>
  [...new Set([...a.split(' '), ...b.split(' ')])].filter(Boolean).sort().join(' ');

const product = (a: Polynomial, b: Polynomial): Polynomial =>
  collected([...a].flatMap(([left, x]) => [...b].map(([right, y]) => [joinedKey(left, right), x * y] as const)));

/** Whether the value lies from `least` up to, but not at, `limit`, whatever the bits are. */
function liesIn(value: Polynomial, least: bigint, limit: bigint): boolean {
  let [low, high] = [0n, 0n];
  for (const [key, weight] of value) {
    if (!key || weight < 0n) low += weight;
    if (!key || weight > 0n) high += weight;
  }
  return low >= least && high < limit;
}

const reduced = (value: Polynomial, width: number): Polynomial =>
  mapped(value, (weight) => BigInt.asIntN(width, weight));

const isSum = (cell: Cell): boolean => cell.is('add', 'sub', 'neg', 'mul');

export class Signatures {
  private readonly numbers = new Map<string, Signature>();
  private readonly ofNets = new Map<Net, Signature>();
  private readonly entered = new Set<Net>();
  private readonly values = new Map<Cell, Polynomial>();
  private readonly bits = new Map<Polynomial, Map<number, Signature>>();

  constructor(private readonly source: SignatureSource) {}

  private named(key: string): Signature {
    return getOrCreate(this.numbers, key, () => 2 * (this.numbers.size + 1));
  }

  private bitOfValue(value: Polynomial, place: number): Signature {
    const known = getOrCreate(this.bits, value, () => new Map<number, Signature>());
    return getOrCreate(known, place, () => this.normalBit(reduced(value, place + 1), place));
  }

  /** Equal bits get one name, wherever they stand: in a shifted sum, above a smaller one, or in a sign's extension. */
  private normalBit(value: Polynomial, place: number): Signature {
    const constant = value.get('') ?? 0n;
    if (value.size === Number(constant !== 0n)) return Number((constant >> BigInt(place)) & 1n);
    if (liesIn(value, 0n, pow2(place))) return 0;
    if (place > 0 && liesIn(value, -pow2(place - 1), pow2(place - 1))) return this.bitOfValue(value, place - 1);
    for (let cut = place; cut > 0; cut--) {
      const low = mapped(value, (weight, key) =>
        key ? (trailingZeros(weight) < cut ? weight : 0n) : BigInt.asUintN(cut, weight),
      );
      if (!liesIn(low, 0n, pow2(cut))) continue;
      const high = mapped(value, (weight, key) => (weight - (low.get(key) ?? 0n)) >> BigInt(cut));
      return this.bitOfValue(high, place - cut);
    }
    const rest = mapped(value, (weight, key) => (key ? weight : BigInt.asUintN(place, weight)));
    const terms = [...rest].map(([key, weight]) => `${key}*${weight}`).sort();
    const [key] = rest.keys();
    const isOneBit = place === 0 && rest.size === 1 && !key.includes(' ');
    return (
      (isOneBit ? Number(key) : this.named(`bit ${place} of ${terms.join('+')}`)) ^
      Number((constant >> BigInt(place)) & 1n)
    );
  }

  /** A word's value, modulo 2^width if one is given. Where the word is the result of a sum, it is that sum. */
  private wordValue(given: Word, width?: number): Polynomial {
    const word = width === undefined ? given : { bits: resized(given, width), signed: true };
    const { length } = word.bits;
    const own = word.bits.map((net) => this.of(net));
    const cell = this.driverOf(word.bits[0] ?? 0)?.cell;
    if (cell && isSum(cell)) {
      const whole = this.valueOf(cell);
      const sum = width === undefined ? reduced(whole, length) : whole;
      const [least, limit] = word.signed ? [-pow2(length - 1), pow2(length - 1)] : [0n, pow2(length)];
      const isWhole = width !== undefined || liesIn(sum, least, limit);
      if (isWhole && own.every((bit, place) => bit === this.bitOfValue(whole, place))) return sum;
    }
    return collected(own.flatMap((bit, place) => (bit ? [[bit > 1 ? String(bit) : '', weightAt(word, place)]] : [])));
  }

  private valueOf(cell: Cell): Polynomial {
    return getOrCreate(this.values, cell, () => {
      const operands = operandsOf(cell);
      if (cell.op === 'mul') return product(this.wordValue(operands[0]), this.wordValue(operands[1]));
      const [a, b] = operands.map((word) => this.wordValue(word, cell.width('Y')));
      const negated = (value: Polynomial): Polynomial => mapped(value, (weight) => -weight);
      return cell.op === 'neg' ? negated(a) : collected([...a, ...(cell.op === 'sub' ? negated(b) : b)]);
    });
  }

  /** The pin that computes a net, past the buffers. */
  private driverOf(net: Net): Pin | undefined {
    const pin = this.source.driver(this.source.alias(net));
    return pin?.cell.op === 'pos' ? this.driverOf(netAt(pin.cell, 'A', pin.index)) : pin;
  }

  /** A control signal as a function of signatures. */
  private control(given: Net): Fn {
    const net = this.source.alias(given);
    const [lut, pin] = [this.source.lut(net), this.source.driver(net)];
    const read = (input: Net): Fn => this.control(input);
    if (lut) return substitute(lut, read);
    const isControlGate = pin && pin.cell.is('not', 'reduce_and', 'reduce_or');
    return isControlGate ? substitute(gateOf(pin)!, read) : literalFn(this.of(net));
  }

  /** For a select between zero and a bit: when it gives the bit, and that bit. */
  private gating(net: Net): { open: Fn; input: Net } {
    const pin = this.driverOf(net);
    if (pin?.cell.op !== 'mux') return { open: ONE, input: net };
    const [ifZero, ifOne] = ['A', 'B'].map((port) => netAt(pin.cell, port, pin.index));
    const select = this.control(netAt(pin.cell, 'S'));
    if (this.of(ifZero) && this.of(ifOne)) throw new ProofError(`net ${net} is selected from two bits`);
    return this.of(ifZero) ? { open: not(select), input: ifZero } : { open: select, input: ifOne };
  }

  private gated(open: Fn, bit: Signature): Signature {
    if (!bit || asNet(open) === 0) return 0;
    return asNet(open) === 1 ? bit : this.named(`${keyOf(open)} and ${bit}`);
  }

  /** A synchronous reset counts as loading a zero. An undefined reset or initial value may be 0. */
  private registerBit({ cell, index }: Pin, net: Net): Signature {
    const [clock, enable, clears, resets] = (['CLK', 'EN', 'SRST', 'ARST'] as const).map((port) => {
      if (!cell.has(port)) return port === 'EN' ? ONE : ZERO;
      const level = this.control(netAt(cell, port));
      return parameter(cell, `${port}_POLARITY`) ? level : not(level);
    });
    if ([resetValueOf(cell, index), this.source.initialValueOf(net)].includes('1'))
      throw new ProofError(`net ${net} does not start from 0`);
    const loads = cell.op === 'sdffce' ? enable : or(enable, clears);
    const { open, input } = this.gating(netAt(cell, 'D', index));
    const loaded = this.gated(or(and(open, not(clears)), not(loads)), this.of(input));
    return loaded && this.named(`${[clock, loads, resets].map(keyOf).join(' / ')} holds ${loaded}`);
  }

  /** Of what a net's own driver computes, even if the net is assumed to equal another. */
  driven(net: Net, pin = this.source.driver(net)): Signature {
    const lut = this.source.lut(net);
    if (lut?.nets.length === 1) return this.of(lut.nets[0]) ^ lut.table[0];
    if (!pin) return net > 1 ? this.named(`net ${net}`) : net;
    const { cell, index } = pin;
    if (cell.op === 'pos') return this.of(netAt(cell, 'A', index));
    if (isRegister(cell)) return this.registerBit(pin, net);
    if (isSum(cell)) return this.bitOfValue(this.valueOf(cell), index);
    if (cell.op !== 'mux') throw new ProofError(`a block cannot take in a ${cell.type} cell`);
    const { open, input } = this.gating(net);
    return this.gated(open, this.of(input));
  }

  of(given: Net): Signature {
    const net = this.source.alias(given);
    return getOrCreate(this.ofNets, net, () => {
      if (this.entered.has(net)) throw new ProofError(`net ${net} lies on a loop that misses the block's result`);
      this.entered.add(net);
      return this.driven(net);
    });
  }
}

const literalFn = (bit: Signature): Fn => (bit > 1 && bit & 1 ? not(wire(bit ^ 1)) : wire(bit));
