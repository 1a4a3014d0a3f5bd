/** The iCE40 logic cell: a LUT4, and a carry that shares the LUT's pins I1 and I2. */
import type { LutModel } from '../../src/fabric/lut.js';
import { lutGate, onPorts, tableOf, tableParameter } from '../../src/fabric/models.js';
import type { Primitive } from '../../src/fabric/primitive.js';
import { type Cell, makeCell, netAt } from '../../src/netlist/cell.js';
import { countOnes, type Fn, type Net } from '../../src/netlist/logic/fn.js';
import type { NetIndex, Pin } from '../../src/netlist/net-index.js';
import type { Delays } from './delays.js';

const PORTS = ['I0', 'I1', 'I2', 'I3'];

export const isLut = (cell: Cell): boolean => cell.type === 'SB_LUT4';
export const isCarry = (cell: Cell): boolean => cell.type === 'SB_CARRY';
export const isFlipFlop = (cell: Cell): boolean => cell.type.startsWith('SB_DFF');

export const pinsOf = (lut: Cell): Net[] => PORTS.map((port) => netAt(lut, port));

export const lutOnPins = (fn: Fn, pins: readonly Net[], output: Net): Cell =>
  makeCell('SB_LUT4', { LUT_INIT: tableParameter(fn, pins) }, onPorts(PORTS, pins), { O: output });

/** Puts the function's other nets on the pins that are undefined in `fixed`. Undefined if they do not fit. */
export function placedOn(fn: Fn, fixed: readonly (Net | undefined)[]): Net[] | undefined {
  const waiting = fn.nets.filter((net) => !fixed.includes(net));
  const pins = [...fixed];
  // nextpnr can put a LUT on I2 and I3 alone into the cell that feeds a chain.
  for (const at of [3, 2, 0, 1]) pins[at] ??= waiting.pop() ?? 0;
  return waiting.length ? undefined : (pins as Net[]);
}

const takesCarry = (lut: Cell, around: NetIndex): boolean => {
  const source = around.driver(netAt(lut, 'I3'));
  return source !== undefined && isCarry(source.cell);
};

export const sharesOperands = (lut: Cell, carry: Cell): boolean =>
  netAt(lut, 'I1') === netAt(carry, 'I0') && netAt(lut, 'I2') === netAt(carry, 'I1');

/** The LUTs that nextpnr could pack with a carry. It packs the two only if there is exactly one. */
export function lutsBeside(carry: Cell, around: NetIndex): Cell[] {
  const carryIn = netAt(carry, 'CI');
  const [net, port] =
    carryIn > 1 ? [carryIn, 'I3'] : netAt(carry, 'I0') > 1 ? [netAt(carry, 'I0'), 'I1'] : [netAt(carry, 'I1'), 'I2'];
  return around
    .readers(net)
    .flatMap((pin) => (pin.port === port && isLut(pin.cell) && sharesOperands(pin.cell, carry) ? [pin.cell] : []));
}

const carryBeside = (lut: Cell, around: NetIndex): Cell | undefined =>
  [netAt(lut, 'I1'), netAt(lut, 'I2'), netAt(lut, 'I3')]
    .flatMap((net) => around.readers(net))
    .find(({ cell }) => isCarry(cell) && sharesOperands(lut, cell))?.cell;

export const lut: Omit<LutModel, 'delay'> = {
  inputs: 4,
  cost: () => 1,
  make: (fn, output) => lutOnPins(fn, placedOn(fn, [])!, output),
  is: isLut,
  isBound: (cell, around) => takesCarry(cell, around) || carryBeside(cell, around) !== undefined,
  rebind(cell, fn, output, around) {
    const [, first, second, carryIn] = pinsOf(cell);
    const operands = carryBeside(cell, around) ? [first, second] : [undefined, undefined];
    const pins = placedOn(fn, [undefined, ...operands, carryIn || undefined]);
    return pins && lutOnPins(fn, pins, output);
  },
};

export const logicPrimitives = (delays: Delays): Record<string, Primitive> => ({
  SB_LUT4: { gates: (cell) => [lutGate({ port: 'O' }, PORTS, tableOf(cell, 'LUT_INIT'), delays.lut)] },
  SB_CARRY: {
    gates: () => [
      {
        output: { port: 'CO' },
        inputs: [
          { port: 'I0', delay: delays.operandToCarry },
          { port: 'I1', delay: delays.operandToCarry },
          { port: 'CI', delay: delays.carry },
        ],
        logic: (row) => countOnes(row) >> 1,
      },
    ],
  },
});

export function wireDelay(from: Pin | undefined, to: Pin, delays: Delays): number {
  if (!from || !isCarry(from.cell)) return isCarry(to.cell) ? delays.routeToChain : delays.route;
  if (to.port === 'CI') return 0;
  // Any other pin is reached through a LUT that the packer adds.
  const exit = delays.carryToLut + delays.lutFromCarry;
  return to.port === 'I3' ? exit - delays.lut : exit + delays.route;
}
