import type { Analysis } from '../netlist/analysis.js';
import type { Cell } from '../netlist/cell.js';
import type { Net } from '../netlist/logic/fn.js';

/** Another way to compute some nets of a module, still in Yosys's own cells. */
export interface Reshaping {
  readonly cells: readonly Cell[];
  /** For each old net, the net that takes its place. */
  readonly replacements: ReadonlyMap<Net, Net>;
  /** For selects that stay: the nets that they, and no other cell, read in place of others. The first origin is the last of them. */
  readonly rewired?: ReadonlyMap<Cell, ReadonlyMap<Net, Net>>;
  /** Registers that go or are rewired, and the initial values of those among the new cells. */
  readonly registers?: {
    readonly exchanged: ReadonlyMap<Cell, Cell | undefined>;
    readonly starts?: ReadonlyMap<Net, number>;
  };
  /** The cells that it does away with, the last in the flow of data first. */
  readonly origins: readonly Cell[];
  /** For the log, if it is a gain in itself. Without one it only opens the way for a sum. */
  readonly gain?: string;
  /** Throws a ProofError unless it is right. `both` has the old cells and the new, which `made` lists as they stand there. */
  prove(both: Analysis, made: readonly Cell[]): void;
}
