/** Finds the registers, adders and selects round a DSP block that one might hold. */
import type { Extraction } from '../extract/extraction.js';
import type { Clocking } from '../fabric/dsp.js';
import { type Cell, netAt, netsAt, outputNets, parameter } from '../netlist/cell.js';
import { operandsOf } from '../netlist/forms.js';
import { and, type Fn, type Net, not, ONE, wire, ZERO } from '../netlist/logic/fn.js';
import { resized, shortestModulo, type Word } from '../netlist/logic/terms.js';
import { readRegisterBits } from '../netlist/memories.js';
import type { Pin } from '../netlist/net-index.js';
import type { Op } from '../netlist/operations.js';
import { controlsOf, isRegister, resetValueOf } from '../netlist/registers.js';
import { hasFlag } from '../netlist/values.js';

/** Nets that carry bits of a block's result, each with its place there. */
export type Carried = ReadonlyMap<Net, number>;

export interface PreAdder {
  readonly plus: Word;
  readonly other: Word;
  readonly subtracts: boolean;
  readonly taken: readonly Net[];
}

export class Surroundings {
  /** Nets that some block gives already, or has made an inner value. */
  readonly claimed = new Set<Net>();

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

  /** The one adder that reads a product of this width and sign, whole, with its other operand. */
  adderAfter(carried: Carried, width: number, signed: boolean): { addend: Word; carried: Carried } | undefined {
    const readers = this.readersOf(carried.keys());
    const { cell, port } = readers?.[0] ?? {};
    if (cell?.op !== 'add' || !this.isFree(cell) || readers!.some((pin) => pin.cell !== cell || pin.port !== port))
      return undefined;
    const outputs = netsAt(cell, 'Y');
    const [own, other] = (port === 'A' ? operandsOf(cell) : operandsOf(cell).toReversed()).map((word) =>
      resized(word, outputs.length).map((net) => this.extraction.analysis.source(net)),
    );
    const isBit = (net: Net, place: number): boolean => {
      const found = carried.get(net) ?? -1;
      return found === place || (place >= width && (signed ? found >= width - 1 : net === 0 || found >= width));
    };
    if (!own.every(isBit) || outputs.some((net) => this.claimed.has(net))) return undefined;
    return { addend: { bits: other, signed: true }, carried: this.carriedBy(outputs) };
  }

  registerBefore({ bits, signed }: Word): { clocking: Clocking; word: Word } | undefined {
    const { analysis } = this.extraction;
    const pins = bits.map((net) => analysis.netlist.driver(net));
    const clocking = bits.includes(1) ? undefined : this.commonClocking(pins.filter((_, at) => bits[at] > 1));
    const loaded = (pin: Pin | undefined): Net => (pin ? analysis.source(netAt(pin.cell, 'D', pin.index)) : 0);
    return clocking && { clocking, word: { bits: pins.map(loaded), signed } };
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

  /** For a word that a select switches to zero: when it does not, and what it is then. */
  selectBefore(word: Word): { gate: Fn; word: Word } | undefined {
    const { analysis } = this.extraction;
    const pins = word.bits.map((net) => analysis.netlist.driver(net));
    const cell = pins[0]?.cell;
    if (cell?.op !== 'mux' || !this.isFree(cell) || pins.some((pin, at) => word.bits[at] && pin?.cell !== cell))
      return undefined;
    const arms = ['A', 'B'].map((port) => analysis.sourcesAt(cell, port));
    const [ifZero, ifOne] = arms.map((arm) => pins.map((pin) => (pin ? arm[pin.index] : 0)));
    const select = wire(analysis.sourcesAt(cell, 'S')[0]);
    if (ifZero.some(Boolean) === ifOne.some(Boolean)) return undefined;
    const [gate, bits] = ifOne.some(Boolean) ? [select, ifOne] : [not(select), ifZero];
    return { gate, word: { ...word, bits } };
  }
}
