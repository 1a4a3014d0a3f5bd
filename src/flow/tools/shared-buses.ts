/**
 * Yosys turns a tristate driver into plain logic unless it drives a port of its own module, even if an instance drives
 * the same net. So such drivers go through the stock flow as black boxes.
 */
import { type Cell, isBuiltIn, makeCell } from '../../netlist/cell.js';
import type { Net } from '../../netlist/logic/fn.js';
import type { Module } from '../../netlist/module.js';
import { edited } from '../../netlist/netlist.js';
import { Z } from '../../netlist/nets.js';
import { binary } from '../../netlist/values.js';

const BOX = 'gpcmap_tristate';

export const SHARED_DRIVERS = {
  verilog: `(* blackbox *) module ${BOX}(input A, E, output Y); endmodule\n`,
  restoring: [`chtype -map ${BOX} $_TBUF_`, `delete =${BOX}`],
};

interface Driver {
  readonly data: readonly Net[];
  readonly enable: Net;
  readonly isActiveLow: boolean;
}

function driverOf(cell: Cell): Driver | undefined {
  if (cell.op === 'tribuf') return { data: cell.bits('A'), enable: cell.bit('EN')!, isActiveLow: false };
  const open = cell.op === 'mux' ? ['A', 'B'].findIndex((port) => cell.bits(port).every((bit) => bit === Z)) : -1;
  return open < 0 ? undefined : { data: cell.bits(open ? 'A' : 'B'), enable: cell.bit('S')!, isActiveLow: open === 1 };
}

const INVERTER = { A_SIGNED: binary(0), A_WIDTH: binary(1), Y_WIDTH: binary(1) };

/** The same object if no driver needs it. */
export function withSharedDriversBoxed(module: Module): Module {
  const drivenBy = (cell: Cell): Net[] =>
    cell.definition.ports.flatMap(({ name, direction }) => (direction === 'input' ? [] : cell.bits(name)));
  const shared = new Set(module.cells.filter((cell) => !isBuiltIn(cell)).flatMap(drivenBy));
  for (const { bits } of Object.values(module.ports ?? {})) for (const bit of bits) shared.delete(bit);
  const atRisk = module.cells.filter((cell) => driverOf(cell) && cell.bits('Y').some((bit) => shared.has(bit)));
  if (!atRisk.length) return module;
  return edited(module, (edit, { nets }) => {
    for (const cell of atRisk) {
      const { data, enable, isActiveLow } = driverOf(cell)!;
      const E = isActiveLow ? nets.fresh() : enable;
      if (isActiveLow) edit.add([makeCell('$not', INVERTER, { A: enable }, { Y: E })], 'cell');
      const [first, ...others] = cell.bits('Y').map((Y, at) => makeCell(BOX, {}, { A: data[at], E }, { Y }));
      edit.replace(cell, first).add(others, 'cell');
    }
  });
}
