/**
 * ABC takes a bare SB_LUT4 or SB_CARRY for the end of a path: it then hurries the wrong logic, and merges nothing
 * across it. It sees through only a LUT and a carry that share their operands, which the stock flow wraps up as one.
 * So gpcmap's other LUTs go to that flow as plain functions, and each lone carry gets a LUT beside it for a while.
 */
import { tableOf, tableParameter } from '../../src/fabric/models.js';
import { sumIdOf } from '../../src/netlist/attributes.js';
import { type Cell, inheriting, makeCell, netAt, rewired } from '../../src/netlist/cell.js';
import { asNet, combine, type Fn, type Net, wire, xor } from '../../src/netlist/logic/fn.js';
import type { Module } from '../../src/netlist/module.js';
import { NetIndex } from '../../src/netlist/net-index.js';
import { edited } from '../../src/netlist/netlist.js';
import type { NetSource } from '../../src/netlist/nets.js';
import { isRegister } from '../../src/netlist/registers.js';
import { binary } from '../../src/netlist/values.js';
import { isCarry, isLut, lutOnPins, lutsBeside, pinsOf } from './cells.js';

const plainLut = (fn: Fn, inputs: readonly Net[], output: Net): Cell =>
  makeCell('$lut', { WIDTH: binary(inputs.length), LUT: tableParameter(fn, inputs) }, { A: inputs }, { Y: output });

function opened(lut: Cell, around: NetIndex): Cell {
  const [table, output] = [tableOf(lut, 'LUT_INIT'), netAt(lut, 'O')];
  const fn = combine(pinsOf(lut).map(wire), (row) => table[row] ?? 0);
  const partsOperands = around.readers(output).some(({ cell }) => isCarry(cell) && netAt(cell, 'I0') === asNet(fn));
  return partsOperands || !fn.nets.length ? lut : inheriting(plainLut(fn, fn.nets, output), lut);
}

/** The sum's only reader ignores it. Yosys finds that out just after it has wrapped the pair. */
function withPartner(carry: Cell, nets: NetSource): Cell[] {
  const pins = ['I0', 'I1', 'CI'].map((port) => netAt(carry, port));
  const [sum, carried] = nets.word(2);
  return [
    rewired(carry, { CO: carried }),
    lutOnPins(xor(...pins.map(wire)), [0, ...pins], sum),
    plainLut(wire(carried), [sum, carried], netAt(carry, 'CO')),
  ];
}

/** The module as the stock flow is to get it, or the same object if it has no cell of gpcmap's. */
export function forStockFlow(module: Module): Module {
  // A pipeline's stages are already fitted to the clock, and ABC would only undo that.
  const pipelined = new Set([0, ...module.cells.filter(isRegister).map(sumIdOf)]);
  const ours = module.cells.filter((cell) => !pipelined.has(sumIdOf(cell)) && (isLut(cell) || isCarry(cell)));
  if (!ours.length) return module;
  const around = new NetIndex(ours);
  const paired = new Set(around.cells.filter(isCarry).flatMap((carry) => lutsBeside(carry, around)));
  return edited(module, (edit, { nets }) => {
    for (const cell of ours) {
      if (isLut(cell) && !paired.has(cell)) edit.replace(cell, opened(cell, around));
      if (!isCarry(cell) || lutsBeside(cell, around).length) continue;
      const [carry, ...others] = withPartner(cell, nets);
      edit.replace(cell, carry).add(others, 'cell');
    }
  });
}
