/**
 * Yosys turns a tristate driver into plain logic unless it drives a port of its own module, even if an instance drives
 * the same net. So such drivers go through the stock flow as black boxes.
 */
import { mapValues } from '../collections.js';
import { directionOf, isBuiltIn, NetSource, signalsOf } from '../netlist/cells.js';
import { namerFor } from '../netlist/names.js';
import type { Bit, Cell, Module } from '../netlist/types.js';
import { binary } from '../netlist/values.js';

const BOX = 'gpcmap_tristate';

export const SHARED_DRIVERS = {
  verilog: `(* blackbox *) module ${BOX}(input A, E, output Y); endmodule\n`,
  restoring: [`chtype -map ${BOX} $_TBUF_`, `delete =${BOX}`],
};

interface Driver {
  readonly data: readonly Bit[];
  readonly enable: Bit;
  readonly isActiveLow: boolean;
}

function driverOf({ type, connections: { A, B, S, EN } }: Cell): Driver | undefined {
  if (type === '$tribuf') return { data: A, enable: EN[0], isActiveLow: false };
  const open = type === '$mux' ? [A, B].findIndex((bits) => bits.every((bit) => bit === 'z')) : -1;
  return open < 0 ? undefined : { data: open ? A : B, enable: S[0], isActiveLow: open === 1 };
}

const oneBitCell = (type: string, pins: Record<string, Bit>, parameters = {}): Cell => ({
  type,
  parameters,
  port_directions: mapValues(pins, (_, port) => (port === 'Y' ? 'output' : 'input')),
  connections: mapValues(pins, (bit) => [bit]),
});

const INVERTER = { A_SIGNED: binary(0), A_WIDTH: binary(1), Y_WIDTH: binary(1) };

/** The same object if no driver needs it. */
export function withSharedDriversBoxed(module: Module): Module {
  const entries = Object.entries(module.cells ?? {});
  const shared = new Set(
    entries.flatMap(([, cell]) =>
      Object.entries(isBuiltIn(cell) ? {} : cell.connections).flatMap(([port, bits]) =>
        directionOf(cell, port) === 'input' ? [] : bits,
      ),
    ),
  );
  for (const { bits } of Object.values(module.ports ?? {})) for (const bit of bits) shared.delete(bit);
  const atRisk = entries.filter(([, cell]) => driverOf(cell) && cell.connections.Y.some((bit) => shared.has(bit)));
  if (!atRisk.length) return module;
  const [nets, nameOf, cells] = [NetSource.after(signalsOf(module)), namerFor(module), { ...module.cells }];
  for (const [name, cell] of atRisk) {
    const { data, enable, isActiveLow } = driverOf(cell)!;
    const E = isActiveLow ? nets.fresh() : enable;
    if (isActiveLow) cells[nameOf('cell')] = oneBitCell('$not', { A: enable, Y: E }, INVERTER);
    cell.connections.Y.forEach((Y, at) => (cells[at ? nameOf('cell') : name] = oneBitCell(BOX, { A: data[at], E, Y })));
  }
  return { ...module, cells };
}
