/** Shift registers and memories, as the stock flow maps them: what they occupy. */
import type { Cell } from '../../src/netlist/types.js';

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
