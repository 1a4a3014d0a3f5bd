/** Gowin's carry chains as positions, one to each ALU. The head is the cell that the packer puts before a chain. */
import type { CellBuilder } from '../../src/fabric/cell-builder.js';
import { paddedLength } from '../../src/fabric/joining.js';
import {
  carryLogicOf,
  type ChainPosition,
  type ChainReader,
  type FoundChain,
  generatorsOf,
  type PositionLogic,
} from '../../src/fabric/positions.js';
import { type Cell, netAt, parameter } from '../../src/netlist/cell.js';
import { asNet, type Fn, isZero, keyOf, mux, not, wire, xor } from '../../src/netlist/logic/fn.js';
import type { NetSource } from '../../src/netlist/nets.js';
import { ADD_OR_SUBTRACT, aluCell, DELAY, type Operands, operandsOf, THROUGH_ALU } from './cells.js';
import { aluChains } from './rules.js';

const propagateOf = (operands: readonly number[]): Fn => not(xor(...operands.map(wire)));

function operandsFor(position: PositionLogic): Operands | undefined {
  const logic = carryLogicOf(position);
  if (!logic) return undefined;
  const { propagate, generate } = logic;
  // See `hasLooseCarry`.
  if (position.carry && isZero(propagate) && isZero(generate)) return undefined;
  for (const first of position.carry ? generatorsOf(logic) : [propagate.nets[0] ?? 0]) {
    const { nets } = xor(propagate, wire(first));
    const tails = nets.length > 1 ? [nets] : [1, 0].map((adds) => [nets[0] ?? 0, adds]);
    const rest = tails.find((tail) => tail.length === 2 && keyOf(propagateOf([first, ...tail])) === keyOf(propagate));
    if (rest) return [first, rest[0], rest[1]];
  }
  return undefined;
}

function chainOf(cells: readonly Cell[], nets: NetSource): FoundChain {
  const positions: ChainPosition[] = [{ carry: wire(netAt(cells[0], 'CIN')), carryNet: nets.fresh() }];
  for (const cell of cells) {
    const [operands, carryIn] = [operandsOf(cell), positions.at(-1)!.carryNet!];
    const propagate = propagateOf(operands);
    positions.push({
      carryIn,
      sum: xor(propagate, wire(carryIn)),
      carry: mux(propagate, wire(carryIn), wire(operands[0])),
      sumNet: netAt(cell, 'SUM') || nets.fresh(),
      carryNet: netAt(cell, 'COUT') || nets.fresh(),
    });
  }
  return { cells, positions };
}

/** A carry that is read in the middle ends one chain, and comes in at the head of another. */
function sites([, ...positions]: readonly ChainPosition[]): number {
  let [total, length] = [0, 0];
  for (const { isTapped } of positions) {
    length++;
    if (isTapped) [total, length] = [total + paddedLength(length + 2), 0];
  }
  return total + (length && paddedLength(length + 1));
}

function make([head, ...positions]: readonly ChainPosition[], { cells, nets }: CellBuilder): void {
  for (const position of positions) {
    const { sumNet = nets.fresh(), carryNet = nets.fresh() } = position;
    const carryIn = position === positions[0] ? asNet(head.carry!)! : position.carryIn!;
    cells.push(aluCell(operandsFor(position)!, carryIn, sumNet, carryNet));
  }
}

export const readChains: ChainReader = (circuit, { nets, outputs }) => ({
  found: aluChains(circuit, outputs)
    .filter((cells) => cells.every((cell) => parameter(cell, 'ALU_MODE') === ADD_OR_SUBTRACT))
    .map((cells) => chainOf(cells, nets)),
  delays: {
    toSum: THROUGH_ALU,
    toCarry: THROUGH_ALU,
    carry: DELAY.carry,
    carryToSum: DELAY.carryToSum,
    exit: DELAY.carryToSum,
  },
  fits: (position) => (position.carryIn === undefined ? asNet(position.carry!) : operandsFor(position)) !== undefined,
  sites,
  make,
});
