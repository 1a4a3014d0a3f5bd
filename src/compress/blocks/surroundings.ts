/** Finds the registers and pre-adders round a DSP block that one might hold. */
import { topologicalOrder } from '../../collections.js';
import type { Extraction } from '../../extract/extraction.js';
import type { Clocking } from '../../fabric/dsp.js';
import { type Cell, inputNets, netAt, outputNets, parameter } from '../../netlist/cell.js';
import { operandsOf } from '../../netlist/forms.js';
import { and, type Fn, type Net, not, ONE, wire, ZERO } from '../../netlist/logic/fn.js';
import { type Interval, plus, scaled } from '../../netlist/logic/integer.js';
import { rangeOf, shortestModulo, type Word } from '../../netlist/logic/terms.js';
import { readRegisterBits } from '../../netlist/memories.js';
import type { Pin } from '../../netlist/net-index.js';
import type { Op } from '../../netlist/operations.js';
import { controlsOf, isRegister, resetValueOf } from '../../netlist/registers.js';
import { hasFlag } from '../../netlist/values.js';

/** Nets that carry bits of a block's result, each with its place there. */
export type Carried = ReadonlyMap<Net, number>;

/** Registers that load and reset together. `key` is equal for rows that do so at the same moments. */
export interface Row {
  readonly clocking: Clocking;
  readonly key: string;
  readonly model: Cell;
}

export interface PreAdder {
  readonly plus: Word;
  readonly other: Word;
  readonly subtracts: boolean;
  readonly taken: readonly Net[];
}

export const preSumRange = ({ plus: first, other, subtracts }: Omit<PreAdder, 'taken'>): Interval =>
  plus(rangeOf(first), scaled(rangeOf(other), subtracts ? -1n : 1n));

export const signedWidth = ({ bits, signed }: Word): number => bits.length + Number(!signed);

export class Surroundings {
  /** Nets that some block gives already, or has made an inner value. */
  readonly claimed = new Set<Net>();

  /** Of those, the inner values. */
  readonly inner = new Set<Net>();

  private readonly ofMemories: ReadonlySet<Net>;

  constructor(private readonly extraction: Extraction) {
    this.ofMemories = readRegisterBits(extraction.netlist);
  }

  private clockingOf(cell: Cell): Clocking {
    const level = (port: string, otherwise: Fn): Fn => {
      if (!cell.has(port)) return otherwise;
      const signal = wire(this.extraction.analysis.sourcesAt(cell, port)[0]);
      return parameter(cell, `${port}_POLARITY`) ? signal : not(signal);
    };
    const [enable, isAsync] = [level('EN', ONE), cell.has('ARST')];
    const reset = level(isAsync ? 'ARST' : 'SRST', ZERO);
    return { clock: level('CLK', ZERO), enable, reset: cell.op === 'sdffce' ? and(reset, enable) : reset, isAsync };
  }

  private isFree(cell: Cell): boolean {
    return !this.extraction.analysis.faultOf(cell) && !hasFlag(cell, 'keep');
  }

  /** The clocking of register bits that have the same, and that a block's registers can stand for. */
  private commonClocking(pins: readonly (Pin | undefined)[]): Clocking | undefined {
    const { extraction } = this;
    const fits = (pin: Pin | undefined): boolean => {
      if (!pin || !isRegister(pin.cell) || hasFlag(pin.cell, 'keep')) return false;
      const net = netAt(pin.cell, 'Q', pin.index);
      const held = [this.claimed, this.ofMemories, extraction.netlist.pinned, extraction.netlist.contested];
      const isHeld = held.some((nets) => nets.has(net));
      return net > 1 && !isHeld && ![resetValueOf(pin.cell, pin.index), extraction.initialValueOf(net)].includes('1');
    };
    if (!pins.length || !pins.every(fits)) return undefined;
    const cells = [...new Set(pins.map((pin) => pin!.cell))];
    return new Set(cells.map(controlsOf)).size === 1 ? this.clockingOf(cells[0]) : undefined;
  }

  /** Every pin that reads the nets, past buffers; undefined if a port or an attribute holds one of them. */
  readersOf(nets: Iterable<Net>): (Pin & { readonly net: Net })[] | undefined {
    const { analysis, netlist } = this.extraction;
    const all = [...nets].flatMap((net) => analysis.aliases(net).map((alias) => ({ net, alias })));
    if (all.some(({ alias }) => netlist.isHeld(alias))) return undefined;
    return all.flatMap(({ net, alias }) =>
      analysis.netlist.readers(alias).flatMap((pin) => (pin.cell.op === 'buf' ? [] : [{ ...pin, net }])),
    );
  }

  /** Those of the nets that anything reads. */
  carriedBy(nets: readonly Net[]): Carried {
    return new Map(
      nets.flatMap((net, place) => (net > 1 && this.readersOf([net])?.length !== 0 ? [[net, place]] : [])),
    );
  }

  registerAfter(carried: Carried): { clocking: Clocking; carried: Carried } | undefined {
    const readers = this.readersOf(carried.keys());
    const clocking = readers?.every(({ port }) => port === 'D') ? this.commonClocking(readers) : undefined;
    const onward = ({ cell, index, net }: Pin & { net: Net }): [Net, number] => [
      netAt(cell, 'Q', index),
      carried.get(net)!,
    ];
    return clocking && { clocking, carried: new Map(readers!.map(onward)) };
  }

  registerBefore({ bits, signed }: Word): { row: Row; word: Word } | undefined {
    const { analysis } = this.extraction;
    const pins = bits.map((net) => analysis.netlist.driver(net));
    const clocking = bits.includes(1) ? undefined : this.commonClocking(pins.filter((_, at) => bits[at] > 1));
    const loaded = (pin: Pin | undefined): Net => (pin ? analysis.source(netAt(pin.cell, 'D', pin.index)) : 0);
    if (!clocking) return undefined;
    const row = { clocking, key: JSON.stringify(clocking), model: pins.find(Boolean)!.cell };
    return { row, word: { bits: pins.map(loaded), signed } };
  }

  /** The cell whose result's low bits the word is. */
  private cellBehind({ bits }: Word, ...ops: Op[]): Cell | undefined {
    const cell = this.extraction.netlist.drivingCell(bits[0] ?? 0);
    const isWhole = cell && cell.is(...ops) && bits.every((net, place) => net === cell.bit('Y', place)!);
    return isWhole && this.isFree(cell) && !this.claimed.has(bits[0]) ? cell : undefined;
  }

  private operandsModulo(cell: Cell, width: number): Word[] {
    const sources = (word: Word): Word => ({
      ...word,
      bits: word.bits.map((net) => this.extraction.analysis.source(net)),
    });
    return operandsOf(cell).map((word) => shortestModulo(sources(word), width));
  }

  /** The sum or difference that the word is, modulo 2 to its width. */
  adderBefore(word: Word): PreAdder | undefined {
    const cell = this.cellBehind(word, 'add', 'sub');
    if (!cell) return undefined;
    const { length } = word.bits;
    const [a, b] = this.operandsModulo(cell, length);
    const taken = outputNets(cell);
    const turns = cell.op === 'add' ? [a, b] : [];
    for (const [at, operand] of turns.entries()) {
      const negation = operand.bits.length === length ? this.cellBehind(operand, 'neg') : undefined;
      if (!negation || negation.width('Y') < cell.width('Y')) continue;
      const [other] = this.operandsModulo(negation, length);
      return { plus: turns[1 - at], other, subtracts: true, taken: [...taken, ...outputNets(negation)] };
    }
    return { plus: a, other: b, subtracts: cell.op === 'sub', taken };
  }

  /** How many outputs the net's cell has. */
  outputsBeside(net: Net): number {
    return outputNets(this.extraction.netlist.drivingCell(net)!).length;
  }

  /** Whether the proof would go round a loop, if it looked through the `more` nets as well as the `taken` ones. */
  closesLoop(taken: ReadonlySet<Net>, more: readonly Net[]): boolean {
    const { analysis, netlist } = this.extraction;
    const added = new Set(more.filter((net) => net > 1));
    const fanIn = (net: Net): Net[] => {
      const { cell, index } = netlist.driver(net)!;
      const inputs = isRegister(cell) ? [netAt(cell, 'D', index)] : inputNets(cell);
      return inputs
        .map((input) => analysis.source(input))
        .filter((input) => (taken.has(input) || added.has(input)) && !this.claimed.has(input));
    };
    return topologicalOrder(added, fanIn).looped.size > 0;
  }
}
