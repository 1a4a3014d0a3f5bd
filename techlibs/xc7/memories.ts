/** Shift registers and memories, as the stock flow maps them: what they occupy, and their paths. */
import { OWN_CLOCK } from '../../src/fabric/block-timing.js';
import type { BlockTiming, Primitive } from '../../src/fabric/primitive.js';
import { type Cell, directionOf, parameter } from '../../src/netlist/cell.js';
import { DELAY } from './luts.js';

/** In ns, rounded from the Artix-7 figures in Yosys's cell library: from the clock to the data, and the setup times. */
const READ = { lutRam: 1.15, shiftRegister: 1.45, block: 2.45, registeredBlock: 0.9 };
const SETUP = { lut: 0.45, block: 0.6 };

const LUT_BITS = 64;

/** Memories with a LUT for each port, and those that fill a slice whatever their shape. */
const MULTI_PORT: Readonly<Record<string, number>> = {
  RAM32M: 4,
  RAM64M: 4,
  RAM32M16: 8,
  RAM64M8: 8,
  RAM32X16DR8: 8,
  RAM64X8SW: 8,
};

/** The LUT sites of a shift register or a memory in LUTs; 0 for any other cell. */
export function storageSitesOf({ type }: Cell): number {
  if (/^(SRLC?(16|32)E?|CFGLUT5)$/.test(type)) return 1;
  if (Object.hasOwn(MULTI_PORT, type)) return MULTI_PORT[type];
  const [, depth, width, ports] = /^R[AO]M(\d+)X(\d+)([SD]?)(?:_1)?$/.exec(type) ?? [];
  return depth ? Math.ceil(Number(depth) / LUT_BITS) * Number(width) * (ports === 'D' ? 2 : 1) : 0;
}

/** In blocks of 18 kbit. */
export function blockRamsOf({ type }: Cell): number {
  const [, kilobits] = /^(?:RAMB|FIFO|URAM)(18|36|288)(?:E[12]|_BASE)?$/.exec(type) ?? [];
  return Number(kilobits ?? 0) / 18;
}

function timingOf(cell: Cell, read: number, setup: number, addresses?: RegExp): BlockTiming {
  const inputs = Object.keys(cell.connections).filter(
    (port) => directionOf(cell, port) === 'input' && !/CLK/.test(port),
  );
  const reading = inputs.filter((port) => addresses?.test(port)).map((port): [string, number] => [port, DELAY.lut]);
  return {
    // Every path is charged for a flip-flop besides.
    toOutputs: new Map([[OWN_CLOCK, read - DELAY.register], ...reading]),
    toRegisters: new Map(inputs.map((port) => [port, setup])),
  };
}

function blockTiming(cell: Cell): BlockTiming {
  const isRegistered = ['A', 'B'].every(
    (side) => parameter(cell, `DO${side}_REG`) || !parameter(cell, `READ_WIDTH_${side}`),
  );
  return timingOf(cell, isRegistered ? READ.registeredBlock : READ.block, SETUP.block);
}

const timed = (types: readonly string[], timing: Primitive['timing']): Record<string, Primitive> =>
  Object.fromEntries(types.map((type) => [type, { timing }]));

const ONE_BIT_WIDE = [16, 32, 64, 128, 256, 512].flatMap((depth) => [`RAM${depth}X1S`, `RAM${depth}X1D`]);

export const memoryPrimitives: Record<string, Primitive> = {
  ...timed(['SRL16E', 'SRLC16E', 'SRLC32E'], (cell) => timingOf(cell, READ.shiftRegister, 0, /^A/)),
  ...timed([...ONE_BIT_WIDE, ...Object.keys(MULTI_PORT)], (cell) =>
    timingOf(cell, READ.lutRam, SETUP.lut, /^(A|DPRA)/),
  ),
  ...timed(['RAMB18E1', 'RAMB36E1', 'RAMB18E2', 'RAMB36E2', 'URAM288'], blockTiming),
};
