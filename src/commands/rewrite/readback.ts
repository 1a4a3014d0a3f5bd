/** Compares two elaborations of a design, before and after an edit, module by module. */
import { deviceOptions } from '../../check/checks.js';
import { hasMeaning } from '../../check/simulate/cells.js';
import { type BitPair, compareModules, type Comparison, shapeOf } from '../../check/simulate/compare.js';
import { isPlainRead, Pins } from '../../check/simulate/pins.js';
import { append, groupBy } from '../../collections.js';
import type { Target } from '../../fabric/target.js';
import { type Cell, directionOf, isBuiltIn } from '../../netlist/cell.js';
import { ownModules } from '../../netlist/hierarchy.js';
import type { Net } from '../../netlist/logic/fn.js';
import { cellsByName, type Design, type Module } from '../../netlist/module.js';
import { X } from '../../netlist/nets.js';
import { hasFlag } from '../../netlist/values.js';
import { TREE_ATTRIBUTE } from './modules.js';

/** After `proc`: each tree is drawn into the module that holds it, and nothing is optimised. */
export const FOR_COMPARING = [
  'setattr -mod -set keep_hierarchy 1',
  `setattr -mod -unset keep_hierarchy A:${TREE_ATTRIBUTE}`,
  'flatten',
  'opt_clean',
];

/** Yosys numbers unnamed generate blocks, and an edit may add one. */
const steadyName = (name: string): string => name.replace(/genblk\d+/g, 'genblk');

const serialOf = (name: string): number => Number(/\$(\d+)$/.exec(name)?.[1] ?? 0);

/** The cells, where those with state or without a model have names that do not depend on the run of Yosys. */
function steadyCells(module: Module, other: Module, side: string): Cell[] {
  const shared = new Set(Object.keys(other.netnames ?? {}).map(steadyName));
  const netNames = new Map<Net, string>();
  for (const [name, { bits, hide_name: hidden }] of Object.entries(module.netnames ?? {}).sort(([a], [b]) =>
    a < b ? 1 : -1,
  ))
    if (!hidden && shared.has(steadyName(name)))
      bits.forEach((bit, place) => netNames.set(bit, `${steadyName(name)} ${place}`));
  // The memories that Yosys makes of `case` statements have serial numbers for names.
  const tables = Object.keys(module.memories ?? {})
    .filter((name) => name.startsWith('$'))
    .sort((a, b) => serialOf(a) - serialOf(b));
  const memoryOf = ({ parameters }: Cell): string => {
    const name = String(parameters?.MEMID);
    return tables.includes(name) ? `table ${tables.indexOf(name)}` : steadyName(name);
  };
  const keyOf = (cell: Cell): string => {
    const { name } = cell;
    if (hasMeaning(cell) || isPlainRead(cell)) return `${side} ${name}`;
    if (cell.has('Q') && isBuiltIn(cell)) return netNames.get(cell.bit('Q')!) ?? `${side} ${name}`;
    return name.startsWith('$') ? `${cell.type} ${memoryOf(cell)}` : steadyName(name);
  };
  const inOrder = module.cells.toSorted((a, b) => serialOf(a.name) - serialOf(b.name));
  return [...groupBy(inOrder, keyOf)].flatMap(([key, equals]) =>
    equals.map((cell, at) => {
      const name = at ? `${key} ${at}` : key;
      // A priority is a serial number too; the order above keeps its meaning.
      return cell.with(
        cell.kind === 'memory' || cell.parameters?.PRIORITY !== undefined
          ? { name, parameters: { ...cell.parameters, PRIORITY: 0, MEMID: memoryOf(cell) } }
          : { name },
      );
    }),
  );
}

/** The input bits of two like cells that an output bit depends on. A select may have bits above those that are read. */
function inputPairs(cell: Cell, other: Cell, place: number): BitPair[] {
  const isRead = (port: string, at: number): boolean =>
    !cell.is('mux', 'pmux') || port === 'S' || at % cell.width('Y') === place;
  return Object.entries(cell.connections).flatMap(([port, bits]) =>
    bits.flatMap((bit, at): BitPair[] =>
      directionOf(cell, port) !== 'output' && isRead(port, at) ? [[bit, other.bit(port, at) ?? X]] : [],
    ),
  );
}

/**
 * Goes back from the ports and the named cells through the cells that the same text made, up to the first of a tree.
 * The comparison then looks at each tree's output itself, whatever selects follow it.
 */
function treeOutputs(before: Module, after: Module, replaced = new Set<Cell>()): BitPair[] {
  const [first, second] = [new Pins(before), new Pins(after)];
  const pending = Object.entries(before.ports ?? {}).flatMap(([name, { bits }]) =>
    bits.map((bit, at): BitPair => [bit, after.ports?.[name]?.bits[at] ?? X]),
  );
  const namesakes = cellsByName(after);
  for (const cell of before.cells)
    if (namesakes.has(cell.name)) append(pending, inputPairs(cell, namesakes.get(cell.name)!, 0));
  const seen = new Set<unknown>();
  const outputs: BitPair[] = [];
  for (const [wanted, got] of pending) {
    const [a, b] = [first.driver(wanted), second.driver(got)];
    if (!a?.cell || !b?.cell || a.cell.name === b.cell.name) continue;
    const place = a.index;
    const visit = a.cell.kind === 'mux' ? wanted : a.cell;
    const isAlike =
      !replaced.has(a.cell) &&
      /^after (?!\$flatten)/.test(b.cell.name) &&
      place === b.index &&
      (seen.has(a.cell) || shapeOf(a.cell) === shapeOf(b.cell));
    if (!isAlike && visit === a.cell) replaced.add(a.cell);
    if (!isAlike) outputs.push([wanted, got]);
    else if (!seen.has(visit) && hasMeaning(a.cell)) append(pending, inputPairs(a.cell, b.cell, place));
    if (isAlike) seen.add(visit);
  }
  // A tree may pass some bits through, from a cell that only looks like the one that it replaces.
  return [...replaced].some((cell) => seen.has(cell)) ? treeOutputs(before, after, replaced) : outputs;
}

/** The first difference, or else the comparison of each module. */
export function compareDesigns(
  before: Design,
  after: Design,
  target: Target,
): { difference?: string; simulations: Map<string, Comparison> } {
  const simulations = new Map<string, Comparison>();
  for (const name of ownModules(before).filter((own) => !hasFlag(before.modules[own], TREE_ATTRIBUTE))) {
    if (!Object.hasOwn(after.modules, name)) return { difference: `module ${name} is missing`, simulations };
    const [old, made] = [before.modules[name], after.modules[name]];
    const first = { ...old, cells: steadyCells(old, made, 'before') };
    const second = { ...made, cells: steadyCells(made, old, 'after') };
    const comparison = compareModules(first, second, target.primitives, {
      pairs: treeOutputs(first, second),
      ...deviceOptions(old, target),
    });
    if (comparison.difference) return { difference: `in module ${name}, ${comparison.difference}`, simulations };
    simulations.set(name, comparison);
  }
  return { simulations };
}
