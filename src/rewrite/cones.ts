/**
 * A tree is a module that anyone may give other operands, so it may rely on nothing outside itself. Where a sum gains
 * from an operand being narrower than it is declared, the arithmetic that makes it so goes into the tree too.
 */
import { groupBy } from '../collections.js';
import type { Net } from '../logic/fn.js';
import { type DetailedOutcome, totalOf } from '../map/outcome.js';
import { inputNets, outputNets } from '../netlist/cells.js';
import { ModuleGraph } from '../netlist/module-graph.js';
import type { Cell, Design } from '../netlist/types.js';
import { isArithmetic, isDivision } from '../semantics/forms.js';

const boundsValues = (cell: Cell): boolean =>
  isArithmetic(cell) || isDivision(cell) || /^\$(mux|not|logic_(not|and|or))$/.test(cell.type);

/** The cells that work only for these, so that a tree can take them without a copy staying behind. */
function privateCone(graph: ModuleGraph, own: readonly Cell[]): Set<Cell> {
  const cone = new Set(own);
  const isPrivate = (net: Net): boolean =>
    !graph.exported.has(net) && graph.readers(net).every(({ cell }) => cone.has(cell));
  for (const cell of cone)
    for (const driver of new Set(inputNets(cell).map((net) => graph.drivingCell(net))))
      if (driver && !cone.has(driver) && boundsValues(driver) && outputNets(driver).every(isPrivate)) cone.add(driver);
  return cone;
}

/** The cells of a cone that lead to a narrowed one, or follow from it. */
function aroundNarrowed(graph: ModuleGraph, cone: ReadonlySet<Cell>, narrowed: readonly Cell[]): Set<Cell> {
  const reach = (next: (cell: Cell) => (Cell | undefined)[]): Set<Cell> => {
    const found = new Set(narrowed);
    for (const cell of found) for (const other of next(cell)) if (other && cone.has(other)) found.add(other);
    return found;
  };
  return new Set([
    ...reach((cell) => inputNets(cell).map((net) => graph.drivingCell(net))),
    ...reach((cell) => outputNets(cell).flatMap((net) => graph.readers(net).map((pin) => pin.cell))),
  ]);
}

function extendIn(graph: ModuleGraph, sums: readonly DetailedOutcome[], narrowed: ReadonlySet<Net>): DetailedOutcome[] {
  const cellsOf = ({ cells = [] }: DetailedOutcome): Cell[] =>
    cells.flatMap((cell) => graph.drivingCell(outputNets(cell)[0]) ?? []);
  const rankOf = (sum: DetailedOutcome): number => graph.rank.get(cellsOf(sum)[0]) ?? 0;
  const takers = new Map<Cell, DetailedOutcome>();
  const extended = new Map<DetailedOutcome, DetailedOutcome>();
  for (const sum of sums.toSorted((a, b) => rankOf(b) - rankOf(a))) {
    const own = cellsOf(sum);
    const taker = takers.get(own[0]);
    if (taker) extended.set(taker, { ...extended.get(taker)!, ...totalOf([extended.get(taker)!, sum]) });
    if (taker) continue;
    const cone = privateCone(graph, sum.moved ? [] : own);
    const sources = [...cone].filter(
      (cell) => !own.includes(cell) && outputNets(cell).some((net) => narrowed.has(net)),
    );
    const more = [...aroundNarrowed(graph, cone, sources)].filter((cell) => !own.includes(cell));
    for (const cell of more) takers.set(cell, sum);
    extended.set(sum, more.length ? { ...sum, cells: [...sum.cells!, ...more] } : sum);
  }
  return sums.flatMap((sum) => extended.get(sum) ?? []);
}

/** `narrowed` has, for each module, the results of the cells that gpc_map found to have known bits. */
export function withNarrowingCells(
  design: Design,
  sums: readonly DetailedOutcome[],
  narrowed: ReadonlyMap<string, ReadonlySet<Net>>,
): DetailedOutcome[] {
  return [...groupBy(sums, ({ module }) => module)].flatMap(([name, own]) =>
    narrowed.get(name)?.size ? extendIn(new ModuleGraph(design.modules[name]), own, narrowed.get(name)!) : own,
  );
}
