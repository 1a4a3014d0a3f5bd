/** Word-level cells in the making. */
import { type Cell, makeCell } from './cell.js';
import type { Net } from './logic/fn.js';
import { unsigned, type Word } from './logic/terms.js';
import type { NetSource } from './nets.js';
import { binary } from './values.js';

export class WordBuilder {
  readonly cells: Cell[] = [];

  constructor(
    protected readonly nets: NetSource,
    private readonly origins: readonly Cell[],
  ) {}

  add(
    type: string,
    parameters: Record<string, number | string>,
    inputs: Record<string, readonly Net[]>,
    width: number,
  ): Net[] {
    const values = Object.entries(parameters).map(([name, value]) => [
      name,
      typeof value === 'number' ? binary(value) : value,
    ]);
    const Y = this.nets.word(width);
    const src = this.origins[0].attributes?.src;
    const origins = this.origins.flatMap((cell) => cell.origins ?? [cell]);
    this.cells.push(
      makeCell(type, Object.fromEntries(values), inputs, { Y }).with({ attributes: src ? { src } : {}, origins }),
    );
    return Y;
  }

  /** Adds a cell that was made elsewhere. */
  keep(cell: Cell): Cell {
    this.cells.push(cell);
    return cell;
  }

  /** A cell with two operands. Yosys wants both signed or neither. */
  binary(type: string, a: Word, b: Word, width: number): Net[] {
    const signed = a.signed || b.signed;
    const [A, B] = [a, b].map((word) =>
      (signed && !word.signed) || !word.bits.length ? [...word.bits, 0] : word.bits,
    );
    const sign = Number(signed);
    return this.add(
      type,
      { A_SIGNED: sign, B_SIGNED: sign, A_WIDTH: A.length, B_WIDTH: B.length, Y_WIDTH: width },
      { A, B },
      width,
    );
  }

  unary(type: string, { bits, signed }: Word, width: number): Net[] {
    return this.add(type, { A_SIGNED: Number(signed), A_WIDTH: bits.length, Y_WIDTH: width }, { A: bits }, width);
  }

  /** Drives nets that exist already. */
  repeat(A: readonly Net[], Y: readonly Net[]): void {
    const widths = { A_SIGNED: binary(0), A_WIDTH: binary(A.length), Y_WIDTH: binary(Y.length) };
    this.cells.push(makeCell('$pos', widths, { A }, { Y }));
  }

  /** The words added up modulo 2^width. */
  total(words: readonly Word[], width: number): Net[] {
    const [first = unsigned([]), ...others] = words;
    const rest = others.length ? others : [unsigned([])];
    return [...rest.reduce((sum, word) => unsigned(this.binary('$add', sum, word, width)), first).bits];
  }

  select(condition: Net, ifOne: readonly Net[], ifZero: readonly Net[]): readonly Net[] {
    if (condition <= 1 || ifOne.join() === ifZero.join()) return condition ? ifOne : ifZero;
    return this.add('$mux', { WIDTH: ifOne.length }, { A: ifZero, B: ifOne, S: [condition] }, ifOne.length);
  }

  not(net: Net): Net {
    return net <= 1 ? 1 - net : this.unary('$not', unsigned([net]), 1)[0];
  }

  /** The AND of the nets if `neutral` is 1, their OR if it is 0. */
  private reduced(nets: readonly Net[], neutral: Net): Net {
    const live = [...new Set(nets)].filter((net) => net !== neutral);
    if (live.includes(1 - neutral)) return 1 - neutral;
    return live.length > 1
      ? this.unary(neutral ? '$reduce_and' : '$reduce_or', unsigned(live), 1)[0]
      : (live[0] ?? neutral);
  }

  all(nets: readonly Net[]): Net {
    return this.reduced(nets, 1);
  }

  any(nets: readonly Net[]): Net {
    return this.reduced(nets, 0);
  }
}
