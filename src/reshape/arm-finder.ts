/** The arms of a `case` or of nested selects, each with the words that it adds up. */
import type { Extraction } from '../extract/extraction.js';
import type { Cell } from '../netlist/cell.js';
import { operandsOf } from '../netlist/forms.js';
import type { Net } from '../netlist/logic/fn.js';
import { constantBits, constantValue, resized, unsigned, type Word } from '../netlist/logic/terms.js';
import { netOf, X } from '../netlist/nets.js';

export interface Operand {
  readonly bits: readonly Net[];
  readonly negative: boolean;
}

export interface Arm {
  /** The selects on the way to it, each with the value that leads there. */
  readonly path: readonly (readonly [Net, number])[];
  readonly bits: readonly Net[];
  /** Its additions; none for an arm without arithmetic. */
  readonly cells: readonly Cell[];
  readonly operands: readonly Operand[];
}

export const MOST_OPERANDS = 4;
export const MOST_ARMS = 16;

export const isChoice = (cell: Cell): boolean => cell.is('mux', 'pmux');

export class ArmFinder {
  readonly selects: Cell[] = [];

  constructor(
    private readonly extraction: Extraction,
    private readonly width: number,
  ) {}

  /** The cell whose low bits the word is, if nothing but `reader` reads that cell. */
  private driverOf(bits: readonly Net[], reader: Cell): Cell | undefined {
    const { extraction } = this;
    const cell = extraction.netlist.drivingCell(bits[0]);
    const isWhole = cell && bits.every((net, place) => net === cell.bit('Y', place));
    return isWhole &&
      (isChoice(cell) ? extraction.soleReader(cell) === reader : true) &&
      !extraction.reasonToLeave(cell, true)
      ? cell
      : undefined;
  }

  private operandsOf(word: Word, negative: boolean, reader: Cell, cells: Cell[]): Operand[] {
    const bits = resized(word, this.width).map((net) => this.extraction.analysis.source(net));
    const cell = this.driverOf(bits, reader);
    const constant = constantValue(unsigned(bits));
    if (constant !== undefined)
      return constant ? [{ bits: constantBits(negative ? -constant : constant, this.width), negative: false }] : [];
    if (!cell || !cell.is('add', 'sub', 'neg') || cells.length > MOST_OPERANDS) return [{ bits, negative }];
    cells.push(cell);
    const [a, b] = operandsOf(cell);
    const first = this.operandsOf(a, negative !== (cell.op === 'neg'), cell, cells);
    return cell.op === 'neg' ? first : [...first, ...this.operandsOf(b, negative !== (cell.op === 'sub'), cell, cells)];
  }

  armsOf(cell: Cell, path: Arm['path']): Arm[] {
    const [selects, { length }] = [this.extraction.analysis.sourcesAt(cell, 'S'), cell.bits('Y')];
    this.selects.push(cell);
    const off = selects.map((net) => [net, 0] as const);
    const ways = [
      { steps: off, bits: cell.bits('A') },
      ...selects.map((net, at) => ({
        steps: [[net, 1] as const],
        bits: cell.bits('B').slice(at * length, (at + 1) * length),
      })),
    ];
    return ways.flatMap(({ steps, bits: given }) => {
      if (given.every((bit) => bit === X)) return [];
      const bits = given.slice(0, this.width).map(netOf);
      const inner = this.driverOf(bits, cell);
      if (inner && isChoice(inner) && this.selects.length < MOST_ARMS) return this.armsOf(inner, [...path, ...steps]);
      const cells: Cell[] = [];
      return [
        { path: [...path, ...steps], bits, operands: this.operandsOf(unsigned(bits), false, cell, cells), cells },
      ];
    });
  }
}
