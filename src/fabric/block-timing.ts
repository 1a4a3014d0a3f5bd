/** The modelled paths into, through and out of a memory, or a DSP block that has registers. */
import { getOrCreate } from '../collections.js';
import { type Cell, inputNets, outputNets } from '../netlist/cell.js';
import { NetSource } from '../netlist/nets.js';
import type { Op } from '../netlist/operations.js';
import { isRegister } from '../netlist/registers.js';
import type { BlockTiming, Primitive } from './primitive.js';

/** Delays in ns by where a path starts: at an input port, or at a register of the block. */
type Delays = Map<string, number>;
export const OWN_CLOCK = '#clock';

/** The shares of the delay from an operand to the result, as in the 7-series' figures. */
const SHARES: Partial<Record<Op, number>> = { mul: 0.55, add: 0.45, sub: 0.45 };

function merge(into: Delays, from: Delays | undefined, more: number): void {
  for (const [start, delay] of from ?? []) into.set(start, Math.max(into.get(start) ?? 0, delay + more));
}

function timed(primitive: Primitive, cell: Cell): BlockTiming | undefined {
  const parts = primitive.unfold?.(cell, NetSource.after([cell.nets]));
  if (!parts) return undefined;
  const arrivals = new Map<number, Delays>();
  const outputs = new Set(outputNets(cell));
  for (const [port, bits] of Object.entries(cell.connections))
    for (const bit of bits)
      if (bit > 1) getOrCreate(arrivals, bit, (): Delays => new Map()).set(outputs.has(bit) ? OWN_CLOCK : port, 0);
  const [toOutputs, toRegisters]: Delays[] = [new Map(), new Map()];
  for (const part of parts) {
    const ready: Delays = new Map();
    const own = (SHARES[part.op] ?? 0) * primitive.formDelay!('A');
    for (const delays of new Set(inputNets(part).map((net) => arrivals.get(net)))) merge(ready, delays, own);
    if (isRegister(part)) merge(toRegisters, ready, 0);
    if (outputNets(part).some((net) => outputs.has(net))) merge(toOutputs, ready, 0);
    const onward: Delays = isRegister(part) ? new Map([[OWN_CLOCK, 0]]) : ready;
    for (const net of outputNets(part)) arrivals.set(net, onward);
  }
  return { toOutputs, toRegisters };
}

const known = new WeakMap<Cell, BlockTiming | undefined>();

/** Undefined for any other cell: a block without registers, or in a mode that is not modelled. */
export function blockTimingOf(primitive: Primitive | undefined, cell: Cell): BlockTiming | undefined {
  if (!primitive?.unfold && !primitive?.timing) return undefined;
  if (!known.has(cell))
    known.set(cell, primitive.timing?.(cell) ?? (primitive.form?.(cell) ? undefined : timed(primitive, cell)));
  return known.get(cell);
}
