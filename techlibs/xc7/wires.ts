/** Which nets stay inside a slice, and what the others pay to leave it. */
import { type Cell, inputNets, netsAt } from '../../src/netlist/cell.js';
import type { Net } from '../../src/netlist/logic/fn.js';
import type { NetIndex, Pin } from '../../src/netlist/net-index.js';
import { isRegister } from '../../src/netlist/registers.js';
import { type CarryStyle, isCarry } from './carry.js';
import { DELAY, isSingleLut, SLICE } from './luts.js';

export const isFlipFlop = (cell: Cell): boolean => /^FD[RSCP]+E/.test(cell.type) || isRegister(cell);

/** Such a net takes its position's flip-flop as a register, and needs no way out. */
export function isRegistered(net: Net, around: NetIndex): boolean {
  const readers = around.readers(net);
  return readers.length > 0 && readers.every(({ cell, port }) => port === 'D' && isFlipFlop(cell));
}

/** Whether the pin is the carry that can go straight on to the slice above. */
export const endsSlice = (from: Pin | undefined): boolean =>
  from?.port === 'CO' && from.index === from.cell.width('CO') - 1;

/** The LUTs of S and DI that nextpnr puts beside a position. For each that is missing it adds one that passes a net through. */
export function absorbedLuts(
  carry: Cell,
  index: number,
  around: NetIndex,
  outputs?: ReadonlySet<Net>,
): { lut?: Cell; lower?: Cell } {
  const [lut, lower] = ['S', 'DI'].map((port) => {
    const net = netsAt(carry, port)[index];
    const cell = around.drivingCell(net);
    const isPrivate = around.readers(net).length === 1 && !outputs?.has(net);
    return cell && isSingleLut(cell) && cell.type !== 'LUT6' && isPrivate ? cell : undefined;
  });
  const [upperNets, lowerNets] = [lut, lower].map((cell) => (cell ? inputNets(cell) : []));
  if (new Set([...upperNets, ...lowerNets]).size + Number(!lut) + Number(!lower) <= 5) return { lut, lower };
  return { lut: upperNets.length === 5 ? undefined : lut };
}

/** A position's sum is taken to be read, since those who read it may be outside the cells `around`. */
export function exitDelay({ cell, port, index }: Pin, around?: NetIndex): number {
  if (cell.type.startsWith('MUXF')) return SLICE.wideMuxOut;
  if (port !== 'O5' && !isCarry(cell)) return 0;
  if (port === 'O') return SLICE.sumOut;
  const position =
    port === 'CO'
      ? { cell, index }
      : around?.readers(netsAt(cell, 'O6')[0]).find((pin) => pin.port === 'S' && isCarry(pin.cell));
  const isLatched =
    position &&
    ![netsAt(cell, port)[index], netsAt(position.cell, 'O')[position.index]].some(
      (net) => around && isRegistered(net, around),
    );
  return isLatched ? SLICE.latch : port === 'CO' ? SLICE.carryOut : SLICE.o5Out;
}

function isBeside({ cell, port }: Pin, to: Pin): boolean {
  if (to.port === 'S') return isSingleLut(cell) || port === 'O6';
  return port === 'O5' && cell.bit('O6')! === to.cell.bit('S', to.index)!;
}

export function wireDelay({ openFlow }: CarryStyle, from: Pin | undefined, to: Pin, around?: NetIndex): number {
  if (to.port === 'PCIN' || (to.cell.type.startsWith('MUXF') && to.port !== 'S')) return 0;
  const route = DELAY.route + (from ? exitDelay(from, around) : 0);
  if (!isCarry(to.cell)) return route;
  if (to.port !== 'S' && to.port !== 'DI') return to.port === 'CI' && endsSlice(from) ? 0 : route + DELAY.enter;
  if (openFlow && around)
    return absorbedLuts(to.cell, to.index, around)[to.port === 'S' ? 'lut' : 'lower'] ? 0 : route + DELAY.lut;
  return from && isBeside(from, to) ? 0 : route + (to.port === 'S' ? DELAY.lut : 0);
}
