/** The iCE40's carry chains as positions: a carry on two nets, and a LUT that sees those, the carry from below and one more net. */
import { sumOf } from '../../src/collections.js';
import type { CellBuilder } from '../../src/fabric/cell-builder.js';
import type { Circuit } from '../../src/fabric/circuit.js';
import type { ChainPosition, ChainReader, FoundChain, PositionLogic } from '../../src/fabric/positions.js';
import { type Cell, netAt } from '../../src/netlist/cell.js';
import { asNet, countBit, keyOf, type Net, replaced, wire } from '../../src/netlist/logic/fn.js';
import type { NetSource } from '../../src/netlist/nets.js';
import { isCarry, isLut, lutOnPins, placedOn } from './cells.js';
import type { Delays } from './delays.js';
import { LogicCells, TILE } from './logic-cells.js';

const majority = (...nets: Net[]): ReturnType<typeof wire> => countBit(nets.map(wire), 1);

/** The nets on the carry's I0 and I1. */
function operandsOf({ carry, carryIn }: PositionLogic): [Net, Net] | undefined {
  const [a = 0, b] = carry!.nets.filter((net) => net !== carryIn);
  const second = (b ? [b] : [0, 1]).find((net) => keyOf(majority(a, net, carryIn!)) === keyOf(carry!));
  return second === undefined || a === second ? undefined : [a, second];
}

function lutPinsOf(position: PositionLogic): Net[] | undefined {
  const operands = position.carry ? operandsOf(position) : [undefined, undefined];
  return operands && placedOn(position.sum ?? wire(0), [undefined, ...operands, position.carryIn]);
}

const fits = (position: PositionLogic): boolean =>
  position.carryIn === undefined ? asNet(position.carry!) !== undefined : lutPinsOf(position) !== undefined;

function chainFrom(first: Cell, circuit: Circuit, packed: LogicCells, nets: NetSource): FoundChain {
  const [cells, start, head] = [[] as Cell[], netAt(first, 'CI'), nets.fresh()];
  const positions: ChainPosition[] = [{ carry: wire(start), carryNet: head }];
  const readerAt = (net: Net, port: string, is: (cell: Cell) => boolean): Cell | undefined =>
    circuit.readers(net).find((pin) => pin.port === port && is(pin.cell))?.cell;
  for (let carry: Cell | undefined = first, carryIn = head; ;) {
    const lut: Cell | undefined = carry
      ? packed.sumBeside(carry)
      : readerAt(carryIn, 'I3', (cell) => isLut(cell) && !packed.carryWith(cell) && circuit.readerCount(carryIn) === 1);
    if (!carry && !lut) return { cells, positions };
    const [sumNet, carryNet]: (Net | undefined)[] = [lut && netAt(lut, 'O'), carry && netAt(carry, 'CO')];
    const sum = lut && circuit.gate(sumNet!)!;
    positions.push({
      carryIn,
      sumNet,
      carryNet,
      sum: sum && carry === first ? replaced(sum, start, wire(head)) : sum,
      carry: carry && majority(netAt(carry, 'I0'), netAt(carry, 'I1'), carryIn),
    });
    cells.push(...[lut, carry].filter((cell) => cell !== undefined));
    if (!carry) return { cells, positions };
    [carryIn, carry] = [carryNet!, readerAt(carryNet!, 'CI', isCarry)];
  }
}

function make([head, ...positions]: readonly ChainPosition[], builder: CellBuilder): void {
  const start = asNet(head.carry!)!;
  // nextpnr feeds a signal in by itself, unless that is a carry, which it would take for a link of the chain.
  if (start > 1) builder.add('SB_CARRY', {}, { I0: start, I1: 0, CI: 1 }, { CO: head.carryNet! });
  for (const position of positions) {
    const { sum, sumNet, carry, carryNet } = position;
    const carryIn = position === positions[0] && start <= 1 ? start : position.carryIn!;
    const pins = lutPinsOf(position)!.with(3, carryIn > 1 ? carryIn : 0);
    if (sum) builder.cells.push(lutOnPins(replaced(sum, position.carryIn!, wire(carryIn)), pins, sumNet!));
    if (carry) builder.add('SB_CARRY', {}, { I0: pins[1], I1: pins[2], CI: carryIn }, { CO: carryNet! });
  }
}

function cutsOf([head, ...positions]: readonly ChainPosition[], packed: LogicCells): ChainPosition[] {
  const cuts: ChainPosition[] = [];
  const pinsOf = ({ sum, carry, carryIn }: ChainPosition): Net[] => [
    ...new Set([...(sum?.nets ?? []), ...(carry?.nets.filter((net) => net !== carryIn) ?? [])]),
  ];
  const feedIn = { pins: [1] };
  let tile: Parameters<LogicCells['fitOneTile']>[0] = head.carry!.nets.length ? [feedIn] : [];
  for (const position of positions) {
    const own = { pins: pinsOf(position), flipFlop: position.flipFlop };
    tile = [...(tile.length < TILE.cells ? tile : []), own];
    if (!own.flipFlop || packed.fitOneTile(tile)) continue;
    cuts.push(position);
    tile = [feedIn, own];
  }
  return cuts;
}

/** The cells by which the carry leaves the one part and enters the other. */
const CUT_SITES = 2;

export const chainReader =
  (delays: Delays): ChainReader =>
  (circuit, { nets, outputs }) => {
    const packed = new LogicCells(circuit, outputs);
    const isFirst = (cell: Cell): boolean => {
      const source = circuit.drivingCell(netAt(cell, 'CI'));
      return isCarry(cell) && !(source && isCarry(source));
    };
    return {
      found: circuit.cells.filter(isFirst).map((first) => chainFrom(first, circuit, packed, nets)),
      isSumFree: true,
      takesIn: 2,
      delays: {
        toSum: delays.route + delays.lut,
        toCarry: delays.routeToChain + delays.operandToCarry,
        carry: delays.carry,
        carryToSum: delays.carryToLut + delays.lutFromCarry,
        exit: delays.carryToLut + delays.lutFromCarry,
      },
      fits,
      sites: (chain) =>
        chain.length -
        Number(!chain[0].carry!.nets.length) +
        sumOf(chain, ({ isTapped }) => Number(isTapped ?? 0)) +
        CUT_SITES * cutsOf(chain, packed).length,
      cuts: (chain) => cutsOf(chain, packed),
      make,
    };
  };
