/** The ECP5's carry chains as positions, one to each half of a CCU2C. */
import { chunks, sumOf } from '../../src/collections.js';
import type { CellBuilder } from '../../src/fabric/cell-builder.js';
import type { Circuit } from '../../src/fabric/circuit.js';
import { paddedLength } from '../../src/fabric/joining.js';
import {
  carryLogicOf,
  type ChainPosition,
  type ChainReader,
  type FoundChain,
  type PositionLogic,
} from '../../src/fabric/positions.js';
import { type Cell, marked, netAt } from '../../src/netlist/cell.js';
import { isZero, mux, not, ONE, wire, xor, ZERO } from '../../src/netlist/logic/fn.js';
import type { NetSource } from '../../src/netlist/nets.js';
import { DELAY, LUT_PORTS } from './cells.js';
import {
  type Arrival,
  carryCell,
  fitHalf,
  type Half,
  type HalfLogic,
  halvesOf,
  IDLE_HALF,
  logicOfHalf,
  sumOnly,
} from './halves.js';
import { HIDDEN_FROM_ABC } from './joining.js';
import { chainsOf, FEED_SITES, needsFeedIn } from './rules.js';

function halfFor(position: PositionLogic, arrival?: Arrival): HalfLogic | undefined {
  if (position.carryIn === undefined) return fitHalf(ZERO, position.carry!, arrival);
  const logic = carryLogicOf(position);
  const onlyGates =
    logic && !position.sum && isZero(logic.generate) && logic.propagate.nets.length === LUT_PORTS.length;
  if (onlyGates) return { ...sumOnly(logic.propagate, arrival), plain: true };
  if (!logic || position.carry) return logic && fitHalf(logic.propagate, logic.generate, arrival);
  return logic.propagate.nets.length <= LUT_PORTS.length ? sumOnly(logic.propagate, arrival) : undefined;
}

function chainOf(cells: readonly Cell[], circuit: Circuit, nets: NetSource): FoundChain {
  const isFed = needsFeedIn(cells[0], circuit);
  const positions: ChainPosition[] = isFed ? [{ carry: wire(netAt(cells[0], 'CIN')), carryNet: nets.fresh() }] : [];
  for (const half of cells.flatMap(halvesOf)) {
    const [carryIn, carryNet] = [positions.at(-1)?.carryNet, half.carry ?? nets.fresh()];
    const [propagate, generate] = logicOfHalf(half);
    const carried = wire(carryIn ?? 0);
    const sum = half.plain ? propagate : xor(propagate, carried);
    const carry = mux(propagate, carried, half.plain ? ZERO : generate);
    positions.push({ carryIn, carry, carryNet, ...(carryIn && half.sum && { sum, sumNet: half.sum }) });
  }
  return { cells, positions, isWasteful: isFed };
}

/** Whether the cell that nextpnr adds after the chain can deliver the last carry. */
const endsInFeed = (chain: readonly ChainPosition[]): boolean => halvesBeforeEnd(chain) % 2 === 0;

const halvesBeforeEnd = (chain: readonly ChainPosition[]): number =>
  chain.length + sumOf(chain.slice(0, -1), ({ isTapped }) => Number(isTapped ?? 0));

function sites(chain: readonly ChainPosition[]): number {
  const halves = halvesBeforeEnd(chain);
  return paddedLength(halves) + FEED_SITES + halves - chain.length;
}

function make(chain: readonly ChainPosition[], builder: CellBuilder, arrival: Arrival): void {
  const { nets } = builder;
  const halves = chain.flatMap((position): Half[] => {
    const { sumNet, carryNet, isTapped } = position;
    const own = { ...halfFor(position, arrival)!, sum: sumNet, carry: carryNet };
    const isLast = position === chain.at(-1);
    if (!isTapped || (isLast && endsInFeed(chain))) return [own];
    // A half that passes the carry on gives its complement.
    const sum = isLast ? carryNet! : nets.fresh();
    if (!isLast) builder.cells.push(builder.target.lut.make(not(wire(sum)), carryNet!));
    return [
      { ...own, carry: undefined },
      { ...sumOnly(isLast ? ZERO : ONE), sum },
    ];
  });
  let carryIn: number | undefined;
  for (const [first, second = IDLE_HALF] of chunks(halves, 2)) {
    const carry = second.carry ?? nets.fresh();
    const pair = [
      { ...first, sum: first.sum ?? nets.fresh(), carry: undefined },
      { ...second, sum: second.sum ?? nets.fresh(), carry },
    ];
    builder.cells.push(marked(carryCell(pair, carryIn), HIDDEN_FROM_ABC));
    carryIn = carry;
  }
}

export const readChains: ChainReader = (circuit, { nets }) => ({
  found: chainsOf(circuit).map((cells) => chainOf(cells, circuit, nets)),
  delays: {
    toSum: DELAY.routeToFastPin + DELAY.operandToSum,
    toCarry: (DELAY.routeToSlowPin + DELAY.routeToFastPin) / 2 + DELAY.operandToCarry,
    carry: DELAY.carry,
    carryToSum: DELAY.carryToSum,
    exit: DELAY.carryToSum,
  },
  fits: (position) => halfFor(position) !== undefined,
  sites,
  make,
});
