/** The proof that two circuits of sums, products, selects and registers give one word in every clock cycle. */
import { getOrCreate } from '../../collections.js';
import { ProofError } from '../../errors.js';
import { Circuit, primitiveOf } from '../../fabric/circuit.js';
import type { Target } from '../../fabric/target.js';
import { Cell, isBuiltIn, netAt, parameter } from '../../netlist/cell.js';
import { operandsOf } from '../../netlist/forms.js';
import { gateOf } from '../../netlist/gates.js';
import { and, asNet, type Fn, type Net, not, ONE, substitute, wire, ZERO } from '../../netlist/logic/fn.js';
import {
  type Interval,
  plus,
  point,
  pow2,
  scaled,
  shiftedDown,
  squared,
  times,
  union,
} from '../../netlist/logic/integer.js';
import {
  holdsRange,
  rangeOf,
  shortestModulo,
  trimmed,
  unsigned,
  weightAt,
  type Word,
} from '../../netlist/logic/terms.js';
import { NetIndex, type Pin } from '../../netlist/net-index.js';
import { isRegister, resetValueOf } from '../../netlist/registers.js';
import type { BlockContext } from './blocks.js';
import { constantSeries, History, productOf, type Series, weightedSum } from './history.js';
import { monomialsOf } from './polynomial.js';

export interface ClockedClaim {
  /** The module's nets whose cells belong to the old circuit. All others stand for themselves. */
  readonly opened: ReadonlySet<Net>;
  /** The new circuit, but for its LUTs. */
  readonly cells: readonly Cell[];
  readonly old: readonly Net[];
  readonly made: readonly Net[];
}

/** A word is `series / 2^fraction` rounded down, modulo the width that was asked for. That number lies in `range`. */
interface Value {
  readonly series: Series;
  readonly fraction: number;
  readonly range: Interval;
}

const whole = (series: Series, range: Interval): Value => ({ series, fraction: 0, range });

function withFraction(value: Value, fraction: number): Series {
  if (value.fraction && value.fraction !== fraction) throw new ProofError('two words are rounded at different places');
  return weightedSum([[pow2(fraction - value.fraction), value.series]]);
}

function sumOfValues(parts: readonly (readonly [bigint, Value])[]): Value {
  const rounded = parts.filter(([, { fraction }]) => fraction);
  if (rounded.length > 1 || rounded.some(([weight]) => weight !== 1n))
    throw new ProofError('a rounded word is scaled, or added to another');
  const fraction = rounded[0]?.[1].fraction ?? 0;
  const series = weightedSum(parts.map(([weight, value]) => [weight, withFraction(value, fraction)]));
  return { series, fraction, range: parts.map(([weight, { range }]) => scaled(range, weight)).reduce(plus, point(0n)) };
}

class Reader {
  readonly history = new History();
  private readonly inside: NetIndex;
  /** The results, old and new, each as the old one. A circuit that reads its own result may take it to be right. */
  private readonly results: ReadonlyMap<Net, Net>;
  private readonly values = new Map<string, Value>();
  private readonly entered = new Set<string>();

  constructor(
    private readonly context: BlockContext,
    target: Target,
    private readonly claim: ClockedClaim,
    private readonly luts: Circuit,
  ) {
    const { cells, old, made } = claim;
    const partsOf = (cell: Cell): Cell[] => {
      const parts = isBuiltIn(cell) ? [cell] : primitiveOf(target, cell)?.unfold?.(cell, context.nets);
      if (!parts) throw new ProofError(`a ${cell.type} cell is in a mode that has no model`);
      return parts;
    };
    this.inside = new NetIndex(cells.flatMap(partsOf));
    this.results = new Map([made, old].flatMap((word) => word.map((net, place) => [net, old[place]] as const)));
  }

  private driverOf(net: Net): Pin | undefined {
    if (net <= 1) return undefined;
    return (
      this.inside.driver(net) ?? (this.claim.opened.has(net) ? this.context.analysis.netlist.driver(net) : undefined)
    );
  }

  private pastBuffers(given: Net): Net {
    const net = this.context.analysis.source(given);
    const pin = this.inside.driver(net);
    return pin?.cell.op === 'pos' ? this.pastBuffers(netAt(pin.cell, 'A', pin.index)) : net;
  }

  private isResult(net: Net): boolean {
    return net > 1 && this.results.has(net);
  }

  /** As a function of the module's nets. */
  private control(given: Net): Fn {
    const net = this.context.analysis.source(given);
    const pin = this.inside.driver(net);
    const gate = this.luts.gate(net) ?? (pin && gateOf(pin));
    return gate ? substitute(gate, (input) => this.control(input)) : wire(net);
  }

  private clockingOf({ cell, index }: Pin): string {
    const [clock, enable, clears, resets] = (['CLK', 'EN', 'SRST', 'ARST'] as const).map((port) => {
      if (!cell.has(port)) return port === 'EN' ? ONE : ZERO;
      const level = this.control(netAt(cell, port));
      return parameter(cell, `${port}_POLARITY`) ? level : not(level);
    });
    const net = netAt(cell, 'Q', index);
    if (resetValueOf(cell, index) === '1' || (!this.inside.has(cell) && this.context.initialValueOf(net) === '1'))
      throw new ProofError(`net ${net} does not start from 0`);
    const zeroes = cell.op === 'sdffce' ? and(clears, enable) : clears;
    return JSON.stringify([clock, and(enable, not(zeroes), not(resets)), zeroes, resets]);
  }

  private bitSeries(net: Net): Series {
    const { series, fraction } = this.valueOf(unsigned([net]), Infinity, false);
    if (fraction) throw new ProofError(`net ${net} is read apart from its word`);
    return series;
  }

  private selected(select: Fn, ifOne: Value, ifZero: Value): Value {
    const gate = weightedSum(
      monomialsOf(select).map(({ nets, weight }) => [
        weight,
        nets.map((net) => this.bitSeries(net)).reduce(productOf, constantSeries(1n)),
      ]),
    );
    const fraction = Math.max(ifOne.fraction, ifZero.fraction);
    const [high, low] = [ifOne, ifZero].map((value) => withFraction(value, fraction));
    const step = productOf(
      gate,
      weightedSum([
        [1n, high],
        [-1n, low],
      ]),
    );
    return {
      series: weightedSum([
        [1n, low],
        [1n, step],
      ]),
      fraction,
      range: union(ifOne.range, ifZero.range),
    };
  }

  private computed(cell: Cell, width: number): Value {
    const [a, b] = operandsOf(cell);
    const isOld = !this.inside.has(cell);
    if (cell.op !== 'mul') {
      const operands = cell.op === 'neg' ? [unsigned([]), a] : [a, b];
      return sumOfValues(
        operands.map((word, at) => [at && cell.op !== 'add' ? -1n : 1n, this.valueOf(word, width, isOld)]),
      );
    }
    const [x, y] = [a, b].map((word) => this.valueOf(word, Infinity, false));
    if (x.fraction || y.fraction) throw new ProofError('a rounded word is multiplied');
    const isSquare =
      weightedSum([
        [1n, x.series],
        [-1n, y.series],
      ]).size === 0;
    return whole(productOf(x.series, y.series), isSquare ? squared(x.range) : times(x.range, y.range));
  }

  /** For a word that is a run of one arithmetic cell's bits. */
  private sliced(word: Word, { cell, index }: Pin, width: number): Value {
    const { series, fraction, range } = this.computed(cell, index + Math.min(width, word.bits.length));
    const value = { series, fraction: fraction + index, range: shiftedDown(range, index) };
    if (word.bits.length < width && !holdsRange(word, value.range))
      throw new ProofError(`the result of a ${cell.type} cell may wrap`);
    return value;
  }

  /** Looks through the cell that drives the word, if one does. */
  opened(given: Word, width: number, isOld: boolean): Value | undefined {
    const word = trimmed({ ...given, bits: given.bits.map((net) => this.pastBuffers(net)) });
    const pins = word.bits.map((net) => this.driverOf(net));
    const first = pins[0];
    if (!first || pins.some((pin, at) => !pin && word.bits[at])) return undefined;
    const behind = (port: string): Value =>
      this.valueOf({ ...word, bits: pins.map((pin) => (pin ? netAt(pin.cell, port, pin.index) : 0)) }, width, isOld);
    const { cell, index } = first;
    if (pins.every((pin) => !pin || isRegister(pin.cell))) {
      const [clocking, ...others] = new Set(pins.flatMap((pin) => (pin ? this.clockingOf(pin) : [])));
      if (others.length) return undefined;
      const { series, fraction, range } = behind('D');
      return { series: this.history.delayed(series, clocking), fraction, range: union(range, point(0n)) };
    }
    if (pins.some((pin) => pin && pin.cell !== cell)) return undefined;
    if (cell.op === 'mux') {
      const select = this.control(netAt(cell, 'S'));
      return select.nets.length ? this.selected(select, behind('B'), behind('A')) : behind(asNet(select) ? 'B' : 'A');
    }
    const isRun = cell.is('add', 'sub', 'neg', 'mul') && pins.every((pin, at) => pin?.index === index + at);
    return isRun ? this.sliced(word, first, width) : undefined;
  }

  private bitByBit(word: Word): Value {
    const seriesOf = (net: Net): Series => {
      if (this.isResult(net)) return this.history.of(this.results.get(net)!);
      if (word.bits.length > 1) return this.bitSeries(net);
      if (this.driverOf(net)) throw new ProofError(`net ${net} is read apart from its word`);
      return this.history.of(net);
    };
    return whole(weightedSum(word.bits.map((net, place) => [weightAt(word, place), seriesOf(net)])), rangeOf(word));
  }

  private found(word: Word, width: number, isOld: boolean): Value {
    const shift = word.bits.findIndex(Boolean);
    if (shift > 0)
      return sumOfValues([
        [pow2(shift), this.valueOf({ ...word, bits: word.bits.slice(shift) }, Math.max(1, width - shift), isOld)],
      ]);
    const counted = word.bits.slice(0, width);
    if (counted.some((net) => this.isResult(net))) return this.bitByBit({ ...word, bits: counted });
    const bits = word.bits.map((net) => this.pastBuffers(net));
    if (bits.some((net, place) => net !== word.bits[place])) return this.valueOf({ ...word, bits }, width, isOld);
    return this.opened(word, width, isOld) ?? this.bitByBit(word);
  }

  /** An old cell's operand may have bits that do not count. They are cut off, to keep its range small. */
  private valueOf(given: Word, width: number, isOld: boolean): Value {
    const sourced = { ...given, bits: given.bits.map((net) => this.context.analysis.source(net)) };
    const word = isOld ? shortestModulo(sourced, width) : trimmed(sourced);
    const key = `${word.bits.join()} ${word.signed} ${width} ${isOld}`;
    return getOrCreate(this.values, key, () => {
      if (this.entered.has(key)) throw new ProofError(`net ${word.bits[0]} lies on a loop that misses the result`);
      this.entered.add(key);
      return this.found(word, width, isOld);
    });
  }
}

/** By induction over the clock cycles. `luts` make the new circuit's control signals. */
export function proveClockedSum(context: BlockContext, target: Target, claim: ClockedClaim, luts: Circuit): void {
  const reader = new Reader(context, target, claim, luts);
  const { history } = reader;
  const { old, made } = claim;
  const [wanted, got] = [old, made].map((bits) =>
    reader.opened(shortestModulo(unsigned(bits), old.length), old.length, bits === old),
  );
  if (!wanted || !got || wanted.fraction !== got.fraction)
    throw new ProofError('the result is not the same part of a sum');
  if (history.presentNets(got.series).some((net) => old.includes(net)))
    throw new ProofError('a sum reads its own result with no register between');
  if (!history.agree(wanted.series, got.series, wanted.fraction, wanted.fraction + old.length))
    throw new ProofError('the new cells do not give the sum in every clock cycle');
}
