/** CARRY4 and CARRY8: O = S xor carry, and the next carry is S ? carry : DI. */
import { range } from '../../src/collections.js';
import { carryOf, type Link } from '../../src/fabric/atom.js';
import type { Draft } from '../../src/fabric/draft.js';
import type { GateModel, Primitive } from '../../src/fabric/target.js';
import { asNet, type Fn, type Net, wire } from '../../src/logic/fn.js';
import type { Pin } from '../../src/netlist/graph.js';
import type { Cell } from '../../src/netlist/types.js';
import { bitOfNet, textOf } from '../../src/netlist/values.js';
import { DELAY, dualLut, isSingleLut } from './luts.js';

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
    const entering = DELAY.enter + DELAY.step;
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

export function wireDelay(from: Pin | undefined, to: Pin): number {
  const source = from?.cell;
  if (to.cell.type.startsWith('MUXF')) return to.port === 'S' ? DELAY.route : 0;
  if (to.port === 'PCIN') return 0;
  if (!isCarry(to.cell)) return DELAY.route;
  if (to.port === 'S') return source && (isSingleLut(source) || from.port === 'O6') ? 0 : DELAY.route + DELAY.lut;
  if (to.port === 'DI')
    return from?.port === 'O5' && source!.connections.O6[0] === to.cell.connections.S[to.index] ? 0 : DELAY.route;
  return to.port === 'CI' && from?.port === 'CO' && from.index === source!.connections.CO.length - 1
    ? 0
    : DELAY.route + DELAY.enter;
}

/** Where a chain stands: the carry cell being filled, its next position, and the carry into that. */
export interface Cursor {
  readonly cell?: Cell;
  readonly index: number;
  readonly carry: Net;
}

function openCarry(draft: Draft, { length }: CarryStyle, { cell: below, carry }: Cursor): Cell {
  const idle = range(length).map(() => 0);
  const outputs = { O: draft.nets.word(length), CO: draft.nets.word(length) };
  if (length === 8)
    return draft.add('CARRY8', { CARRY_TYPE: 'SINGLE_CY8' }, { CI: carry, CI_TOP: 0, S: idle, DI: idle }, outputs);
  return draft.add('CARRY4', {}, { CI: below ? carry : 0, CYINIT: below ? 0 : carry, S: idle, DI: idle }, outputs);
}

export interface Position {
  /** The two operands' XOR, and either operand. */
  readonly select: Fn;
  readonly operand: Fn;
  /** A second function for the LUT to put out on O5. The operand must then be a net. */
  readonly side?: Fn;
}

/** Fills one position of a chain. */
export function addPosition(
  draft: Draft,
  style: CarryStyle,
  at: Cursor,
  { select, operand, side }: Position,
): { sum: Fn; side?: Fn; link: Link<Cursor> } {
  // A signal carried in takes the bypass pin, which leaves only O5 for DI.
  const bypassTaken = !at.cell && at.carry > 1;
  const lower = side ?? (asNet(operand) === undefined || (bypassTaken && operand.nets.length) ? operand : undefined);
  const own = (fn: Fn): Net => (fn.nets.length ? draft.lut(fn) : fn.table[0]);
  const isDual = lower && !style.openFlow;
  const [o6, o5] = isDual ? draft.nets.word(2) : [own(select), lower ? own(lower) : 0];
  if (isDual) draft.cells.push(dualLut([select, lower], [o6, o5]));

  const index = at.index % style.length;
  const cell = index === 0 ? openCarry(draft, style, at) : at.cell!;
  const [sum, carry] = draft.nets.word(2);
  const nets = { S: o6, DI: lower && !side ? o5 : asNet(operand)!, O: sum, CO: carry };
  for (const [port, net] of Object.entries(nets)) cell.connections[port][index] = bitOfNet(net);
  return {
    sum: wire(sum),
    side: side && wire(o5),
    link: { value: carryOf(wire(carry)), data: { cell, index: index + 1, carry } },
  };
}
