/** Yosys does not mind the input limits in its own adders, and knows one spelling of the ALM only. */
import { checkRepacking } from '../../src/check/proof/packing.js';
import { UserError } from '../../src/errors.js';
import { Circuit } from '../../src/fabric/circuit.js';
import type { Target } from '../../src/fabric/target.js';
import { type Cell, inheriting, inputNets, outputNets } from '../../src/netlist/cell.js';
import { exportedNets, type Module, signalsOf } from '../../src/netlist/module.js';
import { NetIndex } from '../../src/netlist/net-index.js';
import { NetSource } from '../../src/netlist/nets.js';
import { shortSource, sourceOf } from '../../src/netlist/values.js';
import type { Dialect } from './alm.js';
import { chainCells, chainsOf, isLut, withoutIdleInverters, withoutInverters } from './chains.js';
import { isMultiplier } from './dsp.js';
import { layOut } from './layout.js';
import { INVERTER } from './mistral.js';
import { inputFaults, violations } from './rules.js';

function invertersBefore(cells: readonly Cell[], around: NetIndex): Cell[] {
  const found = new Set(cells);
  for (const cell of found) {
    for (const net of inputNets(cell))
      if (around.drivingCell(net)?.type === INVERTER) found.add(around.drivingCell(net)!);
  }
  return [...found].slice(cells.length);
}

function mendedCells(module: Module, target: Target, dialect: Dialect): Map<Cell, Cell[]> {
  const around = new NetIndex(module.cells);
  const nets = NetSource.after(signalsOf(module));
  const firstNewNet = nets.peek();
  const changes = new Map<Cell, Cell[]>();
  const replace = (old: Cell[], made: Cell[], kept: Cell[] = []): void => {
    checkRepacking(new Circuit(target, [...kept, ...old]), [...kept, ...made], old.flatMap(outputNets), firstNewNet);
    old.forEach((cell, at) => changes.set(cell, made.slice(at, at === old.length - 1 ? undefined : at + 1)));
  };
  for (const cell of around.cells.filter((cell) => isLut(cell) && !dialect.spells(cell))) {
    const circuit = new Circuit(target, [cell]);
    const made = outputNets(cell).map((net) => inheriting(dialect.lut(circuit.gate(net)!, net), cell));
    replace([cell], made);
  }
  for (const chain of chainsOf(around.cells).filter(([first]) => !first.shared)) {
    const old = chain.map(({ source }) => source!);
    if (old.every(dialect.spells) && !inputFaults(chain, around, dialect).length) continue;
    // Paths through memories and black boxes are unknown here, so a new tie could close a loop. The old ones may stay.
    const laid = layOut(withoutInverters(chain, around), dialect, ({ pins }, net) => pins.includes(net));
    replace(old, chainCells(laid ?? chain, dialect, nets), invertersBefore(old, around));
  }
  return changes;
}

export function refuseMultipliers(module: Module): void {
  const cell = module.cells.find(isMultiplier);
  if (cell)
    throw new UserError(
      `${shortSource(sourceOf(cell)) || `cell ${cell.name}`}: nextpnr-mistral cannot place a ${cell.type}; write the product with *, or leave out --arch-option pads`,
    );
}

/** Mends pins and spelling, with a proof. Then it checks every chain of the module, those that the RTL instantiates too. */
export function mendModule(module: Module, target: Target, dialect: Dialect): Module {
  const changes = mendedCells(module, target, dialect);
  const mended = module.cells.flatMap(
    (cell) => changes.get(cell)?.map((made, at) => made.with({ name: at ? `${cell.name}$${at}` : cell.name })) ?? cell,
  );
  const outputs = exportedNets(module);
  const cells = withoutIdleInverters(mended, outputs);
  const [violation] = violations(new NetIndex(cells), outputs, dialect);
  if (violation)
    throw new UserError(
      `the mapped netlist breaks a rule of ${target.name}: ${violation}; check the primitives that the design instantiates`,
    );
  return { ...module, cells };
}
