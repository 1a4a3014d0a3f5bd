/** The arms of a `case` or of nested selects, each with the words that it adds up. */
import type { Net } from '../logic/fn.js';
import { constantValue, resized, unsigned, type Word } from '../logic/terms.js';
import type { Cell } from '../netlist/types.js';
import { operandsOf } from '../semantics/forms.js';
import type { Recognition } from '../sum/recognition.js';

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

export const isChoice = ({ type }: Cell): boolean => type === '$mux' || type === '$pmux';

export class ArmFinder {
  readonly selects: Cell[] = [];

  constructor(
    private readonly recognition: Recognition,
    private readonly width: number,
  ) {}

  /** The cell whose low bits the word is, if nothing but `reader` reads that cell. */
  private driverOf(bits: readonly Net[], reader: Cell): Cell | undefined {
    const { recognition } = this;
    const cell = recognition.original.graph.drivingCell(bits[0]);
    const isWhole = cell && bits.every((net, place) => net === cell.connections.Y?.[place]);
    return isWhole &&
      (isChoice(cell) ? recognition.soleReader(cell) === reader : true) &&
      !recognition.reasonToLeave(cell, true)
      ? cell
      : undefined;
  }

  private operandsOf(word: Word, negative: boolean, reader: Cell, cells: Cell[]): Operand[] {
    const bits = resized(word, this.width).map((net) => this.recognition.original.source(net));
    const cell = this.driverOf(bits, reader);
    if (!cell || !/^\$(add|sub|neg)$/.test(cell.type) || cells.length > MOST_OPERANDS)
      return constantValue(unsigned(bits)) === 0n ? [] : [{ bits, negative }];
    cells.push(cell);
    const [a, b] = operandsOf(cell);
    const first = this.operandsOf(a, negative !== (cell.type === '$neg'), cell, cells);
    return cell.type === '$neg'
      ? first
      : [...first, ...this.operandsOf(b, negative !== (cell.type === '$sub'), cell, cells)];
  }

  armsOf(cell: Cell, path: Arm['path']): Arm[] {
    const [selects, { length }] = [this.recognition.original.sourcesAt(cell, 'S'), cell.connections.Y];
    this.selects.push(cell);
    const off = selects.map((net) => [net, 0] as const);
    const ways = [
      { steps: off, bits: cell.connections.A },
      ...selects.map((net, at) => ({
        steps: [[net, 1] as const],
        bits: cell.connections.B.slice(at * length, (at + 1) * length),
      })),
    ];
    return ways.flatMap(({ steps, bits: given }) => {
      if (given.every((bit) => bit === 'x')) return [];
      const bits = given.slice(0, this.width).map((bit) => (typeof bit === 'number' ? bit : Number(bit === '1')));
      const inner = this.driverOf(bits, cell);
      if (inner && isChoice(inner) && this.selects.length < MOST_ARMS) return this.armsOf(inner, [...path, ...steps]);
      const cells: Cell[] = [];
      return [
        { path: [...path, ...steps], bits, operands: this.operandsOf(unsigned(bits), false, cell, cells), cells },
      ];
    });
  }
}
