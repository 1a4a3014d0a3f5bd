/**
 * A tree is a module that anyone may give other operands, so it may rely on nothing outside itself. Where a sum gains
 * from an operand being narrower than it is declared, the arithmetic that makes it so goes into the tree too.
 */
import { groupBy, maxOf } from '../../collections.js';
import { type DetailedOutcome, totalOf } from '../../compress/outcome.js';
import { type Cell, inputNets, outputNets } from '../../netlist/cell.js';
import { isArithmetic, isDivision } from '../../netlist/forms.js';
import type { Net } from '../../netlist/logic/fn.js';
import type { Design } from '../../netlist/module.js';
import { Netlist } from '../../netlist/netlist.js';

const boundsValues = (cell: Cell): boolean =>
  isArithmetic(cell) || isDivision(cell) || cell.is('mux', 'not', 'logic_not', 'logic_and', 'logic_or');

/** The cells that work only for these, so that a tree can take them without a copy staying behind. */
function privateCone(netlist: Netlist, own: readonly Cell[]): Set<Cell> {
  const cone = new Set(own);
  const isPrivate = (net: Net): boolean =>
    !netlist.exported.has(net) && netlist.readers(net).every(({ cell }) => cone.has(cell));
  for (const cell of cone)
    for (const driver of new Set(inputNets(cell).map((net) => netlist.drivingCell(net))))
      if (driver && !cone.has(driver) && boundsValues(driver) && outputNets(driver).every(isPrivate)) cone.add(driver);
  return cone;
}

/** The cells of a cone that lead to a narrowed one, or follow from it. */
function aroundNarrowed(netlist: Netlist, cone: ReadonlySet<Cell>, narrowed: readonly Cell[]): Set<Cell> {
  const reach = (next: (cell: Cell) => (Cell | undefined)[]): Set<Cell> => {
    const found = new Set(narrowed);
    for (const cell of found) for (const other of next(cell)) if (other && cone.has(other)) found.add(other);
    return found;
  };
  return new Set([
    ...reach((cell) => inputNets(cell).map((net) => netlist.drivingCell(net))),
    ...reach((cell) => outputNets(cell).flatMap((net) => netlist.readers(net).map((pin) => pin.cell))),
  ]);
}

function extendIn(netlist: Netlist, sums: readonly DetailedOutcome[], narrowed: ReadonlySet<Net>): DetailedOutcome[] {
  const cellsOf = ({ cells = [] }: DetailedOutcome): Cell[] =>
    cells.flatMap((cell) => netlist.drivingCell(outputNets(cell)[0]) ?? []);
  const rankOf = (sum: DetailedOutcome): number => maxOf(cellsOf(sum).slice(0, 1), (root) => netlist.rankOf(root));
  const takers = new Map<Cell, DetailedOutcome>();
  const extended = new Map<DetailedOutcome, DetailedOutcome>();
  for (const sum of sums.toSorted((a, b) => rankOf(b) - rankOf(a))) {
    const own = cellsOf(sum);
    const taker = takers.get(own[0]);
    if (taker) extended.set(taker, { ...extended.get(taker)!, ...totalOf([extended.get(taker)!, sum]) });
    if (taker) continue;
    const cone = privateCone(netlist, sum.moved ? [] : own);
    const sources = [...cone].filter(
      (cell) => !own.includes(cell) && outputNets(cell).some((net) => narrowed.has(net)),
    );
    const more = [...aroundNarrowed(netlist, cone, sources)].filter((cell) => !own.includes(cell));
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
    narrowed.get(name)?.size ? extendIn(new Netlist(design.modules[name]), own, narrowed.get(name)!) : own,
  );
}
