/** CARRY4 and CARRY8: O = S xor carry, and the next carry is S ? carry : DI. */
import { range } from '../../src/collections.js';
import { carryOf, type Link } from '../../src/fabric/atom.js';
import type { CellBuilder } from '../../src/fabric/cell-builder.js';
import type { GateModel, Primitive } from '../../src/fabric/primitive.js';
import { type Cell, marked } from '../../src/netlist/cell.js';
import { asNet, type Fn, type Net, wire } from '../../src/netlist/logic/fn.js';
import { binary, textOf } from '../../src/netlist/values.js';
import { DELAY, dualLut, singleLut, SLICE } from './luts.js';

export interface CarryStyle {
  /** Positions in one carry cell: 4 or 8. */
  readonly length: number;
  /** Whether to keep to what nextpnr-xilinx packs: no LUT6_2, five inputs, one exit per position. */
  readonly openFlow: boolean;
}

export const isCarry = (cell: Cell): boolean => /^CARRY[48]$/.test(cell.type);
export const isSplit = (cell: Cell): boolean => textOf(cell.parameters?.CARRY_TYPE) === 'DUAL_CY4';

function carryGates(cell: Cell, length: number): GateModel[] {
  return range(length).flatMap((index) => {
    const outside =
      index === 0 ? (length === 4 ? ['CI', 'CYINIT'] : ['CI']) : index === 4 && isSplit(cell) ? ['CI_TOP'] : undefined;
    const carry = (delay: number): GateModel['inputs'] =>
      outside?.map((port) => ({ port, delay })) ?? [{ port: 'CO', index: index - 1, delay }];
    const operand = (port: string, delay: number): GateModel['inputs'][0] => ({ port, index, delay });
    const entering = SLICE.toCarry + DELAY.step;
    return [
      {
        output: { port: 'O', index },
        inputs: [operand('S', DELAY.exit), ...carry(DELAY.exit)],
        logic: (row) => (row & 1) ^ Number(row >> 1 !== 0),
      },
      {
        output: { port: 'CO', index },
        inputs: [operand('S', entering), operand('DI', entering), ...carry(DELAY.step)],
        logic: (row) => (row & 1 ? Number(row >> 2 !== 0) : row >> 1),
      },
    ];
  });
}

export const carryPrimitive = (length: number): Primitive => ({ gates: (cell) => carryGates(cell, length) });

/** Where a chain stands: the carry cell being filled, its next position, and the carry into that. */
export interface Cursor {
  readonly cell?: Cell;
  readonly index: number;
  readonly carry: Net;
}

function openCarry(builder: CellBuilder, { length }: CarryStyle, { cell: below, carry }: Cursor): Cell {
  const idle = range(length).map(() => 0);
  const outputs = { O: builder.nets.word(length), CO: builder.nets.word(length) };
  if (length === 8)
    return builder.add('CARRY8', { CARRY_TYPE: 'SINGLE_CY8' }, { CI: carry, CI_TOP: 0, S: idle, DI: idle }, outputs);
  return builder.add('CARRY4', {}, { CI: below ? carry : 0, CYINIT: below ? 0 : carry, S: idle, DI: idle }, outputs);
}

export interface Position {
  /** The two operands' XOR, and either operand. */
  readonly select: Fn;
  readonly operand: Fn;
  /** A second function for the LUT to put out on O5. The operand must then be a net. */
  readonly side?: Fn;
}

const KEEP = { keep: binary(1) };

/** Yosys would merge two LUTs that are alike, and drop a pin that a LUT ignores. */
const kept = (cell: Cell): Cell => marked(cell, KEEP);

/** ABC9 sees into a carry cell, and moves loads to any net of equal value: from O[0] to S[0], or from O to CO. */
export const withCarriesKept = (cells: readonly Cell[]): Cell[] =>
  cells.map((cell) => (isCarry(cell) ? kept(cell) : cell));

/**
 * nextpnr passes DI through a LUT input of its own, even a constant or a net that S reads too, and evicts a LUT5 for
 * it. So beside one, DI gets a LUT on one of the same nets.
 */
function privateLuts(builder: CellBuilder, { select, operand }: Position, needsLut: boolean): [Net, Net] {
  const own = (fn: Fn): Net => {
    const output = builder.nets.fresh();
    builder.cells.push(kept(singleLut(fn, output)));
    return output;
  };
  const [value] = operand.table;
  const lower = operand.nets.length ? operand : { nets: select.nets.slice(0, 1), table: [value, value] };
  return [
    select.nets.length ? own(select) : select.table[0],
    needsLut || select.nets.length === 5 ? own(lower) : asNet(operand)!,
  ];
}

/** The nets for S and DI, and the position's side output. */
function siteLuts(builder: CellBuilder, { select, operand, side }: Position, needsLut: boolean): [Net, Net, Fn?] {
  const lower = side ?? (needsLut ? operand : undefined);
  if (!lower) return [select.nets.length ? builder.lut(select) : select.table[0], asNet(operand)!];
  const [o6, o5] = builder.nets.word(2);
  builder.cells.push(dualLut([select, lower], [o6, o5]));
  return side ? [o6, asNet(operand)!, wire(o5)] : [o6, o5];
}

/** Fills one position of a chain. */
export function addPosition(
  builder: CellBuilder,
  style: CarryStyle,
  at: Cursor,
  position: Position,
): { sum: Fn; side?: Fn; link: Link<Cursor> } {
  // A signal carried in takes the bypass pin, which leaves only O5 for DI.
  const bypassTaken = !at.cell && at.carry > 1;
  const needsLut = asNet(position.operand) === undefined || (bypassTaken && position.operand.nets.length > 0);
  const [select, data, side] = (style.openFlow ? privateLuts : siteLuts)(builder, position, needsLut);

  const index = at.index % style.length;
  const cell = index === 0 ? openCarry(builder, style, at) : at.cell!;
  const [sum, carry] = builder.nets.word(2);
  const nets = { S: select, DI: data, O: sum, CO: carry };
  for (const [port, net] of Object.entries(nets)) builder.connect(cell, port, index, net);
  return { sum: wire(sum), side, link: { value: carryOf(wire(carry)), data: { cell, index: index + 1, carry } } };
}
