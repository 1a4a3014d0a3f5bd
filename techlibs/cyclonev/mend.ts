/** Yosys does not mind the input limits in its own adders, and knows one spelling of the ALM only. */
import { UserError } from '../../src/errors.js';
import { Circuit } from '../../src/fabric/circuit.js';
import type { Target } from '../../src/fabric/target.js';
import { inputNets, NetSource, outputNets, signalsOf } from '../../src/netlist/cells.js';
import type { Cell, Module } from '../../src/netlist/types.js';
import { netOf } from '../../src/netlist/values.js';
import { checkRepacking } from '../../src/verify/packing.js';
import type { Dialect } from './alm.js';
import { chainCells, chainsOf, isAdder, isLut } from './chains.js';
import { layOut } from './layout.js';
import { inputFaults } from './rules.js';

function mendedCells(module: Module, target: Target, dialect: Dialect): Map<Cell, Cell[]> {
  const cells = Object.values(module.cells ?? {});
  const nets = NetSource.after(signalsOf(module));
  const firstNewNet = nets.peek();
  const changes = new Map<Cell, Cell[]>();
  const replace = (old: Cell[], made: Cell[]): void => {
    checkRepacking(new Circuit(target, old), made, old.flatMap(outputNets), firstNewNet);
    old.forEach((cell, at) => changes.set(cell, made.slice(at, at === old.length - 1 ? undefined : at + 1)));
  };
  for (const cell of cells.filter((cell) => isLut(cell) && !dialect.spells(cell))) {
    const circuit = new Circuit(target, [cell]);
    const made = outputNets(cell).map((net) => ({
      ...dialect.lut(circuit.gate(net)!, net),
      attributes: cell.attributes,
    }));
    replace([cell], made);
  }
  for (const chain of chainsOf(cells).filter(([first]) => !first.shared)) {
    const old = chain.map(({ source }) => source!);
    if (!old.every(dialect.spells) || inputFaults(chain, dialect.labInputs).length)
      replace(old, chainCells(layOut(chain, dialect.labInputs) ?? chain, dialect, nets));
  }
  return changes;
}

/** Mends both, with a proof. Then it checks every chain of the module, those that the RTL instantiates too. */
export function mendModule(module: Module, target: Target, dialect: Dialect): void {
  const changes = mendedCells(module, target, dialect);
  module.cells = Object.fromEntries(
    Object.entries(module.cells ?? {}).flatMap(([name, cell]) =>
      (changes.get(cell) ?? [cell]).map((made, at) => [at ? `${name}$${at}` : name, made]),
    ),
  );
  const cells = Object.values(module.cells);
  const outputs = new Set([
    ...Object.values(module.ports ?? {}).flatMap(({ direction, bits }) =>
      direction === 'input' ? [] : bits.map(netOf),
    ),
    ...cells.filter((cell) => !isAdder(cell)).flatMap(inputNets),
  ]);
  const [violation] = target.violations(new Circuit(target, cells.filter(isAdder)), outputs);
  if (violation)
    throw new UserError(
      `the mapped netlist breaks a rule of ${target.name}: ${violation}; check the primitives that the design instantiates`,
    );
}
